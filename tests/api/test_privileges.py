"""A search shows its caller what plain SQL would, and nothing else."""

import re

import psycopg
import pytest

from fixtures.searching import call, explain, search
from fixtures.shop import SHOP, checked_search, column, everything_said, found, new_role

EVERYTHING = "GRANT SELECT ON customer, product, purchase TO {role};"
TENANTS = """
ALTER TABLE customer ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON customer USING (city = current_setting('shop.city'));
"""

# What is granted, what the role must never be told, and which of QUERIES have an answer.
QUERIES = ("alder", "lisbon", "copper", "alder kettle", "birch lantern")
GRANTS = {
    "nothing": ("", "alder lisbon kettle copper gift customer product purchase", "-----"),
    "everything": (EVERYTHING, "", "+++++"),
    "through a group": ("GRANT pg_read_all_data TO {role}", "", "+++++"),
    "one table": ("GRANT SELECT ON customer TO {role}", "kettle copper gift product purchase", "++---"),
    "not the connecting table": ("GRANT SELECT ON customer, product TO {role}", "gift purchase", "+++--"),
    "not the schema": (EVERYTHING + "REVOKE USAGE ON SCHEMA public FROM PUBLIC", "alder kettle customer", "-----"),
    "writing only": ("GRANT INSERT, UPDATE ON customer TO {role}", "alder customer", "-----"),
    "some columns": (
        "GRANT SELECT (id, name) ON customer TO {role}; GRANT SELECT (id, title) ON product TO {role};"
        "GRANT SELECT (customer_id, product_id) ON purchase TO {role}",
        "lisbon city copper notes gift remark",
        "+--++",
    ),
    "not a key": (
        "GRANT SELECT (name, city) ON customer TO {role}; GRANT SELECT ON product, purchase TO {role}",
        "",
        "+++--",
    ),
    "some rows": (EVERYTHING + TENANTS, "alder lisbon", "--+-+"),
    "some connecting rows": (
        EVERYTHING + "ALTER TABLE purchase ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON purchase USING (id = 2)",
        "gift",
        "+++-+",
    ),
    "no policy": (EVERYTHING + "ALTER TABLE product ENABLE ROW LEVEL SECURITY", "kettle copper", "++---"),
    "an owner under its own policy": (
        EVERYTHING + TENANTS + "ALTER TABLE customer OWNER TO {role}, FORCE ROW LEVEL SECURITY",
        "alder lisbon",
        "--+-+",
    ),
    "past the policy": (EVERYTHING + TENANTS + "ALTER ROLE {role} BYPASSRLS", "", "+++++"),
}
# Each query, and near misses of its words, which a repaired typo or a prefix would give away.
PROBES = (*QUERIES, "gift", "aldr", "lisb*", "coper", "kettel", "hunte*", "huntr", "password_hash:h*", "city:l*", "1")


# index_under_policy makes a difference only where there is a policy.
MATRIX = [
    (indexes, case)
    for indexes in ("scanned", "indexed", "under policy")
    for case, (grants, _, _) in GRANTS.items()
    if indexes != "under policy" or "ROW LEVEL SECURITY" in grants
]
UNDER_POLICY = """
SELECT kw_configure(name, index_under_policy => true) FROM unnest('{customer,product,purchase}'::regclass[]) AS name;
"""


@pytest.fixture(scope="module")
def shared(request, cluster):
    name = cluster.create_database(extension=False)
    with cluster.connect(name) as db:
        db.execute(f"{SHOP} CREATE SCHEMA tools; GRANT USAGE ON SCHEMA tools TO PUBLIC")
        db.execute("CREATE EXTENSION kwsearch SCHEMA tools CASCADE; SET search_path = public, tools")
        if request.param != "scanned":
            db.execute(UNDER_POLICY * (request.param == "under policy") + "SELECT kw_index()")
        yield db
    cluster.drop_database(name)


@pytest.mark.parametrize(("shared", "case"), MATRIX, indirect=["shared"], scope="module")
def test_the_matrix(shared, case):
    db, (grants, hidden, expected) = shared, GRANTS[case]
    # The superuser goes first, and fills every cache of the connection.
    assert all(found(db, query) for query in QUERIES)
    with db.transaction(force_rollback=True):
        role = new_role(db)
        db.execute(f"{grants.format(role=role)}; SET shop.city = 'Oslo'; SET ROLE {role}")
        assert "".join("+" if checked_search(db, query) else "-" for query in QUERIES) == expected
        told = {query: everything_said(db, query) for query in PROBES}
        told |= {f"{query} ": str(call(db, "kw_forms", query)).lower() for query in (*QUERIES, "customer")}
        told[""] = str(db.execute("SELECT * FROM kw_status()").fetchall()).replace("password_hash", "")
        told[" "] = str(db.execute("SELECT * FROM kw_suggest_links()").fetchall())
        for word in (*hidden.split(), "hunter", "swordfish", "password"):
            assert [query for query, text in told.items() if word in text and word not in query] == [], word
        assert found(db, "password_hash:hunter") == found(db, "hunter") == []
        assert found(db, "alder -hunter") == found(db, "alder")


def test_kw_find_blanks_what_may_not_be_seen(db):
    role = new_role(db)
    db.execute(f"{SHOP} GRANT SELECT (id, name, password_hash) ON customer TO {role}")
    assert db.execute("SELECT * FROM kw_find(NULL::customer, 'alder')").fetchall() == [(1, "Alder", "Lisbon", None)]
    db.execute(f"SET ROLE {role}")
    assert db.execute("SELECT * FROM kw_find(NULL::customer, 'alder')").fetchall() == [(1, "Alder", None, None)]
    assert db.execute("SELECT * FROM kw_find(NULL::product, 'kettle')").fetchall() == []
    assert found(db, "kettle", tables=["product"]) == []


def test_a_change_of_privileges_counts_at_once(cluster, db):
    role, group = new_role(db), new_role(db)
    db.execute(f"{SHOP} SELECT kw_index(); GRANT SELECT (city) ON customer TO {group}")
    # From PostgreSQL 16 on, each grant inherits or not by itself.
    stop, resume = f"ALTER ROLE {role} NOINHERIT", f"ALTER ROLE {role} INHERIT"
    if db.info.server_version >= 160000:
        stop, resume = (f"GRANT {group} TO {role} WITH INHERIT {choice}" for choice in ("FALSE", "TRUE"))
    with cluster.connect(db.info.dbname, role) as user:
        for change, readable in (
            ("SELECT", False),
            (f"GRANT SELECT ON customer TO {role}", True),
            (f"REVOKE SELECT ON customer FROM {role}", False),
            (f"GRANT SELECT (name) ON customer TO {role}", False),
            (f"GRANT {group} TO {role}", True),
            (stop, False),
            (resume, True),
            ("ALTER TABLE customer ENABLE ROW LEVEL SECURITY", False),
            ("CREATE POLICY everyone ON customer USING (true)", True),
            ("ALTER POLICY everyone ON customer USING (id = 2)", False),
            (f"ALTER ROLE {role} SUPERUSER", True),
            (f"ALTER ROLE {role} NOSUPERUSER", False),
        ):
            db.execute(change)
            assert bool(found(user, "lisbon")) == readable, change


@pytest.mark.parametrize("allowed", ["", UNDER_POLICY], ids=["scanned", "under policy"])
@pytest.mark.parametrize("ranking", ["default", "discover2", "spark"])
def test_a_tenant_gets_the_answers_and_scores_of_a_database_of_its_own(db, ranking, allowed):
    role = new_role(db)
    db.execute(f"""
        {SHOP}{TENANTS}{EVERYTHING.format(role=role)}
        INSERT INTO customer SELECT i, 'Birch ' || i, 'Lisbon' FROM generate_series(3, 200) AS i;
        {allowed} SELECT kw_index(); ANALYZE; SET ROLE {role}""")

    def answers(city):
        db.execute(f"SET shop.city = {city}")
        return [search(db, query, options={"ranking": ranking}) for query in ("birch", "birch lantern", "alder")]

    lisbon, oslo = answers("'Lisbon'"), answers("'Oslo'")
    assert (list(map(len, lisbon))[::2], list(map(len, oslo))) == ([10, 1], [1, 1, 0])
    assert answers("'Lisbon'") == lisbon
    db.execute("RESET ROLE; DELETE FROM customer WHERE id > 2; ANALYZE customer")
    db.execute(f"SET ROLE {role}")
    assert answers("'Oslo'") == oslo


def test_under_policy_nothing_that_is_said_depends_on_hidden_rows(db):
    role = new_role(db)
    db.execute(f"{SHOP}{TENANTS}{EVERYTHING.format(role=role)}{UNDER_POLICY} SELECT kw_index(); SET shop.city = 'Oslo'")

    def said():
        db.execute(f"ANALYZE; SET ROLE {role}")
        db.notices.clear()
        queries = ("birch", "birc", "birhc", "bir*", "birch lantern", "birch 77", "cedar", "cedr", "birch -cedar")
        told = [call(db, f"kw_{name}", query) for name in ("search", "complete", "facets") for query in queries]
        # Its times differ from run to run.
        told += [re.sub(r"[\d.]+ (ms|statements?)", "", explain(db, query)) for query in queries]
        db.execute("RESET ROLE")
        return told, list(db.notices)

    alone = said()
    db.execute("INSERT INTO customer SELECT i, 'Birch Cedar birches ' || i, 'Lisbon' FROM generate_series(3, 900) AS i")
    assert said() == alone
    assert alone[0][0]


def test_a_policy_may_call_functions_that_use_the_usual_search_path(db):
    role = new_role(db)
    db.execute(f"""
        {SHOP}{EVERYTHING.format(role=role)}
        CREATE FUNCTION buyer() RETURNS int LANGUAGE plpgsql STABLE AS
            'BEGIN RETURN (SELECT max(customer_id) FROM purchase); END';
        ALTER TABLE customer ENABLE ROW LEVEL SECURITY;
        CREATE POLICY own ON customer USING (id = buyer());
        SET ROLE {role}; SET row_security = off""")
    assert (found(db, "alder"), found(db, "birch")) == ([], [["customer"]])


@pytest.mark.parametrize(
    "policy", ["city = current_setting('shop.unset')", "id IN (SELECT id FROM staff)", "id = refuse()"]
)
def test_a_table_whose_policy_fails_is_left_out(db, policy):
    role = new_role(db)
    db.execute(f"""
        {SHOP}{EVERYTHING.format(role=role)}
        CREATE TABLE staff (id int);
        ALTER TABLE purchase DROP CONSTRAINT purchase_customer_id_fkey;
        CREATE FUNCTION refuse() RETURNS int LANGUAGE plpgsql STABLE AS $$ BEGIN RAISE 'no tenant'; END $$;
        ALTER TABLE customer ENABLE ROW LEVEL SECURITY;
        CREATE POLICY own ON customer USING ({policy});
        SELECT kw_index(); SET ROLE {role}""")
    assert (found(db, "kettle gift"), found(db, "alder")) == ([["product", "purchase"]], [])
    assert db.notices[-1].startswith("public.customer is left out: reading it fails")
    assert column(db, "SELECT parent FROM kw_suggest_links()") == []
    db.execute(f"RESET ROLE; ALTER POLICY own ON customer USING (true); SET ROLE {role}")
    assert found(db, "alder") == [["customer"]]


def test_a_view_that_the_role_cannot_see_through_is_left_out(db):
    role = new_role(db)
    db.execute(f"""
        {SHOP}
        CREATE VIEW open_offer AS SELECT title FROM product;
        CREATE VIEW closed_offer WITH (security_invoker) AS SELECT title FROM product;
        SELECT kw_configure('open_offer', searched => true), kw_configure('closed_offer', searched => true);
        GRANT SELECT ON open_offer, closed_offer TO {role};
        SET ROLE {role}""")
    assert found(db, "kettle") == [["open_offer"]]


def test_set_up_is_for_the_owner(db):
    owner, reader = new_role(db), new_role(db)
    db.execute(f"""
        {SHOP}
        GRANT CREATE ON SCHEMA public TO {owner}, {reader};
        GRANT ALL ON customer, product, purchase TO {reader};
        GRANT SELECT ON product TO {owner};
        ALTER TABLE customer OWNER TO {owner};
        SELECT kw_configure('customer', weight => 3), kw_link('customer', '{{city}}', 'product', '{{title}}')""")
    for statement in (
        "SELECT kw_index_sql('{customer}')",
        "SELECT kw_index('{customer}')",
        "SELECT kw_index()",
        "SELECT kw_unindex()",
        "SELECT kw_configure('customer', 'password_hash', secret => false)",
        "SELECT kw_link('customer', '{id}', 'product')",
        "SELECT kw_unlink('customer', '{id}')",
        "INSERT INTO _kwsearch.setting VALUES ('public', 'customer', 'name', false)",
        "UPDATE _kwsearch.setting SET weight = 1",
        "DELETE FROM _kwsearch.link",
    ):
        db.execute(f"SET ROLE {reader}")
        with pytest.raises(psycopg.errors.InsufficientPrivilege, match="must be owner") as error:
            db.execute(statement)
        assert error.value.diag.message_hint
        db.execute(f"SET ROLE {owner}")
        db.execute(statement)
    assert "left out public.product, which you do not own" in db.notices
    with pytest.raises(psycopg.errors.InsufficientPrivilege, match="purchase"):
        db.execute("SELECT kw_link('customer', '{id}', 'purchase')")


def test_a_database_that_denies_execute_to_public_by_default(cluster):
    with cluster.connect(cluster.create_database(extension=False)) as db:
        role = new_role(db)
        db.execute(f"""
            {SHOP}
            ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC;
            CREATE EXTENSION kwsearch CASCADE;
            SELECT kw_index();
            GRANT ALL ON customer TO {role};
            SET ROLE {role};
            INSERT INTO customer VALUES (3, 'Cédar')""")
        with pytest.raises(psycopg.errors.InsufficientPrivilege, match="kw_search"):
            found(db, "cedar")
        db.execute(f"RESET ROLE; GRANT EXECUTE ON FUNCTION kw_search TO {role}; SET ROLE {role}")
        assert column(db, "SELECT summary FROM kw_search('cedar')") == ["customer: Cédar"]

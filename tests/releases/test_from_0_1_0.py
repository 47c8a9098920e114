"""All that a user stored with the real 0.1.0 opens whole, by each way that leads to this version."""

import psycopg
import pytest

from fixtures.objects import definitions
from fixtures.releases import released_database, restored_copy
from fixtures.searching import call
from fixtures.shop import SHOP, column, found, new_role

TOOLS = '"My Tools"'

STORED = f"""
{SHOP}
CREATE SCHEMA "Odd one";
CREATE TYPE mood AS ENUM ('glad', 'cross');
CREATE TABLE "Odd one".review (about int, verdict text, tags text[], more jsonb, mood mood) PARTITION BY LIST (about);
CREATE TABLE "Odd one".review1 PARTITION OF "Odd one".review DEFAULT;
INSERT INTO "Odd one".review VALUES (1, 'chevaux rôtis d’Anjou', '{{robin}}', '["wren"]', 'glad');
CREATE TABLE audit (entry text);
INSERT INTO audit VALUES ('walnut');
CREATE TABLE tool (id int PRIMARY KEY, name text, nickname text, token text);
INSERT INTO tool VALUES (1, 'Hammer', 'Thumper', 'amber'), (2, 'Thumper', 'Mallet', NULL);
CREATE VIEW motto AS SELECT 'festina lente'::text AS words;
CREATE TABLE dropped (note text);
SELECT kw_configure('"Odd one".review', 'verdict', language => 'french'),
       kw_configure('product', 'notes', secret => true), kw_configure('tool', 'token', secret => false),
       kw_configure('tool', 'nickname', label => true, weight => 50), kw_configure('audit', searched => false),
       kw_configure('motto', searched => true), kw_configure('dropped', searched => false),
       kw_link('"Odd one".review', '{{about}}', 'product');
DROP TABLE dropped;
SELECT kw_index();
ANALYZE;

CREATE SCHEMA saved;
CREATE TABLE saved.form AS SELECT form FROM kw_forms('alder kettle') WHERE rank = 1;
SELECT kw_configure('saved.form', searched => false);
"""

# For each function that only reads, a view over all its columns, and what 0.1.0 and this version must find in it.
VIEWS = {
    "kw_search('alder kettle')": ("size, matched, timed_out", [(3, "alder kettle", False)]),
    "kw_search_rows('alder kettle')": ("label, table_name ~ 'customer'", ("Alder", True)),
    "kw_find(NULL::product, 'alder')": ("title, notes", [("Kettle", None)]),
    "kw_explain('alder kettle') AS line": ("count(*) > 3", [(True,)]),
    "kw_search_forms('alder kettle')": ("kind, size", [("answer", 3)]),
    "kw_forms('alder kettle', 1)": ("rank, network ~ 'purchase'", [(1, True)]),
    """kw_run_form((TABLE saved.form), '{"customer.city": "lisbon"}')""": ("summary ~ 'Alder'", [(True,)]),
    """kw_run_form((TABLE saved.form), '{"customer.city": "oslo"}')""": ("summary", []),
    "kw_status()": ("table_name ~ 'audit', searched", (True, False)),
    "kw_suggest_links()": ("child, parent", [("public.kept", "public.tool")]),
    "kw_index_sql('{audit}') AS statement": ("statement", []),
    "kw_summary_status()": ("max_distance, state <> 'missing'", [(3, True)]),
    "kw_source_status()": ("source::text, max_distance", [("orchard", 4)]),
    "kw_select_sources('quince medlar')": ("source", [("orchard",)]),
    "kw_search_sources('quince medlar')": ("source, size", [("orchard", 2)]),
}

ORCHARD = """
CREATE TABLE grove (id int PRIMARY KEY, name text);
CREATE TABLE tree (name text, grove int REFERENCES grove);
INSERT INTO grove VALUES (1, 'Quince'); INSERT INTO tree VALUES ('Medlar', 1);
SELECT kw_index(), kw_summarize();
"""

INDEXES = """
SELECT indexrelid::regclass::text, pg_get_indexdef(indexrelid), indisvalid, pg_relation_filenode(indexrelid)
FROM pg_index JOIN pg_class ON oid = indexrelid WHERE starts_with(relname, 'kwsearch_') ORDER BY 1
"""


class Stored:
    """A database as its owner used it under 0.1.0, with a source. `keeper` alone may call its functions."""

    def __init__(self, cluster):
        self.cluster, self.source = cluster, released_database(cluster)
        self.name = released_database(cluster, schema=TOOLS)
        with cluster.connect(self.source) as source:
            source.execute(ORCHARD)
        with self.connect(self.name) as db:
            self.keeper, self.stranger = new_role(db), new_role(db)
            db.execute(f"""
                {STORED}
                CREATE EXTENSION postgres_fdw; CREATE EXTENSION dblink;
                CREATE SERVER orchard FOREIGN DATA WRAPPER postgres_fdw
                    OPTIONS (host '127.0.0.1', port '{cluster.port}', dbname '{self.source}');
                CREATE USER MAPPING FOR postgres SERVER orchard OPTIONS (user 'postgres');
                SELECT kw_summarize(3), kw_add_source('orchard');
                GRANT USAGE ON SCHEMA {TOOLS} TO PUBLIC;
                REVOKE EXECUTE ON ALL FUNCTIONS IN SCHEMA {TOOLS} FROM PUBLIC;
                GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA {TOOLS} TO {self.keeper} WITH GRANT OPTION;
                CREATE TABLE kept (id int PRIMARY KEY, note text, tool int);
                ALTER TABLE kept OWNER TO {self.keeper}; GRANT SELECT ON tool TO {self.keeper}""")
            for place, function in enumerate(VIEWS):
                db.execute(f"CREATE VIEW saved.view{place} AS SELECT * FROM {function}")
            self.indexes = db.execute(INDEXES).fetchall()
            self.functions = column(db, "SELECT proname FROM pg_proc WHERE starts_with(proname, 'kw_')")

    def connect(self, name, user="postgres"):
        connection = self.cluster.connect(name, user)
        connection.execute(f"SET search_path = public, {TOOLS}")
        return connection

    def copy(self, name):
        return self.cluster.create_database(f"TEMPLATE {name}", extension=False)

    def updated(self, name):
        name = self.copy(name)
        with self.connect(name) as db:
            # The connection has the old engine loaded when the new one comes.
            before = found(db, "kettle quince", semantics="any")
            db.execute("ALTER EXTENSION kwsearch UPDATE")
            assert found(db, "kettle quince", semantics="any") == before != []
        return name

    def restored(self, name):
        return restored_copy(self.cluster, name, jobs=2)

    def updated_and_restored(self, name):
        return self.restored(self.updated(name))


@pytest.fixture(scope="module")
def stored(cluster):
    return Stored(cluster)


# The plain copy is still on 0.1.0, which shows that the tests ask for nothing but what that did.
@pytest.fixture(scope="module", params=["copy", "updated", "restored", "updated_and_restored"])
def opened(stored, request):
    name, source = map(getattr(stored, request.param), (stored.name, stored.source))
    with stored.connect(name) as db:
        db.execute(f"ALTER SERVER orchard OPTIONS (SET dbname '{source}')")
    return name


@pytest.fixture
def db(stored, opened):
    """What a test changes is rolled back."""
    with stored.connect(opened) as connection, connection.transaction(force_rollback=True):
        yield connection


def test_settings_and_links_hold(db):
    assert found(db, "copper") == found(db, "walnut") == found(db, "hunter") == []
    assert found(db, "amber") == [["tool"]]
    assert found(db, "festina") == [["motto"]]
    assert found(db, "cheval kettle") == [['"Odd one".review', "product"]]
    best = call(db, "kw_search", "thumper")[0].tuples[0]
    assert (best["key"], best["label"]) == ({"id": 1}, "Thumper")
    db.execute("CREATE TABLE dropped AS SELECT 'hazel'::text AS note")
    assert found(db, "hazel") == []


def test_settings_and_links_can_be_changed(db):
    db.execute("ALTER TABLE product RENAME notes TO metal")
    assert found(db, "copper") == []
    db.execute("""SELECT kw_configure('product', 'metal', reset => true), kw_unlink('"Odd one".review')""")
    assert found(db, "copper") == [["product"]]
    assert found(db, "cheval kettle") == []


def test_views_and_the_saved_form_answer(db):
    for place, (function, (columns, expected)) in enumerate(VIEWS.items()):
        rows = db.execute(f"SELECT {columns} FROM saved.view{place}").fetchall()
        assert expected in rows if isinstance(expected, tuple) else rows == expected, (function, rows)


def test_the_indexes_are_kept_and_used(stored, db):
    assert [index[:3] for index in db.execute(INDEXES)] == [index[:3] for index in stored.indexes] != []
    db.execute("""INSERT INTO "Odd one".review VALUES (2, 'œufs d’été', '{finch}', '["Żuraw"]', 'cross')""")
    for word in ("anjou", "robin", "wren", "glad", "oeufs", "finch", "zuraw"):
        assert found(db, word) == [['"Odd one".review']], word
    scans = """
        SELECT pg_stat_get_xact_numscans(indexrelid) FROM pg_index
        WHERE indrelid = '"Odd one".review1'::regclass AND indexprs IS NOT NULL"""
    assert min(column(db, scans)) > 0


def test_the_indexes_can_be_renewed_and_dropped(db):
    db.execute("SELECT kw_index()")
    assert column(db, "SELECT kw_index_sql()") == []
    assert found(db, "cheval alder") == [['"Odd one".review', "customer", "product", "purchase"]]
    db.execute("SELECT kw_unindex()")
    assert db.execute(INDEXES).fetchall() == []


def test_the_summary_and_the_source_can_be_refreshed(db):
    db.execute("INSERT INTO product VALUES (3, 'Ladle'); SELECT kw_summarize(3)")
    assert column(db, "SELECT state FROM kw_summary_status()") == ["current"]
    assert db.execute("SELECT * FROM kw_refresh_sources()").fetchall() == [("orchard", "unchanged")]
    db.execute("SELECT kw_drop_source('orchard')")
    assert column(db, "SELECT source FROM kw_source_status()") == []


def test_grants_on_functions_hold(stored, db):
    allowed = "SELECT DISTINCT proname FROM pg_proc WHERE proname = ANY (%s) AND has_function_privilege(%s, oid, %s)"
    assert set(column(db, allowed, stored.functions, stored.keeper, "EXECUTE WITH GRANT OPTION")) == {*stored.functions}
    calls = [
        "SELECT kw_configure('kept', 'note', weight => 2)",
        "SELECT kw_configure('kept', 'note', true, 2, 'simple', true, false, false)",
        "SELECT kw_link('kept', '{tool}', 'tool')",
        "SELECT kw_link('kept', '{tool}', 'tool', '{id}')",
        "SELECT kw_unlink('kept')",
        "SELECT kw_search('hammer')",
    ]
    for statement in calls:
        db.execute(f"SET ROLE {stored.keeper}; {statement}; SET ROLE {stored.stranger}")
        with pytest.raises(psycopg.errors.InsufficientPrivilege, match="for function kw_"), db.transaction():
            db.execute(statement)


def test_an_update_rebuilds_no_index(stored):
    with stored.connect(stored.updated(stored.name)) as db:
        assert db.execute(INDEXES).fetchall() == stored.indexes


def test_an_update_leaves_the_objects_of_a_fresh_install(cluster):
    updated, fresh = released_database(cluster, schema=TOOLS), cluster.create_database(extension=False)
    with cluster.connect(updated) as old, cluster.connect(fresh) as new:
        old.execute("ALTER EXTENSION kwsearch UPDATE")
        new.execute(f"CREATE SCHEMA {TOOLS}; CREATE EXTENSION kwsearch SCHEMA {TOOLS} CASCADE")
        assert definitions(old) == definitions(new)


def test_an_update_does_not_adopt_a_function_that_somebody_made_first(cluster):
    with cluster.connect(released_database(cluster)) as db:
        db.execute("CREATE FUNCTION kw_add_synonyms(words text[]) RETURNS void LANGUAGE sql AS ''")
        with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState, match="not a member of extension"):
            db.execute("ALTER EXTENSION kwsearch UPDATE")


def test_an_owner_who_is_no_superuser_restores_a_dump(cluster):
    name = released_database(cluster)
    with cluster.connect(name) as db:
        owner = new_role(db)
        db.execute(f"ALTER DATABASE {name} OWNER TO {owner}; SET ROLE {owner}; {STORED} SELECT kw_summarize(3)")
    with cluster.connect(restored_copy(cluster, name, owner), owner) as db:
        test_settings_and_links_hold(db)
        assert column(db, "SELECT max_distance FROM kw_summary_status()") == [3]

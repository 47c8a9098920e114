"""kw_link, kw_unlink and kw_suggest_links."""

import psycopg
import pytest

from fixtures.shop import SHOP, column, found, search_both_ways

UNLINKED = SHOP.replace(" REFERENCES customer", "").replace(" REFERENCES product", "")
LINK = "SELECT kw_link('purchase', '{customer_id}', 'customer')"

DECLARED = """
SELECT DISTINCT coalesce(pg_partition_root(conrelid), conrelid::regclass)::text, confrelid::regclass::text,
       ARRAY(SELECT own.attname || '=' || other.attname FROM unnest(conkey, confkey) AS pair (a, b)
             JOIN pg_attribute own ON (own.attrelid, own.attnum) = (conrelid, a)
             JOIN pg_attribute other ON (other.attrelid, other.attnum) = (confrelid, b) ORDER BY 1)::text
FROM pg_constraint WHERE contype = 'f'
"""
SUGGESTED = """
SELECT child::regclass::text, parent::regclass::text,
       ARRAY(SELECT (a || '=' || b) COLLATE "C" FROM unnest(child_columns, parent_columns) AS pair (a, b)
             ORDER BY 1)::text
FROM kw_suggest_links()
"""
DROP_KEYS = """
SELECT format('ALTER TABLE %%s DROP CONSTRAINT %%I', conrelid::regclass, conname) FROM pg_constraint
WHERE contype::text = ANY (%s) AND connamespace = 'public'::regnamespace AND conparentid = 0 ORDER BY contype
"""


def test_a_link_joins_like_a_foreign_key_until_it_is_removed(db):
    db.execute(UNLINKED)
    assert found(db, "alder gift") == []
    db.execute(f"{LINK}; {LINK}")
    assert list(map(len, search_both_ways(db, "alder gift", "birch gift"))) == [1, 0]
    db.execute("SELECT kw_unlink('purchase', '{customer_id}')")
    assert found(db, "alder gift") == []


def test_a_link_may_be_composite_and_point_to_many_rows(db):
    db.execute("""
        CREATE TABLE shift (site text, day date, name text);
        CREATE TABLE fault (place varchar(9), day date, name text);
        INSERT INTO shift VALUES ('a', '2020-01-01', 'Alder'), ('a', '2020-01-01', 'Alder Birch'),
                                 ('a', '2020-01-02', 'Alder');
        INSERT INTO fault VALUES ('a', '2020-01-01', 'leak');
        SELECT kw_link('fault', '{place,day}', 'shift', '{site,day}')""")
    assert list(map(len, search_both_ways(db, "alder leak", "birch leak", max_size=2))) == [2, 1]


def test_a_link_rests_while_its_columns_cannot_join(db):
    db.execute(f"{UNLINKED}; {LINK}; SELECT kw_index()")
    for change, cure in (
        ("ALTER customer_id TYPE text", "ALTER customer_id TYPE int USING customer_id::int"),
        ("DROP customer_id", "ADD customer_id bigint DEFAULT 1"),
    ):
        db.execute(f"ALTER TABLE purchase {change}")
        assert (found(db, "alder gift"), found(db, "gift")) == ([], [["purchase"]])
        db.execute(f"ALTER TABLE purchase {cure}")
        assert found(db, "alder gift") == [["customer", "purchase"]]


def test_a_link_to_a_view_that_is_not_searched_says_so(db):
    db.execute(f"{UNLINKED}; CREATE VIEW buyer AS TABLE customer")
    db.execute("SELECT kw_link('purchase', '{customer_id}', 'buyer', '{id}')")
    assert db.notices == ["the link has no effect while public.buyer is not searched"]


def test_bad_links_are_refused(db):
    db.execute(f"{UNLINKED}; CREATE TABLE keyless (id int)")
    for call, message in {
        "kw_link(NULL, '{id}', 'customer')": "NULL cannot be searched",
        "kw_link('purchase', '{id}', 'pg_class')": "pg_class cannot be searched",
        "kw_link('purchase', NULL, 'customer')": "at least one column",
        "kw_link('purchase', '{NULL}', 'customer')": "unknown column",
        "kw_link('purchase', '{{id}}', 'customer')": "unknown column",
        "kw_link('purchase', '{buyer}', 'customer')": 'unknown column of public.purchase "buyer"',
        "kw_link('purchase', '{id}', 'keyless')": "has no primary key",
        "kw_link('purchase', '{id,remark}', 'customer')": "2 columns to 1",
        "kw_link('purchase', '{id,id}', 'purchase', '{customer_id,product_id}')": "twice",
        "kw_link('purchase', '{remark}', 'customer')": 'cannot join "remark" of type text',
        "kw_link('purchase', '{id}', 'purchase')": "to themselves",
        "kw_unlink('purchase')": "no such link",
    }.items():
        with pytest.raises(psycopg.errors.InvalidParameterValue, match=message) as error:
            db.execute(f"SELECT {call}")
        assert error.value.diag.message_hint


@pytest.mark.parametrize(
    ("name", "dropped", "least", "right_but_undeclared"),
    [
        ("chinook", "f", 10, set()),
        ("chinook", "fp", 10, set()),
        ("pagila", "f", 20, {("store", "staff", "{manager_staff_id=staff_id}")}),
        ("mondial", "f", 36, {(child, "country", "{country=code}") for child in ("located", "organization")}),
    ],
)
def test_suggestions_bring_back_dropped_keys(sample, name, dropped, least, right_but_undeclared):
    db = sample(name)
    declared = set(db.execute(DECLARED))
    with db.transaction(force_rollback=True):
        for statement in column(db, DROP_KEYS, list(dropped)):
            db.execute(statement)
        suggested = set(db.execute(SUGGESTED))
        assert len(suggested & declared) >= least
        assert suggested - declared <= right_but_undeclared
        for statement in column(db, "SELECT sql FROM kw_suggest_links()"):
            db.execute(statement)
        assert db.execute(SUGGESTED).fetchall() == []


def test_suggestions_follow_the_usual_naming_styles(db):
    db.execute("""
        CREATE TABLE users (id int PRIMARY KEY, manager_id int, email text UNIQUE, api_token text UNIQUE);
        CREATE TABLE admin_users (id int PRIMARY KEY);
        CREATE TABLE blog_category (id int PRIMARY KEY);
        CREATE TABLE "tblPeople" ("PersonID" int PRIMARY KEY);
        CREATE TABLE "O'Hare gates" (code text PRIMARY KEY);
        CREATE TABLE nation (n_natkey int PRIMARY KEY);
        CREATE TABLE device (id uuid PRIMARY KEY);
        CREATE TABLE stock (id int PRIMARY KEY);
        CREATE TABLE imported (id int, name text);
        CREATE TABLE posts (
            id int PRIMARY KEY, user_id int, last_user_id bigint, user_email text, category_id int, "PersonID" int,
            "O'Hare gate" text, p_natkey int, sent_from uuid, id_imported int, parent_id int,
            -- None of these points to anything.
            users int, num_users int, user_count int, user_number int, stock_id int, rating int, external_id int,
            user_token text, item_stock_id int, item_stock_type text);
        INSERT INTO users SELECT i, 1, i || '@example.org', 't' || i FROM generate_series(1, 9) AS i;
        INSERT INTO admin_users SELECT id FROM users;
        INSERT INTO blog_category SELECT id FROM users;
        INSERT INTO "tblPeople" SELECT id FROM users;
        INSERT INTO "O'Hare gates" SELECT 'g' || id FROM users;
        INSERT INTO nation SELECT id FROM users;
        INSERT INTO device SELECT md5(email)::uuid FROM users;
        INSERT INTO stock SELECT id FROM users;
        INSERT INTO imported SELECT id FROM users;
        INSERT INTO posts
        SELECT id, id, id, email, id, id, 'g' || id, id, md5(email)::uuid, id, 1,
               id, id, id, id, id + 5, id, id, api_token, id, 'Bond'
        FROM users""")
    assert dict(
        db.execute(
            "SELECT child_columns[1], parent::regclass || '.' || parent_columns[1] FROM kw_suggest_links()"
        ).fetchall()
    ) == {
        "manager_id": "users.id",
        "user_id": "users.id",
        "last_user_id": "users.id",
        "user_email": "users.email",
        "category_id": "blog_category.id",
        "PersonID": '"tblPeople".PersonID',
        "O'Hare gate": '"O\'Hare gates".code',
        "p_natkey": "nation.n_natkey",
        "sent_from": "device.id",
        "id_imported": "imported.id",
        "parent_id": "posts.id",
    }
    for statement in column(db, "SELECT sql FROM kw_suggest_links()"):
        db.execute(statement)
    assert db.execute(SUGGESTED).fetchall() == []


def test_suggestions_stay_within_a_tenant(db):
    tables = """
        CREATE TABLE project (tenant_id int, id int, PRIMARY KEY (tenant_id, id));
        CREATE TABLE task (tenant_id int, id int, project_id int, PRIMARY KEY (tenant_id, id));
        INSERT INTO project VALUES (1, 1);
        INSERT INTO task VALUES (1, 1, 1)"""
    for tenant in ("north", "south"):
        db.execute(f"CREATE SCHEMA {tenant}; SET search_path = {tenant}; {UNLINKED}; {tables}; RESET search_path")
    assert set(db.execute("SELECT child, parent FROM kw_suggest_links()")) == {
        (f"{tenant}.{child}", f"{tenant}.{parent}")
        for tenant in ("north", "south")
        for child, parent in (("purchase", "customer"), ("purchase", "product"), ("task", "project"))
    }

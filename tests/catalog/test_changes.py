"""The next search sees any DDL."""

import pytest

from fixtures.shop import SHOP, found

BOUGHT = [["customer", "product", "purchase"]]

# A change, a query, and the tables of its answers before and after.
CHANGES = [
    ("CREATE TABLE bird AS SELECT 'robin'::text AS name", "robin", [], [["bird"]]),
    ("DROP TABLE purchase", "gift", [["purchase"]], []),
    ("ALTER TABLE product ADD colour text DEFAULT 'teal'", "teal kettle", [], [["product"]]),
    ("ALTER TABLE product DROP notes", "copper", [["product"]], []),
    ("ALTER TABLE product RENAME TO item", "kettle", [["product"]], [["item"]]),
    ("ALTER TABLE product RENAME notes TO metal", "metal:copper", [], [["product"]]),
    ("ALTER TABLE product RENAME notes TO secret", "copper", [["product"]], []),
    ("ALTER TABLE product ALTER notes TYPE bytea USING notes::bytea", "copper", [["product"]], []),
    ("ALTER TABLE purchase DROP CONSTRAINT purchase_product_id_fkey", "alder kettle", BOUGHT, []),
    ("ALTER TABLE review ADD FOREIGN KEY (about) REFERENCES product", "superb kettle", [], [["product", "review"]]),
    ("ALTER TABLE product SET SCHEMA attic", "kettle", [["product"]], [["attic.product"]]),
    ("ALTER SCHEMA attic RENAME TO loft", "trunk", [["attic.box"]], [["loft.box"]]),
    ("ALTER TYPE mood RENAME VALUE 'calm' TO 'serene'", "serene", [], [["review"]]),
    ("ALTER TYPE mood RENAME TO temper", "calm", [["review"]], [["review"]]),
    ("ALTER TABLE crate ATTACH PARTITION attic.box DEFAULT", "trunk", [["attic.box"]], [["crate"]]),
    ("SELECT kw_configure('product', searched => false)", "kettle", [["product"]], []),
    ("SELECT kw_link('review', '{about}', 'product')", "superb kettle", [], [["product", "review"]]),
    ("SELECT kw_unindex()", "alder kettle", BOUGHT, BOUGHT),
]


@pytest.fixture(scope="module")
def shop(cluster):
    name = cluster.create_database()
    with cluster.connect(name) as db:
        db.execute(f"""
            {SHOP};
            CREATE TYPE mood AS ENUM ('calm');
            CREATE TABLE review AS SELECT 1 AS about, 'superb'::text AS verdict, 'calm'::mood;
            CREATE SCHEMA attic;
            CREATE TABLE attic.box AS SELECT 'trunk'::text AS name;
            CREATE TABLE crate (name text) PARTITION BY LIST (name);
            SELECT kw_index()""")
    return name


@pytest.mark.parametrize(("change", "query", "before", "after"), CHANGES, ids=[case[0] for case in CHANGES])
def test_ddl_is_seen_by_the_next_search(cluster, shop, change, query, before, after):
    name = cluster.create_database(f"TEMPLATE {shop}", extension=False)
    with cluster.connect(name) as db, cluster.connect(name) as other:
        assert found(db, query) == found(other, query) == before
        with db.transaction(force_rollback=True):
            with db.transaction(force_rollback=True):
                db.execute(change)
                assert found(db, query) == after
            assert found(db, query) == before
            db.execute(change)
            assert found(db, query) == after
        assert found(db, query) == found(other, query) == before
        db.execute(change)
        assert found(other, query) == found(db, query) == after


def test_an_old_snapshot_meets_new_names(cluster, db):
    db.execute(SHOP)
    with cluster.connect(db.info.dbname) as reader:
        reader.execute("BEGIN ISOLATION LEVEL REPEATABLE READ")
        assert found(reader, "alder kettle") == BOUGHT
        db.execute("SET lock_timeout = '5s'; ALTER TABLE product RENAME TO item; ALTER TABLE customer DROP city")
        assert found(reader, "alder kettle") == [["customer", "item", "purchase"]]
        db.execute("DROP TABLE purchase")
        assert found(reader, "alder") == [["customer"]]


def test_an_old_snapshot_meets_new_types(cluster, db):
    db.execute(f"""
        {SHOP}
        CREATE TYPE mood AS ENUM ('alder');
        CREATE TABLE review (id int PRIMARY KEY, mood mood, verdict text);
        INSERT INTO review VALUES (1, 'alder', 'alder')""")
    with cluster.connect(db.info.dbname) as reader:
        reader.execute("BEGIN ISOLATION LEVEL REPEATABLE READ")
        assert len(found(reader, "alder")) == 2
        db.execute("ALTER TABLE review ALTER mood TYPE text; DROP TYPE mood")
        assert found(reader, "alder") == [["customer"]]
        db.execute("ALTER TABLE review ALTER id TYPE uuid USING gen_random_uuid()")
        assert found(reader, "alder 1") == [["customer"]]
        assert reader.notices[-2].startswith("public.review is left out: a column has changed its type")
        reader.execute("COMMIT")
        assert len(found(reader, "alder")) == 2


def test_a_row_is_found_in_the_transaction_that_wrote_it(db):
    db.execute(f"{SHOP}; SELECT kw_index()")
    with db.transaction(force_rollback=True):
        db.execute("INSERT INTO purchase VALUES (3, 1, 2)")
        assert found(db, "alder lantern") == BOUGHT
    assert found(db, "alder lantern") == []

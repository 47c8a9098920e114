"""A connection reads only the catalog that a search needs, and again only what has changed."""

import random

import psycopg

from fixtures.searching import in_engine, search
from fixtures.shop import SHOP, column, everything_said, found, new_role

NORTH = {"options": {"schemas": ["north"]}}
TENANTS = "".join(
    f"CREATE SCHEMA {name}; SET search_path = {name}; {SHOP}; RESET search_path;" for name in ("north", "south")
)


def watch_reading(db):
    """Returns a function that gives the names of the relations that have been read since it was last called."""
    in_engine(
        db,
        """
Mirror = modules["catalog.mirror"].Mirror
def read(self, server, fresh, *rest, original=Mirror._read, seen=GD.setdefault("read", [])):
    original(self, server, fresh, *rest)
    seen += [self.relations[oid]["sql"] for oid in fresh]
Mirror._read = read
""",
    )
    db.execute("""
        CREATE FUNCTION pg_temp.read() RETURNS text[] LANGUAGE plpython3u AS
        'names = sorted(GD["read"]); GD["read"].clear(); return names'""")
    return lambda: column(db, "SELECT pg_temp.read()")[0]


def test_only_what_is_needed_and_has_changed_is_read(cluster, db):
    db.execute(TENANTS)
    read = watch_reading(db)
    assert found(db, "alder", **NORTH) == [["north.customer"]]
    assert read() == ["north.customer", "north.product", "north.purchase"]
    with cluster.connect(db.info.dbname) as other:
        for change, in_north, anywhere in (
            ("CREATE TEMP TABLE scratch (note text); UPDATE north.product SET notes = ''", [], []),
            ("CREATE TABLE south.bird (name text)", [], ["south.bird"]),
            ("CREATE TYPE mood AS ENUM ('calm'); SELECT kw_configure('north.product', weight => 2)", [], []),
            ("ALTER TABLE north.product RENAME notes TO metal", ["north.product"], ["north.product"]),
        ):
            other.execute(change)
            found(db, "alder", **NORTH)
            assert read() == in_north
            found(db, "alder")
            assert read() == anywhere


def test_one_schema_still_knows_what_lies_outside_it(db):
    db.execute("""
        CREATE SCHEMA north;
        CREATE TABLE login (token text PRIMARY KEY);
        CREATE TABLE ticket (id text PRIMARY KEY REFERENCES login);
        CREATE TABLE card (number text PRIMARY KEY);
        CREATE TABLE base (word text);
        CREATE TABLE north.visit (name text, ticket text REFERENCES ticket, card text) INHERITS (base);
        CREATE TABLE north.event (name text) PARTITION BY LIST (name);
        CREATE TABLE event1 PARTITION OF north.event DEFAULT;
        CREATE TABLE whole (name text) PARTITION BY LIST (name);
        CREATE TABLE north.part PARTITION OF whole DEFAULT;
        CREATE SCHEMA vault;
        ALTER TABLE card SET SCHEMA vault;
        INSERT INTO login VALUES ('hunter');
        INSERT INTO ticket VALUES ('hunter');
        INSERT INTO north.visit VALUES ('hunter', 'robin', 'hunter', 'hunter');
        INSERT INTO north.event VALUES ('robin');
        INSERT INTO whole VALUES ('robin');
        SELECT kw_configure('base', 'word', secret => true), kw_configure('vault.card', 'number', secret => true),
               kw_link('north.visit', '{card}', 'vault.card', '{number}')""")
    assert sorted(found(db, "robin", **NORTH)) == [["north.event"], ["north.visit"]]
    assert "hunter" not in everything_said(db, "robin", **NORTH)


def test_a_connection_that_has_seen_every_change_agrees_with_a_new_one(cluster, db):
    role = new_role(db)
    db.execute(f"""{TENANTS}
        CREATE TYPE north.mood AS ENUM ('alder');
        GRANT USAGE ON SCHEMA north, south TO {role};
        GRANT SELECT ON ALL TABLES IN SCHEMA north TO {role}""")
    changes = [
        "ALTER TABLE north.product RENAME notes TO secret",
        "ALTER TABLE north.product RENAME secret TO notes",
        "ALTER TABLE north.customer ADD mood north.mood DEFAULT 'alder'",
        "ALTER TYPE north.mood RENAME VALUE 'alder' TO 'kettle'",
        "ALTER TYPE north.mood SET SCHEMA south",
        "ALTER TABLE north.purchase DROP CONSTRAINT purchase_product_id_fkey",
        "ALTER TABLE north.purchase ADD FOREIGN KEY (product_id) REFERENCES south.product",
        "SELECT kw_link('north.purchase', '{product_id}', 'north.product')",
        "SELECT kw_unlink('north.purchase')",
        "SELECT kw_index('{north.product}')",
        "SELECT kw_unindex()",
        "ALTER TABLE south.customer RENAME TO client",
        "ALTER TABLE south.client SET SCHEMA public",
        "CREATE TABLE north.vip () INHERITS (north.purchase); INSERT INTO north.vip VALUES (9, 1, 1)",
        "ALTER TABLE north.vip NO INHERIT north.purchase",
        f"REVOKE SELECT ON north.customer FROM {role}",
        f"GRANT SELECT (id, name) ON north.customer TO {role}",
        f"GRANT pg_read_all_data TO {role}",
        f"REVOKE pg_read_all_data FROM {role}",
        "ALTER TABLE north.product ENABLE ROW LEVEL SECURITY",
        "ANALYZE north.customer, north.purchase",
    ]

    def seen(connection):
        state = []
        for who in ("NONE", role):
            connection.execute(f"SET ROLE {who}")
            state += [search(connection, "alder kettle", semantics="any", **scope) for scope in ({}, NORTH)]
            state.append(connection.execute("SELECT * FROM kw_status()").fetchall())
        return state

    with cluster.connect(db.info.dbname) as veteran:
        for number, change in enumerate(changes + random.Random(1).sample(changes, 8)):
            assert seen(veteran)[0]
            try:
                db.execute(change)
            except (psycopg.ProgrammingError, psycopg.DataError):
                # Not every change can be made twice.
                assert number >= len(changes)
                continue
            with cluster.connect(db.info.dbname) as newcomer:
                assert seen(veteran) == seen(newcomer), change

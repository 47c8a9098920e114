"""Where settings, links and synonyms are kept: replication, concurrent writers, dumps and direct writes."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from fixtures.cluster import Cluster
from fixtures.releases import restored_copy
from fixtures.shop import SHOP, column, found, is_waiting, new_role, wait_until

STORE = """
SELECT kw_configure('product', 'notes', secret => true), kw_configure('product', role => 'lookup', weight => 0.5),
       kw_link('purchase', '{id}', 'product', condition => '{"remark": "it''s \\\\ $$ $function$ é"}'),
       kw_add_synonyms('{kettle,pot}');
"""


def stored(db):
    return [sorted(db.execute(f"TABLE _kwsearch.{view}"), key=str) for view in ("setting", "link", "synonym")]


def test_a_subscriber_to_all_tables_is_not_disturbed():
    with Cluster(settings={"wal_level": "logical"}) as cluster:
        names = [cluster.create_database(extension=False) for _ in range(3)]
        with cluster.connect(names[0]) as db, cluster.connect(names[1]) as bare, cluster.connect(names[2]) as twin:
            db.execute(f"{SHOP} CREATE PUBLICATION everything FOR ALL TABLES")
            for copy in (bare, twin):
                copy.execute(f"{SHOP} TRUNCATE customer, product, purchase")
                db.execute("SELECT pg_create_logical_replication_slot(%s, 'pgoutput')", [copy.info.dbname])
                copy.execute(
                    f"CREATE SUBSCRIPTION {copy.info.dbname} CONNECTION '{cluster.dsn(names[0])}'"
                    " PUBLICATION everything WITH (create_slot = false)"
                )
            for own in (twin, db):
                own.execute(f"CREATE EXTENSION kwsearch CASCADE; {STORE}")
            db.execute("SELECT kw_unlink('purchase'), kw_configure('product', weight => 2); SELECT kw_index()")
            db.execute("INSERT INTO product VALUES (3, 'Ladle')")
            for copy in (bare, twin):
                wait_until(lambda copy=copy: column(copy, "SELECT title FROM product WHERE id = 3"))
            assert column(twin, "SELECT weight FROM _kwsearch.setting WHERE column_name = ''") == [0.5]


def test_all_of_it_survives_a_dump_and_goes_with_the_extension(cluster, db):
    db.execute(f"{SHOP} {STORE} SELECT kw_configure('customer', index_under_policy => true)")
    assert list(map(len, stored(db))) == [3, 1, 1]
    with cluster.connect(restored_copy(cluster, db.info.dbname)) as copy:
        assert stored(copy) == stored(db)
        for own in (db, copy):
            own.execute("DROP EXTENSION kwsearch")
            assert column(own, "SELECT nspname FROM pg_namespace WHERE nspname LIKE '%kwsearch%'") == []


def test_writes_are_kept_under_the_replica_role(db):
    db.execute(f"{SHOP} BEGIN; SET LOCAL session_replication_role = replica")
    # As a dump of 0.1.0 does.
    columns = "schema_name, table_name, column_name, searched, weight, language, label, secret"
    with db.cursor().copy(f"COPY _kwsearch.setting ({columns}) FROM STDIN") as copy:
        for name in ("name", "city"):
            copy.write_row(("public", "customer", name, None, None, None, None, True))
    assert column(db, "SHOW session_replication_role") == ["replica"]
    db.execute(f"{STORE} SELECT kw_unlink('purchase')")
    assert column(db, "SHOW session_replication_role") == ["replica"]
    db.execute("COMMIT")
    assert (list(map(len, stored(db))), found(db, "lisbon")) == ([4, 0, 1], [])


@pytest.mark.parametrize("isolation", ["READ COMMITTED", "REPEATABLE READ"])
@pytest.mark.parametrize(
    ("before", "first", "left"),
    [
        ("SELECT", "SELECT kw_configure('product', weight => 2)", ["", "title"]),
        (
            "SELECT kw_configure('product', 'notes', weight => 2)",
            "SELECT kw_configure('product', weight => 2)",
            ["", "notes", "title"],
        ),
        ("SELECT kw_configure('product', weight => 2)", "SELECT kw_configure('product', reset => true)", ["title"]),
    ],
)
def test_two_writers_lose_nothing(cluster, db, isolation, before, first, left):
    db.execute(f"{SHOP} {before}")
    second = f"BEGIN ISOLATION LEVEL {isolation}; SELECT kw_configure('product', 'title', weight => 3); COMMIT"
    with cluster.connect(db.info.dbname) as other, ThreadPoolExecutor() as pool:
        with db.transaction():
            db.execute(first)
            other.execute("SET lock_timeout = '20s'; SELECT kw_link('purchase', '{id}', 'product')")
            waiting = pool.submit(other.execute, second)
            wait_until(lambda: is_waiting(db, other))
        waiting.result()
    assert column(db, "SELECT column_name FROM _kwsearch.setting ORDER BY 1") == left


def test_a_direct_write_cannot_break_searches(db):
    db.execute(SHOP)
    for view, values in (
        ("setting", "'public', 'product', NULL"),
        ("setting", "'public', 'product', '', NULL, 'NaN'"),
        ("setting", "'public', 'product', '', NULL, 0"),
        ("setting (schema_name, table_name, column_name, role)", "'public', 'product', '', 'log'"),
        ("link", "'public', 'product', '{{id}}', 'public', 'product', '{id}'"),
        ("link", "'public', 'product', '{id}', 'public', 'product', NULL"),
        ("link", "'public', 'product', '{id}', 'public', 'product', '{id}', '[1]'"),
        ("link", """'public', 'product', '{id}', 'public', 'product', '{id}', '{"id": {}}'"""),
        ("synonym", "'{a,NULL}'"),
    ):
        with pytest.raises(psycopg.errors.InvalidParameterValue, match="not a valid"):
            db.execute(f"INSERT INTO _kwsearch.{view} VALUES ({values})")
    db.execute(f"SET ROLE {new_role(db)}")
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        db.execute("""SELECT _kwsearch.store('synonym', '{"words": ["a", "b"]}', true)""")

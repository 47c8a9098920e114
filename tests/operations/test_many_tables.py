"""A search holds a bounded number of locks, however many tables and partitions there are."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from fixtures.cluster import Cluster
from fixtures.searching import in_engine, search, shrink_limits
from fixtures.shop import SHOP, column, found, is_waiting, wait_until

TABLES = 60
# Notes the most locks that the connection has held on the user's relations after any statement.
WATCH_LOCKS = """
GD["most"] = 0
def watched(run):
    def and_count(*arguments):
        result = run(*arguments)
        held = plpy.execute("SELECT count(DISTINCT relation) FROM pg_locks JOIN pg_class c ON c.oid = relation"
                            " WHERE pid = pg_backend_pid() AND relnamespace = 'public'::regnamespace")
        GD["most"] = max(GD["most"], held[0]["count"])
        return result
    return and_count
database = modules["base.plpy_database"].PlpyDatabase
database.execute, database.open_cursor = watched(database.execute), watched(database.open_cursor)
"""
PARTITIONED = f"""{SHOP}
CREATE TABLE event (day int PRIMARY KEY, customer_id int REFERENCES customer, note text) PARTITION BY LIST (day);
DO $$ BEGIN FOR day IN 1..130 LOOP
    EXECUTE format('CREATE TABLE event%s PARTITION OF event FOR VALUES IN (%1$s)', day); END LOOP; END $$;
INSERT INTO event VALUES (7, 1, 'walnut');
SELECT kw_index()"""
SKIPPED = "skipped public.event: the server has no room for its 524 locks, so the result may be incomplete"


@pytest.mark.parametrize("indexed", [False, True])
def test_the_locks_do_not_grow_with_the_tables(db, indexed):
    db.execute("".join(
        f"CREATE TABLE t{n} (id int PRIMARY KEY, up int REFERENCES t{n // 2 * 2}, name text, views int);"
        f"INSERT INTO t{n} VALUES (1, 1, '{('alder', 'kettle')[n % 2]}', 4711);" for n in range(TABLES)
    ))  # fmt: skip
    db.execute("INSERT INTO t0 SELECT n, 1, 'birch' FROM generate_series(2, 3000) AS n")
    db.execute("SELECT kw_index()" if indexed else "")
    in_engine(db, WATCH_LOCKS)
    db.execute(
        'CREATE FUNCTION most() RETURNS int LANGUAGE plpython3u AS \'most, GD["most"] = GD["most"], 0; return most\''
    )

    def said():
        queries = ("alder kettle", "kettel", "4711", "birch")
        return [search(db, query, k=TABLES, timeout_ms=0) for query in queries], column(db, "SELECT most()")[0]

    answers, kept = said()
    shrink_limits(db, _MOST_KEPT=20, _HEAVY=10, COUNTS_PER_STATEMENT=4)
    same, spared = said()
    assert same == answers and all(answers)
    assert spared <= 30 < 2 * TABLES <= kept


def test_searches_of_many_partitions_take_turns(cluster, db):
    db.execute(PARTITIONED)
    with cluster.connect(db.info.dbname) as other, ThreadPoolExecutor() as pool:
        with other.transaction():
            other.execute("SELECT pg_advisory_xact_lock(1802990450, turn) FROM generate_series(0, 99) AS turn")
            assert [(row.summary, row.timed_out) for row in search(db, "alder", timeout_ms=2000)] == [
                ("customer: Alder", True)
            ]
            assert SKIPPED in db.notices
            searching = pool.submit(found, db, "alder walnut", timeout_ms=0)
            wait_until(lambda: is_waiting(other, db))
        assert searching.result() == [["customer", "event"]]
    with db.transaction():
        assert found(db, "walnut") == [["event"]]
        assert column(db, "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'") == [0]


def test_a_table_with_too_many_partitions_is_skipped_and_can_still_be_indexed():
    settings = {"max_locks_per_transaction": 16, "max_connections": 20}
    with Cluster(settings=settings) as small, small.connect(small.create_database()) as db:
        db.execute(PARTITIONED.removesuffix("SELECT kw_index()"))
        for statement in column(db, "SELECT kw_index_sql()"):
            db.execute(statement.replace(" CONCURRENTLY", ""))
        assert {row.timed_out for row in search(db, "alder kettle")} == {True}
        assert db.notices == [SKIPPED]
        assert len(column(db, "SELECT kw_unindex('{product}')")) == len(column(db, "SELECT kw_index_sql()")) == 1

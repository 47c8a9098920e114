"""Searches among cancels, locks, writes and DDL."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from fixtures.searching import call, search
from fixtures.shop import SHOP, column, found, is_waiting, new_role, wait_until

# Every row holds some of a few words, and rows meet at hubs, so that a search can be made to run for minutes.
TANGLE = """
CREATE TABLE hub (id int PRIMARY KEY, name text);
CREATE TABLE item (id int PRIMARY KEY, a int, b int, body text);
CREATE TABLE page (id int PRIMARY KEY, body text);
INSERT INTO hub SELECT i, 'hub' FROM generate_series(0, 19) AS i;
INSERT INTO item
SELECT i, i % 20, i / 20 % 20, ('{amber,beryl,coral,flint,jade,onyx,opal}'::text[])[1 + i % 7] || ' stone'
FROM generate_series(1, 20000) AS i;
ALTER TABLE item ADD FOREIGN KEY (a) REFERENCES hub, ADD FOREIGN KEY (b) REFERENCES hub;
SELECT kw_index('{hub,item}');
INSERT INTO page SELECT i, repeat('pièrre précieuse-' || i || ' ', 10000) FROM generate_series(1, 300) AS i;
CREATE VIEW slow AS SELECT 'amber' || pg_sleep(60) AS body;
ANALYZE;
"""
GEMS = {"query": "amber beryl coral flint jade", "tables": ["item"], "max_size": 10, "k": 10000}
ENDLESS = {
    "default": GEMS,
    "naive": GEMS | {"options": {"algorithm": "naive"}},
    "spark": GEMS | {"options": {"ranking": "spark"}},
    "discover": GEMS | {"options": {"generator": "discover", "ranking": "discover2"}},
    "long texts": {"query": "pierre", "tables": ["page"]},
    "a slow view": {"query": "amber", "tables": ["slow"]},
}
# The promise is a quarter of a second. The rest is for a busy machine.
LONGEST_STOP = 0.25 + 0.5


@pytest.fixture(scope="module")
def tangle(cluster):
    name = cluster.create_database()
    with cluster.connect(name) as db:
        db.execute(TANGLE)
        yield db
    cluster.drop_database(name)


def assert_clean(db):
    assert column(db, "SELECT name FROM pg_cursors WHERE name <> ''") == []
    assert found(db, "hub 7", tables=["hub"]) == [["hub"]]


@pytest.mark.parametrize("case", ENDLESS)
def test_a_cancel_ends_a_search(tangle, case):
    sent = []
    timer = threading.Timer(0.5, lambda: (sent.append(time.monotonic()), tangle.cancel_safe()))
    with tangle.transaction():
        timer.start()
        with pytest.raises(psycopg.errors.QueryCanceled, match="user request") as error, tangle.transaction():
            search(tangle, timeout_ms=0, **ENDLESS[case])
        assert time.monotonic() - sent[0] < LONGEST_STOP
        assert "Traceback" not in str(error.value)
        timer.join()
        assert_clean(tangle)


def test_statement_timeout_ends_a_search_at_any_stage(cluster, tangle):
    for milliseconds in (2, 4, 6, 9, 13, 20, 30, 50, 100, 300):
        # A new connection has yet to load the engine and the catalog.
        with cluster.connect(tangle.info.dbname, options=f"-c statement_timeout={milliseconds}") as db:
            started = time.monotonic()
            with pytest.raises(psycopg.errors.QueryCanceled, match=r"^canceling statement due to statement") as error:
                search(db, **GEMS)
            assert time.monotonic() - started < milliseconds / 1000 + LONGEST_STOP
            assert "Traceback" not in str(error.value)
            db.execute("SET statement_timeout = 0")
            assert_clean(db)


def test_a_search_leaves_no_cursor_and_no_lock(tangle):
    with tangle.transaction():
        assert len(search(tangle, "amber", k=1, tables=["item"])) == 1
        search(tangle, timeout_ms=50, **GEMS)
        assert_clean(tangle)
        assert column(tangle, "SELECT mode FROM pg_locks WHERE relation = 'item'::regclass") == []


@pytest.mark.parametrize(
    ("timeout_ms", "lock_timeout", "locking", "skipped"),
    [
        (60000, 0, "LOCK purchase", "purchase"),
        (0, 0, "TRUNCATE purchase", "purchase"),
        (0, 20, "REINDEX TABLE purchase", "purchase"),
        (60000, 0, "LOCK event1", "event"),
        (60000, 0, "LOCK hidden", "offer"),
    ],
)
def test_a_locked_table_is_skipped_with_a_warning(cluster, db, timeout_ms, lock_timeout, locking, skipped):
    db.execute(f"""
        {SHOP}
        CREATE TABLE event (name text) PARTITION BY LIST (name);
        CREATE TABLE event1 PARTITION OF event DEFAULT;
        CREATE TABLE hidden (name text);
        INSERT INTO event VALUES ('alder');
        INSERT INTO hidden VALUES ('alder');
        UPDATE purchase SET remark = 'alder' WHERE id = 1;
        CREATE VIEW offer AS TABLE hidden;
        SELECT kw_configure('hidden', searched => false), kw_configure('offer', searched => true);
        SET statement_timeout = '20s';
        SET lock_timeout = {lock_timeout}""")
    whole = {f"public.{name}" for name in ("customer", "purchase", "event", "offer")}
    with cluster.connect(db.info.dbname) as other, other.transaction(force_rollback=True):
        other.execute(locking)
        for _ in range(2):
            db.notices.clear()
            rows = call(db, "kw_search_rows", "alder", timeout_ms=timeout_ms)
            assert {row.table_name for row in rows} == whole - {f"public.{skipped}"}
            assert [notice for notice in db.notices if "kw_index" not in notice] == [
                f"skipped public.{skipped}, locked by another transaction, so the result may be incomplete"
            ]
    rows = call(db, "kw_search_rows", "alder", timeout_ms=timeout_ms)
    assert {(row.table_name, row.timed_out) for row in rows} == {(name, False) for name in whole}


def test_suggestions_go_on_without_a_locked_table(cluster, db):
    db.execute(f"""{SHOP}
        CREATE TABLE review AS SELECT 1 AS product_id; CREATE TABLE visit AS SELECT 1 AS customer_id;
        SET statement_timeout = '20s'""")
    with cluster.connect(db.info.dbname) as other, other.transaction():
        other.execute("LOCK review")
        assert column(db, "SELECT child FROM kw_suggest_links()") == ["public.visit"]
    assert db.notices[-1].startswith("skipped public.review, locked")


def test_no_lock_on_the_settings_stops_a_search(cluster, db):
    db.execute(f"{SHOP} SELECT kw_configure('product', 'notes', secret => true); SET statement_timeout = '20s'")
    role = new_role(db)
    with cluster.connect(db.info.dbname, role) as other, other.transaction():
        other.execute("LOCK _kwsearch.setting, _kwsearch.link, _kwsearch.synonym")
        assert (found(db, "alder kettle"), found(db, "copper")) == ([["customer", "product", "purchase"]], [])


def test_a_search_gives_way_to_ddl_and_then_answers(cluster, db):
    db.execute(SHOP)
    with cluster.connect(db.info.dbname) as other, ThreadPoolExecutor() as pool:
        with other.transaction():
            other.execute("SET LOCAL deadlock_timeout = '500ms'; ALTER TABLE purchase ADD price int")
            db.execute("SET deadlock_timeout = '1min'")
            searching = pool.submit(found, db, "alder kettle", timeout_ms=0)
            wait_until(lambda: is_waiting(other, db))
            # The search has read this table, and would hold on to it.
            other.execute("ALTER TABLE customer RENAME TO client")
        assert searching.result() == [["client", "product", "purchase"]]


def test_eight_connections_search_during_writes_and_ddl(cluster, db):
    db.execute(f"{SHOP} SELECT kw_index()")
    changes = [
        "CREATE TABLE extra (id int PRIMARY KEY, customer_id int REFERENCES customer, note text)",
        "INSERT INTO extra VALUES (1, 1, 'alder kettle 7')",
        "SELECT kw_index()",
        "ALTER TABLE customer ADD nickname text DEFAULT 'alder'",
        "SELECT kw_configure('extra', 'note', weight => 2)",
        "ALTER TABLE extra RENAME note TO body",
        "ALTER TABLE product RENAME TO item",
        "ALTER TABLE extra ALTER body TYPE int USING 7",
        "ALTER TABLE extra ALTER id TYPE uuid USING gen_random_uuid()",
        "CREATE TYPE mood AS ENUM ('alder'); ALTER TABLE extra ADD mood mood DEFAULT 'alder'",
        "ALTER TABLE customer DROP nickname",
        "CREATE SCHEMA attic; ALTER TABLE extra SET SCHEMA attic",
        "TRUNCATE attic.extra",
        "DROP TYPE mood CASCADE",
        "ALTER TABLE item RENAME TO product",
        "SELECT kw_unindex('{product}')",
        "DROP SCHEMA attic CASCADE",
    ]
    writes = ["INSERT INTO purchase VALUES (3, 1, 1, 'alder')", "DELETE FROM purchase WHERE id = 3"]
    done = threading.Event()

    def keep_searching(function):
        with cluster.connect(db.info.dbname) as own:
            count = 0
            while not done.is_set():
                assert call(own, function, "alder kettle", timeout_ms=60000)
                count += 1
            return count

    def keep_writing():
        with cluster.connect(db.info.dbname) as own:
            while not done.wait(0.01):
                for write in writes:
                    own.execute(write)

    with ThreadPoolExecutor(9) as pool:
        searchers = [pool.submit(keep_searching, function) for function in ["kw_search", "kw_search_rows"] * 4]
        writer = pool.submit(keep_writing)
        try:
            for change in changes * 3:
                db.execute(change)
                time.sleep(0.02)
        finally:
            done.set()
        writer.result()
        assert min(searcher.result() for searcher in searchers) > 1

"""The caller's own connection, threads, and all that can go wrong on the way to a server."""

import gc
import signal
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from psycopg.conninfo import make_conninfo
from psycopg.pq import TransactionStatus
from psycopg.rows import dict_row
from psycopg.types.string import TextLoader

import kwsearch
from bench.proxy import DelayingProxy
from fixtures.cluster import Cluster
from fixtures.command import start_kwsearch, wait_until
from fixtures.hosted import SHOP
from kwsearch.cli.connection import Target

ODD_SETTINGS = {
    "search_path": "public",
    "DateStyle": "SQL, DMY",
    "client_encoding": "LATIN1",
    "client_min_messages": "error",
    "work_mem": "1MB",
    "lock_timeout": "7s",
    "standard_conforming_strings": "off",
    "bytea_output": "escape",
    "extra_float_digits": "-3",
}
# It reads for a minute.
SLOW = """
    CREATE VIEW slow AS SELECT n AS id, 'teapot' || pg_sleep(0.01) AS name FROM generate_series(1, 6000) AS n;
    GRANT SELECT ON slow TO reader
"""


def settings(connection):
    return connection.execute(
        "SELECT name, setting FROM pg_settings WHERE name NOT LIKE 'plpgsql.%' ORDER BY 1"
    ).fetchall()


def sleepers(cluster):
    with cluster.connect() as admin:
        return [pid for (pid,) in admin.execute("SELECT pid FROM pg_stat_activity WHERE wait_event = 'PgSleep'")]


@pytest.fixture
def slow(either):
    either.connection.execute(SLOW)
    yield either
    either.connection.execute("DROP VIEW slow")


def search_slowly(db, timeout_ms=0):
    return db.search("teapot", tables=["slow"], timeout_ms=timeout_ms)


def test_the_callers_transaction_and_settings_stay_as_they_were(either):
    with psycopg.connect(either.owner, row_factory=dict_row, cursor_factory=psycopg.ClientCursor) as connection:
        connection.adapters.register_loader("int4", TextLoader)
        db = kwsearch.connect(connection)
        expected = db.search("kohler harbuor")
        assert connection.info.transaction_status == TransactionStatus.IDLE

        for name, value in ODD_SETTINGS.items():
            connection.execute("SELECT set_config(%s, %s, true)", [name, value])
        connection.execute("INSERT INTO artist VALUES (3, 'Uncommitted')")
        before = settings(connection)
        found = db.search("kohler harbuor")
        assert [(own.summary, own.tuples) for own in found] == [(own.summary, own.tuples) for own in expected]
        assert found.notices == expected.notices != []
        assert db.find("artist", "uncommitted")
        with pytest.raises(kwsearch.BadArgument):
            db.search("queen", tables=["nowhere"])
        db.configure("artist", searched=False)
        db.index()
        assert db.search("queen") == []
        assert settings(connection) == before
        connection.execute("INSERT INTO artist VALUES (4, 'Still writable')")

        connection.rollback()
        assert db.search("queen")
        assert db.search("uncommitted") == []
        db.close()
        assert connection.execute("SELECT FROM pg_prepared_statements").rowcount == 0


def test_a_search_keeps_no_lock_in_the_callers_transaction(either):
    with psycopg.connect(either.reader) as connection:
        connection.execute("SELECT")
        assert kwsearch.connect(connection).search("queen bohemian")
        assert either.value("SELECT count(*) FROM pg_locks WHERE relation = 'album'::regclass") == 0


def test_a_connection_that_cannot_be_used_is_left_alone(either):
    with psycopg.connect(either.reader) as connection:
        db = kwsearch.connect(connection)
        with connection.pipeline(), pytest.raises(kwsearch.BadArgument, match="busy"):
            db.search("queen")
        with pytest.raises(psycopg.Error):
            connection.execute("SELECT 1/0")
        with pytest.raises(kwsearch.BadArgument, match="Roll it back"):
            db.search("queen")
    with pytest.raises(kwsearch.ConnectionFailed, match="closed"):
        db.search("queen")


def test_it_survives_discard_all_and_lets_go_of_the_connection(either):
    connection = psycopg.connect(either.reader, autocommit=True)
    expected = kwsearch.connect(connection).search("queen bohemian")
    connection.execute("DISCARD ALL")
    assert kwsearch.connect(connection).search("queen bohemian") == expected
    connection.close()
    gone = weakref.ref(connection)
    del connection
    gc.collect()
    assert gone() is None


def test_databases_and_threads_share_nothing(either, hosted):
    hosted.connection.execute("ALTER TABLE artist RENAME TO band; UPDATE band SET name = 'Queen Bee' WHERE id = 2")
    with (
        kwsearch.connect(either.reader) as one,
        kwsearch.connect(hosted.reader) as other,
        ThreadPoolExecutor(4) as pool,
    ):
        summaries = list(pool.map(lambda db: db.search("queen")[0].summary, [one, other] * 20))
    assert summaries == ["artist: Queen", "band: Queen Bee"] * 20


def test_cancel_from_another_thread(cluster, slow):
    with kwsearch.connect(slow.reader) as db, ThreadPoolExecutor(1) as pool:
        db.cancel()
        running = pool.submit(search_slowly, db)
        wait_until(lambda: sleepers(cluster))
        db.cancel()
        assert isinstance(running.exception(30), kwsearch.Cancelled)
        assert sleepers(cluster) == []
        assert db.search("queen")


def test_ctrl_c_cancels_the_statement_and_keeps_the_transaction(cluster, slow):
    def interrupt():
        wait_until(lambda: sleepers(cluster))
        signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)

    usual = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    with psycopg.connect(slow.reader) as connection:
        connection.execute("SET LOCAL application_name = mine")
        db = kwsearch.connect(connection)
        threading.Thread(target=interrupt).start()
        with pytest.raises(KeyboardInterrupt):
            search_slowly(db)
        signal.signal(signal.SIGUSR1, usual)
        assert sleepers(cluster) == []
        assert db.search("queen")
        assert connection.execute("SHOW application_name").fetchone() == ("mine",)


def test_ctrl_c_on_the_command(cluster, slow):
    command = start_kwsearch("search", "-d", slow.reader, "teapot", "--table", "slow", "--timeout-ms", "0")
    wait_until(lambda: sleepers(cluster))
    command.send_signal(signal.SIGINT)
    assert (command.communicate(timeout=30), command.returncode) == (("", ""), 130)
    assert sleepers(cluster) == []


@pytest.mark.parametrize("hours", [-5, 5])
def test_the_time_limit_holds_whatever_the_clients_clock_says(slow, monkeypatch, hours):
    real = time.time
    monkeypatch.setattr(time, "time", lambda: real() + hours * 3600)
    with kwsearch.connect(slow.reader) as db:
        started = time.monotonic()
        assert search_slowly(db, timeout_ms=200).timed_out
        assert time.monotonic() - started < 20
        assert not db.search("queen").timed_out


@pytest.mark.parametrize("how", ["terminated", "cut"])
def test_a_lost_connection_is_a_clear_error(cluster, slow, how):
    with (
        DelayingProxy(("127.0.0.1", cluster.port), 0) as proxy,
        kwsearch.connect(make_conninfo(slow.reader, port=proxy.port)) as db,
        ThreadPoolExecutor(1) as pool,
        cluster.connect() as admin,
    ):
        running = pool.submit(search_slowly, db)
        (process,) = wait_until(lambda: sleepers(cluster))
        if how == "cut":
            proxy.cut()
            running.exception(30)
        admin.execute("SELECT pg_terminate_backend(%s, 30000)", [process])
        with pytest.raises(kwsearch.ConnectionFailed, match="was lost") as raised:
            running.result(30)
        assert ("administrator" in raised.value.detail) == (how == "terminated")
        assert db.connection.closed


def test_round_trips_do_not_grow_with_the_number_of_tables(cluster, hosted):
    def round_trips():
        db.search("kohler harbour")
        before = proxy.round_trips
        assert db.search("kohler harbour")
        return proxy.round_trips - before

    with (
        DelayingProxy(("127.0.0.1", cluster.port), 0) as proxy,
        kwsearch.connect(make_conninfo(hosted.owner, port=proxy.port)) as db,
    ):
        db.index()
        few = round_trips()
        for number in range(40):
            hosted.connection.execute(f"CREATE TABLE t{number} AS SELECT 'other words' AS name")
        db.index()
        assert round_trips() <= few <= 15


def test_on_a_standby():
    with Cluster(extension=False, settings={"synchronous_commit": "on"}) as primary, primary.connect() as connection:
        connection.execute("CREATE ROLE reader LOGIN;" + SHOP)
        kwsearch.connect(connection).index()
        with (
            Cluster(standby_of=primary, extension=False) as standby,
            kwsearch.connect(standby.dsn(user="reader")) as db,
        ):
            assert len(db.search("queen bohemian")) == 2
            connection.execute("ALTER TABLE album ADD note text DEFAULT 'fresh'")
            wait_until(lambda: db.search("fresh"))


def test_a_url_may_name_a_driver(cluster):
    url = f"postgresql+psycopg://postgres@127.0.0.1:{cluster.port}/postgres"
    with kwsearch.connect(url) as db:
        assert db.connection.info.port == cluster.port
    with Target(url).connect() as connection:
        assert connection.info.port == cluster.port


@pytest.mark.parametrize(
    "url", ["mysql://me:sesame@/shop", "postgresql://me:sesame%zz@/shop", "jdbc:x://me:sesame=1@/shop"]
)
def test_an_unreadable_url_is_quoted_without_its_password(url):
    for connect in (lambda: kwsearch.connect(url), Target(url).connect):
        with pytest.raises(kwsearch.BadArgument, match="bad connection settings") as refusal:
            connect()
        assert "sesame" not in str(refusal.value)


def test_sources_need_what_a_coordinator_has(db):
    with pytest.raises(kwsearch.NotInstalled, match="postgres_fdw"):
        kwsearch.connect(db).search_sources("teapot")


def test_the_version_is_the_extensions(db):
    assert kwsearch.__version__ == kwsearch.connect(db).installation().extension

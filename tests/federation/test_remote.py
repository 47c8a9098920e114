"""Sources on a second cluster: whose rights apply, and what happens when it is slow, frozen or stopped."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest

from fixtures.cluster import Cluster
from fixtures.federation import MUSIC, Federation, notes, summarize, wait_for

# A search of this database waits, in a way that no time limit of its own ends, while another session holds the gate.
GATED = """
CREATE FUNCTION gate() RETURNS boolean LANGUAGE sql
    AS 'SELECT set_config(''lock_timeout'', ''0'', true); SELECT pg_advisory_xact_lock_shared(1); SELECT true';
CREATE VIEW slow AS SELECT 'love' AS body WHERE public.gate();
SELECT kw_configure('slow', searched => true);
"""
WAITING = "SELECT FROM pg_stat_activity WHERE application_name = 'kwsearch' AND wait_event = 'advisory'"


@pytest.fixture(scope="module")
def far():
    """dblink lets a role that is no superuser connect only with a password."""
    with Cluster() as other, other.connect() as admin:
        rules = Path(other.get_data_directory(), "pg_hba.conf")
        rules.write_text("host all postgres 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256\n")
        admin.execute("CREATE ROLE reader LOGIN PASSWORD 'r'; CREATE ROLE clerk LOGIN PASSWORD 'c'")
        admin.execute("SELECT pg_reload_conf()")
        yield other


@pytest.fixture
def federation(federation):
    federation.add("near", MUSIC)
    return federation


@contextmanager
def frozen(pid):
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def assert_left_out(federation, answers, *names):
    assert answers and {(row.source, row.timed_out) for row in answers} == {("near", True)}
    assert sorted(notice.split('"')[1] for notice in federation.db.notices) == list(names)
    assert len(federation.connections()) <= 1 + any("cut short" in notice for notice in federation.db.notices)


def test_slow_sources_are_asked_together_and_a_cancel_reaches_them(federation, far):
    gates = [federation.add(name, GATED, far) for name in ("slow", "slower")]
    assert {row.source for row in federation.search("love")} == {"near", "slow", "slower"}
    for gate in gates:
        gate.execute("SELECT pg_advisory_lock(1)")
    assert_left_out(federation, federation.search("love", timeout_ms=1500), "slow", "slower")
    wait_for(gates[0], 0, WAITING)

    with ThreadPoolExecutor() as pool:
        running = pool.submit(federation.search, "love", timeout_ms=0)
        try:
            wait_for(gates[0], 2, WAITING)
        finally:
            federation.db.cancel()
        with pytest.raises(psycopg.errors.QueryCanceled):
            running.result()
    wait_for(gates[0], 0, WAITING)
    assert len(federation.connections()) <= 1

    # A source's own statement_timeout is that source's failure, and no cancel of the whole.
    for gate in gates:
        gate.execute(f"ALTER DATABASE {gate.info.dbname} SET statement_timeout = 100")
    assert_left_out(federation, federation.search("love", timeout_ms=0), "slow", "slower")


def test_a_source_that_runs_out_of_time_or_has_another_version(federation):
    other = federation.add("other", notes("love"))
    with other.transaction():
        other.execute("LOCK TABLE note")
        assert_left_out(federation, federation.search("love", timeout_ms=1500), "other")
    other.execute("UPDATE pg_extension SET extversion = '0.0.1' WHERE extname = 'kwsearch'")
    assert_left_out(federation, federation.search("love"), "other")
    assert "0.0.1" in federation.db.notices[0]
    assert federation.refresh() == {"near": "unchanged", "other": "failed"}


def test_a_cluster_that_freezes_and_then_stops_midway(federation):
    with Cluster() as doomed:
        gate = federation.add("doomed", GATED + notes("love", "zorb", "quax", "blick", "frump").as_string(), doomed)
        others = [f"doomed{number}" for number in range(8)]
        for name in others:
            federation.server(name, gate)
            federation.db.execute("SELECT kw_add_source(%s)", [name])
        # Those that will freeze are asked first.
        assert federation.chosen("love", method="gks") == ["doomed", *others, "near"]
        with frozen(doomed.server_pid):
            started = time.monotonic()
            answers = federation.search("love", n=10, timeout_ms=1500, method="gks")
            # To wait for each of them would take nine seconds at least.
            assert time.monotonic() - started < 8
            assert_left_out(federation, answers, "doomed", *others)
        for name in others:
            federation.db.execute("SELECT kw_drop_source(%s)", [name])

        # So may one whose connection has been kept.
        assert not federation.search("love")[0].timed_out
        idle = gate.execute("SELECT pid FROM pg_stat_activity WHERE application_name = 'kwsearch'").fetchone()[0]
        with frozen(idle):
            assert_left_out(federation, federation.search("love", timeout_ms=1000), "doomed")

        gate.execute("SELECT pg_advisory_lock(1)")
        with ThreadPoolExecutor() as pool:
            running = pool.submit(federation.search, "love", timeout_ms=0)
            try:
                wait_for(gate, 1, WAITING)
            finally:
                doomed.terminate(signal.SIGQUIT)
            assert_left_out(federation, running.result(), "doomed")
        gate.close()
        assert_left_out(federation, federation.search("love"), "doomed")
        assert federation.states()["doomed"] == "unavailable"
        assert federation.refresh()["doomed"] == "failed"
        federation.db.execute("SELECT kw_drop_source('doomed')")
        assert not federation.search("love")[0].timed_out


def test_a_standby_can_be_coordinator_and_source():
    with Cluster() as primary, Federation(primary, primary.create_database()) as federation:
        federation.add("music", MUSIC)
        expected = federation.search("olson love")
        with Cluster(standby_of=primary) as standby, standby.connect(federation.db.info.dbname) as replica:
            # The standby is sent only what has been flushed.
            federation.db.execute("SET synchronous_commit = on")
            federation.db.execute(f"ALTER SERVER music OPTIONS (SET port '{standby.port}')")
            wait_for(replica, 1, f"SELECT FROM pg_foreign_server WHERE 'port={standby.port}' = ANY (srvoptions)")
            assert federation.refresh() == {"music": "unchanged"}
            federation.db = replica
            assert expected and federation.search("olson love") == expected
            assert federation.states() == {"music": "current"}


def test_a_role_uses_only_its_servers_and_as_its_mapped_user(federation, far):
    federation.add("far", MUSIC + "GRANT SELECT ON disc TO clerk", far)
    db = federation.db
    db.execute(
        """CREATE ROLE visitor; GRANT USAGE ON FOREIGN SERVER far TO visitor;
           CREATE USER MAPPING FOR visitor SERVER far OPTIONS (user 'clerk', password 'c')"""
    )
    assert set(federation.chosen("love")) == {"near", "far"}
    db.execute("SET ROLE visitor")
    assert federation.chosen("love") == ["far"]
    assert [(row.source, row.summary) for row in federation.search("love")] == [("far", "disc: Eternal Love")]
    assert federation.states() == {"far": "unknown"}
    assert federation.refresh() == {}
    for statement in [
        "SELECT kw_drop_source('far')",
        "SELECT kw_add_source('far')",
        "SELECT kw_summarize()",
        *(f"TABLE _kwsearch.{table}{part}" for table in ("source", "summary") for part in ("", "_word", "_edge")),
    ]:
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            db.execute(statement)
    with pytest.raises(psycopg.errors.WithCheckOptionViolation):
        db.execute("INSERT INTO _kwsearch.owned_source_word SELECT id, 'zorb', 1, 1, 1 FROM _kwsearch.usable_source")
    assert db.execute("UPDATE _kwsearch.owned_source SET dropped = true").rowcount == 0
    for view in ("usable_source_word", "usable_source_edge"):
        assert db.execute(f"SELECT DISTINCT source FROM _kwsearch.{view}").rowcount == 1

    db.execute("RESET ROLE; REVOKE USAGE ON FOREIGN SERVER far FROM visitor; SET ROLE visitor")
    assert federation.select("love") == federation.search("love") == []


def test_a_kept_connection_serves_only_its_role_and_its_mapping(federation, far):
    source = federation.add("far", MUSIC + "GRANT SELECT ON disc TO clerk; GRANT SELECT ON song TO reader", far)
    db = federation.db
    db.execute(
        """SELECT kw_drop_source('near'); CREATE ROLE guest; GRANT USAGE ON FOREIGN SERVER far TO guest;
           CREATE USER MAPPING FOR PUBLIC SERVER far OPTIONS (user 'clerk', password 'c');
           CREATE FUNCTION as_owner() RETURNS bigint SECURITY DEFINER
               RETURN (SELECT count(*) FROM kw_search_sources('love'))"""
    )

    def tables_after(change, role="guest"):
        before = federation.connections()
        db.execute(f"RESET ROLE; {change}; SET ROLE {role}")
        tables = {row.tuples[0]["table"].removeprefix("public.") for row in federation.search("love")}
        assert len(federation.connections()) == bool(tables) and not before & federation.connections()
        return tables

    assert tables_after("", "postgres") == {"disc", "song"}
    assert tables_after("") == {"disc"}
    # The guest may not read this mapping's options, but must notice that they changed.
    mapping = "ALTER USER MAPPING FOR PUBLIC SERVER far OPTIONS (SET user '{}', SET password '{}')"
    with db.transaction():
        assert tables_after(mapping.format("reader", "r")) == {"song"}
        assert tables_after(mapping.format("clerk", "c")) == {"disc"}
    own = "USER MAPPING FOR guest SERVER far"
    assert tables_after(f"CREATE {own} OPTIONS (user 'reader', password 'r')") == {"song"}
    assert tables_after(f"DROP {own}") == {"disc"}
    assert tables_after("ALTER SERVER far OPTIONS (SET dbname 'postgres')") == set()
    assert tables_after(f"ALTER SERVER far OPTIONS (SET dbname '{source.info.dbname}')") == {"disc"}
    assert tables_after("REVOKE USAGE ON FOREIGN SERVER far FROM guest") == set()

    # The guest could run anything on a connection that the function left open.
    assert db.execute("SELECT as_owner()").fetchone() == (3,)
    assert not federation.connections()


def test_a_connection_is_kept_and_replaced_when_it_is_lost(federation):
    source, db = federation.sources["near"], federation.db
    backends = "FROM pg_stat_activity WHERE application_name = 'kwsearch' AND datname = current_database()"
    answers = federation.search("love")
    (name,), (pid,) = federation.connections(), source.execute(f"SELECT pid {backends}").fetchone()
    assert federation.search("love") == answers and federation.connections() == {name}
    assert source.execute(f"SELECT pid, state {backends}").fetchall() == [(pid, "idle")]
    assert db.execute("SELECT * FROM dblink(%s, 'SHOW idle_session_timeout') AS (x text)", [name]).fetchone() == (
        "1min",
    )

    source.execute("SELECT pg_terminate_backend(%s, 10000)", [pid])
    assert federation.search("love") == answers and not db.notices
    db.execute("SELECT dblink_disconnect(%s)", list(federation.connections()))
    assert federation.search("love") == answers and not db.notices

    db.execute("SELECT dblink_connect('mine', 'near'); ALTER SERVER near OPTIONS (keep_connections 'off')")
    assert federation.search("love") == answers and federation.connections() == {"mine"}
    db.execute("ALTER SERVER near OPTIONS (DROP keep_connections)")
    assert federation.search("love") == answers and len(federation.connections()) == 2
    db.execute("SELECT kw_drop_source('near')")
    assert federation.connections() == {"mine"}


def test_a_summary_goes_only_to_a_role_that_can_read_all_of_it(federation, far):
    source = federation.database(far)
    source.execute(MUSIC + "ALTER TABLE artist ADD password text; GRANT SELECT ON disc, song, performs TO reader")
    summarize(source)
    federation.server("far", source)
    db = federation.db
    db.execute(
        """CREATE ROLE keeper; ALTER SERVER far OWNER TO keeper;
           CREATE USER MAPPING FOR keeper SERVER far OPTIONS (user 'reader', password 'r'); SET ROLE keeper"""
    )
    with pytest.raises(psycopg.errors.InsufficientPrivilege, match="may not read its summary"):
        db.execute("SELECT kw_add_source('far')")
    source.execute("GRANT SELECT (id, name) ON artist TO reader")
    db.execute("SELECT kw_add_source('far')")
    assert federation.search("anderson love")[0].source == "far"

    source.execute("ALTER TABLE song ENABLE ROW LEVEL SECURITY; SET ROLE reader")
    for view in ("readable_summary", "readable_summary_word", "readable_summary_edge"):
        assert not source.execute(f"TABLE _kwsearch.{view}").rowcount
    assert federation.refresh() == {"far": "failed"}


def test_the_owner_of_a_database_summarizes_what_it_can_read(db):
    db.execute(
        MUSIC + "CREATE ROLE host; GRANT SELECT ON artist, song TO host; ALTER TABLE song ENABLE ROW LEVEL SECURITY"
    )
    db.execute(f"ALTER DATABASE {db.info.dbname} OWNER TO host; SET ROLE host")
    summarize(db)
    words = {word for (word,) in db.execute("SELECT word FROM _kwsearch.summary_word")}
    assert "olson" in words and not {"love", "eternal"} & words
    assert any("row security on public.song" in notice for notice in db.notices)
    db.execute("RESET ROLE")
    summarize(db)
    assert any("public.disc to host" in notice for notice in db.notices)

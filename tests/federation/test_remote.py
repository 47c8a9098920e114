"""Sources on a second cluster: whose rights apply, and what happens when it is slow, frozen or stopped."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg
import pytest

from fixtures.cluster import Cluster
from fixtures.federation import MUSIC, Federation, notes, summarize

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
def federation(cluster, template):
    with Federation(cluster, template) as federation:
        federation.add("near", MUSIC)
        yield federation


def wait_for(db, rows, statement=WAITING):
    deadline = time.monotonic() + 20
    while db.execute(statement).rowcount != rows:
        assert time.monotonic() < deadline
        time.sleep(0.01)


def assert_left_out(federation, answers, *names):
    assert answers and {(row.source, row.timed_out) for row in answers} == {("near", True)}
    assert sorted(notice.split('"')[1] for notice in federation.db.notices) == list(names)
    assert federation.db.execute("SELECT dblink_get_connections()").fetchone() == (None,)


def test_slow_sources_are_asked_together_and_a_cancel_reaches_them(federation, far):
    gates = [federation.add(name, GATED, far) for name in ("slow", "slower")]
    assert {row.source for row in federation.search("love")} == {"near", "slow", "slower"}
    for gate in gates:
        gate.execute("SELECT pg_advisory_lock(1)")
    assert_left_out(federation, federation.search("love", timeout_ms=1500), "slow", "slower")
    wait_for(gates[0], 0)

    with ThreadPoolExecutor() as pool:
        running = pool.submit(federation.search, "love", timeout_ms=0)
        try:
            wait_for(gates[0], 2)
        finally:
            federation.db.cancel()
        with pytest.raises(psycopg.errors.QueryCanceled):
            running.result()
    wait_for(gates[0], 0)
    assert federation.db.execute("SELECT dblink_get_connections()").fetchone() == (None,)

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
        # The one that will freeze is asked first.
        assert federation.chosen("love") == ["doomed", "near"]
        os.kill(doomed.server_pid, signal.SIGSTOP)
        try:
            assert_left_out(federation, federation.search("love", timeout_ms=1500), "doomed")
        finally:
            os.kill(doomed.server_pid, signal.SIGCONT)

        gate.execute("SELECT pg_advisory_lock(1)")
        with ThreadPoolExecutor() as pool:
            running = pool.submit(federation.search, "love", timeout_ms=0)
            try:
                wait_for(gate, 1)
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
    assert db.execute("DELETE FROM _kwsearch.owned_source").rowcount == 0
    for view in ("usable_source_word", "usable_source_edge"):
        assert db.execute(f"SELECT DISTINCT source FROM _kwsearch.{view}").rowcount == 1

    db.execute("RESET ROLE; REVOKE USAGE ON FOREIGN SERVER far FROM visitor; SET ROLE visitor")
    assert federation.select("love") == federation.search("love") == []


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

import signal

import pytest

from fixtures.command import COMMAND, exit_code, kwsearch, on_terminal, start_kwsearch, wait_until

INDEXES = """
    SELECT indrelid::regclass::text, indisvalid FROM pg_index
    WHERE indrelid IN ('note'::regclass, '"Odd; table"'::regclass) ORDER BY 1
"""
BOTH_VALID = [('"Odd; table"', True), ("note", True)]


@pytest.fixture
def dsn(cluster, db):
    db.execute("""CREATE TABLE note AS SELECT 'teapot' AS name; CREATE TABLE "Odd; table" AS TABLE note""")
    return cluster.dsn(db.info.dbname)


@pytest.fixture
def writer(cluster, db, dsn):
    """An open transaction that has written to `note`. A concurrent build waits for it, half done."""
    with cluster.connect(db.info.dbname, autocommit=False) as connection:
        connection.execute("INSERT INTO note VALUES ('kettle')")
        yield connection


def wait_for_the_build_to_stall(db):
    wait_until(lambda: db.execute("SELECT FROM pg_stat_progress_create_index WHERE current_locker_pid > 0").rowcount)


def test_builds_once(db, dsn):
    assert kwsearch("index", "-d", dsn).returncode == 0
    assert db.execute(INDEXES).fetchall() == BOTH_VALID
    assert "Nothing to build" in kwsearch("index", "-d", dsn).stdout


def test_only_the_named_table(db, dsn):
    assert kwsearch("index", "-d", dsn, "--table", '"Odd; table"').returncode == 0
    assert db.execute(INDEXES).fetchall() == [('"Odd; table"', True)]


def test_writers_go_on_and_a_second_run_keeps_out(db, dsn, writer):
    build = start_kwsearch("index", "-d", dsn)
    wait_for_the_build_to_stall(db)
    db.execute("SET lock_timeout = '10s'; INSERT INTO note VALUES ('cup')")
    second = kwsearch("index", "-d", dsn)
    assert second.returncode == 3
    assert "another kwsearch index" in second.stderr
    writer.commit()
    build.communicate(timeout=60)
    assert build.returncode == 0
    assert db.execute(INDEXES).fetchall() == BOTH_VALID


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_recovers_from_an_interrupted_build(db, dsn, writer, number):
    build = start_kwsearch("index", "-d", dsn)
    wait_for_the_build_to_stall(db)
    build.send_signal(number)
    _, errors = build.communicate(timeout=60)
    assert build.returncode == 128 + number
    assert "Run kwsearch index again" in errors
    writer.commit()
    assert ("note", False) in db.execute(INDEXES).fetchall()
    assert kwsearch("status", "-d", dsn).returncode == 1

    assert kwsearch("index", "-d", dsn).returncode == 0
    assert db.execute(INDEXES).fetchall() == BOTH_VALID


def test_the_progress_bar_names_the_process_it_waits_for(dsn, writer):
    terminal = on_terminal(*COMMAND, "index", "-d", dsn)
    terminal.expect(rf"━.*waiting for writers before build \(process {writer.info.backend_pid}\)")
    writer.commit()
    assert exit_code(terminal) == 0


def test_one_failure_does_not_stop_the_rest(db, dsn):
    with db.transaction():
        db.execute("""
            CREATE FUNCTION refuse() RETURNS event_trigger LANGUAGE plpgsql AS $$
            BEGIN
                IF current_query() LIKE '%Odd; table%' THEN RAISE 'not this one'; END IF;
            END $$
        """)
        db.execute("CREATE EVENT TRIGGER refuse ON ddl_command_start EXECUTE FUNCTION refuse()")
    done = kwsearch("index", "-d", dsn)
    assert done.returncode == 3
    assert "not this one" in done.stderr
    assert db.execute(INDEXES).fetchall() == [("note", True)]

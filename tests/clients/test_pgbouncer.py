"""PgBouncer in transaction mode, where one server process serves different clients and roles in turn."""

import shutil
import subprocess

import psycopg
import pytest

import kwsearch as library
from fixtures.cluster import as_owner, give_to_owner
from fixtures.command import kwsearch, wait_until

SCHEMA = """
    CREATE ROLE pool_app LOGIN NOINHERIT;
    CREATE ROLE pool_alice LOGIN ROLE pool_app;
    CREATE ROLE pool_bob LOGIN ROLE pool_app;
    CREATE TABLE note (id int PRIMARY KEY, name text, owner name);
    INSERT INTO note VALUES (1, 'red teapot', 'pool_alice'), (2, 'blue teapot', 'pool_bob');
    ALTER TABLE note ENABLE ROW LEVEL SECURITY;
    CREATE POLICY own ON note USING (owner = current_user);
    GRANT SELECT ON note TO pool_alice, pool_bob;
    CREATE TABLE diary (id int PRIMARY KEY, name text);
    INSERT INTO diary VALUES (1, 'hidden teapot');
    GRANT SELECT ON diary TO pool_alice;
    SELECT kw_index();
"""
VISIBLE = {"pool_alice": {"red teapot", "hidden teapot"}, "pool_bob": {"blue teapot"}}


@pytest.fixture
def pooled(cluster, db, open_dir):
    """pooled(role) is a connection string for the pooler, which keeps one server process for each role."""
    db.execute(SCHEMA)
    (open_dir / "users").write_text('"pool_app" ""\n"pool_alice" ""\n"pool_bob" ""\n')
    (open_dir / "pgbouncer.ini").write_text(
        f"[databases]\npool = host=127.0.0.1 port={cluster.port} dbname={db.info.dbname}\n"
        f"[pgbouncer]\nunix_socket_dir = {open_dir}\nlisten_port = 6432\n"
        f"auth_type = trust\nauth_file = {open_dir}/users\npool_mode = transaction\ndefault_pool_size = 1\n"
    )
    give_to_owner(open_dir, *open_dir.iterdir())
    program = shutil.which("pgbouncer") or "/usr/sbin/pgbouncer"
    with subprocess.Popen(as_owner(program, "--quiet", open_dir / "pgbouncer.ini")) as pooler:
        try:
            wait_until((open_dir / ".s.PGSQL.6432").exists)
            yield lambda role: f"host={open_dir} port=6432 dbname=pool user={role}"
        finally:
            pooler.kill()
    db.execute("DROP OWNED BY pool_alice, pool_bob; DROP ROLE pool_app, pool_alice, pool_bob")


def search(connection, become=None):
    """The labels found, and the server process that found them."""
    connection.read_only = True
    with connection.transaction():
        if become:
            connection.execute(f"SET LOCAL ROLE {become}")
        rows = connection.execute("SELECT label, pg_backend_pid() FROM kw_search_rows(%s)", ["teapot"]).fetchall()
    return {label for label, _ in rows}, rows[0][1]


def connect(dsn):
    return psycopg.connect(dsn, prepare_threshold=None)


def test_two_login_roles_each_see_their_own_rows(pooled):
    with connect(pooled("pool_alice")) as alice, connect(pooled("pool_bob")) as bob:
        for _ in range(3):
            assert search(alice)[0] == VISIBLE["pool_alice"]
            assert search(bob)[0] == VISIBLE["pool_bob"]


def test_two_roles_that_share_a_server_process_see_nothing_of_each_other(pooled):
    processes = set()
    with connect(pooled("pool_app")) as first, connect(pooled("pool_app")) as second:
        for connection, role in [(first, "pool_alice"), (second, "pool_bob")] * 3:
            labels, process = search(connection, role)
            assert labels == VISIBLE[role]
            processes.add(process)
    assert len(processes) == 1


def test_the_command_searches_through_it(pooled):
    done = kwsearch("search", "-d", pooled("pool_bob"), "teapot")
    assert "blue «teapot»" in done.stdout
    assert "hidden" not in done.stdout


@pytest.mark.parametrize("engine", ["client", "server"])
def test_the_library_leaves_nothing_in_a_shared_server_process(pooled, engine):
    with psycopg.connect(pooled("pool_app")) as first, psycopg.connect(pooled("pool_app")) as second:
        for connection, role in [(first, "pool_alice"), (second, "pool_bob"), (first, "pool_bob")] * 2:
            with connection.transaction():
                connection.execute(f"SET LOCAL ROLE {role}", prepare=False)
                assert {
                    row.label for row in library.connect(connection, engine=engine).search_rows("teapot")
                } == VISIBLE[role]
        assert library.connect(first, engine=engine).search("teapot") == []
        left = "SELECT current_setting('enable_seqscan'), count(*) FROM pg_prepared_statements"
        assert second.execute(left).fetchone() == ("on", 0)

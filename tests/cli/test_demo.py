"""`kwsearch demo`, and the throwaway cluster behind it."""

import gzip
import os
import shlex
import signal
import subprocess
from pathlib import Path

import pytest

from fixtures.bibliography import SHARED_PAPERS
from fixtures.command import COMMAND, exit_code, kwsearch, on_terminal, run, start_kwsearch, wait_until
from kwsearch.cli.dumps import as_script
from kwsearch.cli.errors import Failure
from kwsearch.cli.throwaway import throwaway_cluster

TEAPOT = "CREATE TABLE item (name text); INSERT INTO item VALUES ('teapot');\n"


@pytest.fixture
def scratch(open_dir):
    """A TMPDIR for the demo. Afterwards, no file and no process of the demo may be left."""
    folder = open_dir / "tmp"
    folder.mkdir()
    folder.chmod(0o755)
    yield folder
    assert list(folder.iterdir()) == []
    assert [path for path in Path("/proc").glob("[0-9]*/cwd") if os.path.realpath(path).startswith(str(folder))] == []


@pytest.fixture
def load(scratch):
    return lambda dump: kwsearch("demo", "--load", dump, "--query", "teapot", TMPDIR=scratch)


@pytest.fixture(scope="module")
def throwaway():
    with throwaway_cluster(settings={"work_mem": "7MB"}) as cluster:
        yield cluster
    assert not cluster.directory.exists()


def items_of(throwaway, dump):
    with throwaway.connect(throwaway.load(dump, dump.parent.name)) as db:
        return [name for (name,) in db.execute("SELECT name FROM kw_find(NULL::item, 'teapot')")]


def test_every_search_answers_whatever_the_libpq_variables(scratch):
    done = kwsearch("demo", TMPDIR=scratch, PGSERVICE="missing", PGPORT="none", PGOPTIONS="-c nonsense=1")
    assert (done.returncode, done.stderr) == (0, "")
    assert "made-up sample" in done.stdout
    _, *searches = done.stdout.split("SELECT * FROM kw_search(")
    assert len(searches) > 1
    assert all("1. score" in search for search in searches)
    assert searches[0].startswith("'dewitt widom', 10)")
    assert all(title in searches[0] for title in SHARED_PAPERS)


def test_psql_keeps_ctrl_c_to_itself(scratch):
    # Under a shell that Ctrl-C would end, as it would make.
    terminal = on_terminal("sh", "-c", f"{shlex.join(COMMAND)} demo; echo ended with $?", TMPDIR=scratch)
    terminal.expect("demo=# ")
    for _ in range(2):
        terminal.sendline("DO $$ BEGIN RAISE NOTICE 'wait%', 'ing'; PERFORM pg_sleep(60); END $$;")
        terminal.expect("waiting")
        terminal.sendintr()
        terminal.expect("canceling statement")
        terminal.expect("demo=# ")
    terminal.sendline("SELECT summary FROM kw_search('okafor joins', 1);")
    terminal.expect("Teapots")
    terminal.sendline(r"\q")
    terminal.expect("ended with 0")
    assert exit_code(terminal) == 0


def test_closing_the_terminal_cleans_up(scratch):
    terminal = on_terminal(*COMMAND, "demo", TMPDIR=scratch)
    terminal.expect("demo=# ")
    assert list(scratch.iterdir())
    terminal.ptyproc.fileobj.close()
    wait_until(lambda: not terminal.isalive())


@pytest.mark.parametrize(
    ("stage", "number"),
    [("data/PG_VERSION", signal.SIGINT), ("data/PG_VERSION", signal.SIGHUP), ("loading", signal.SIGTERM)],
)
def test_a_signal_cleans_up(scratch, tmp_path, stage, number):
    dump = tmp_path / "slow.sql"
    dump.write_text(f"\\! cd {scratch}/* && touch loading\nSELECT pg_sleep(600);")
    demo = start_kwsearch("demo", "--load", dump, TMPDIR=scratch)
    wait_until(lambda: list(scratch.glob(f"*/{stage}")))
    demo.send_signal(number)
    _, errors = demo.communicate(timeout=60)
    assert (demo.returncode, errors) == (128 + number, "")


@pytest.mark.parametrize(
    ("options", "zipped"),
    [
        (["-Fp"], False),
        (["-Fp", "--create"], True),
        (["-Fc"], False),
        (["-Fc"], True),
        (["-Ft"], False),
        (["-Fd"], False),
    ],
)
def test_loads_each_format_of_pg_dump(cluster, db, throwaway, tmp_path, capsys, options, zipped):
    # The database has the extension and its indexes already.
    db.execute(TEAPOT + "SELECT kw_index()")
    dump = tmp_path / "a dump"
    subprocess.run([cluster.bindir / "pg_dump", *options, "-f", dump, cluster.dsn(db.info.dbname)], check=True)
    if zipped:
        dump.write_bytes(gzip.compress(dump.read_bytes()))
    assert (items_of(throwaway, dump), capsys.readouterr().err) == (["teapot"], "")


def test_loads_from_a_pipe(scratch):
    command = f"echo {shlex.quote(TEAPOT)} | gzip | {shlex.join(COMMAND)} demo --load /dev/stdin --query teapot"
    assert "item: «teapot»" in run("sh", "-c", command, TMPDIR=scratch).stdout


def test_failed_statements_are_reported_but_not_missing_roles(load, tmp_path):
    (tmp_path / "dump").write_text(TEAPOT + "ALTER TABLE item OWNER TO stranger; INSERT INTO lost VALUES (1);")
    done = load(tmp_path / "dump")
    assert "item: «teapot»" in done.stdout
    assert "1 statement of" in done.stderr
    assert '"lost" does not exist' in done.stderr


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "No such file"),
        (b"name,price\nteapot,3\n", "created no tables"),
        (gzip.compress(TEAPOT.encode())[:30], "cannot read"),
        (b"PGDMP and no more", "cannot read"),
    ],
    ids=["missing", "not SQL", "cut short", "broken archive"],
)
def test_a_bad_dump_is_explained(throwaway, tmp_path, content, message):
    if content:
        (tmp_path / "dump").write_bytes(content)
    with pytest.raises(Failure, match=message) as raised:
        items_of(throwaway, tmp_path / "dump")
    assert raised.value.code == 2


def test_missing_plpython_names_the_package(installation):
    installation.remove_plpython()
    done = kwsearch("demo", "--pg-config", installation.pg_config)
    assert done.returncode == 3
    assert "apt-get install postgresql-plpython3-" in done.stderr


def test_the_cluster_is_private(throwaway):
    with throwaway.connect() as db:
        assert throwaway.directory.stat().st_mode & 0o077 == 0
        assert db.execute("SHOW listen_addresses").fetchone() == ("",)
        assert db.execute("SHOW unix_socket_directories").fetchone() == (str(throwaway.directory),)
        assert db.execute("SHOW work_mem").fetchone() == ("7MB",)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_a_dump_that_powershell_saved(throwaway, tmp_path, encoding):
    script = (
        "SET client_encoding = 'WIN1252';\nCREATE TABLE item (name text);\nCOPY item FROM stdin;\nZoë's teapot\n\\.\n"
    )
    (tmp_path / "dump.sql").write_bytes(("\ufeff" + script.replace("\n", "\r\n")).encode(encoding))
    assert items_of(throwaway, tmp_path / "dump.sql") == ["Zoë's teapot"]


def test_a_binary_dump_that_powershell_ruined(tmp_path):
    (tmp_path / "dump").write_text("PGDMP\x01\x0e\0", encoding="utf-16")
    with pytest.raises(Failure, match="pg_dump --file"):
        as_script(tmp_path / "dump", tmp_path, tmp_path)

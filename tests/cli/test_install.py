"""`kwsearch install` and `uninstall`, into a private copy of PostgreSQL."""

import os
import shlex
import shutil
import sys

import pytest

from fixtures import ROOT
from fixtures.cluster import as_owner, give_to_owner
from fixtures.command import COMMAND, kwsearch, run
from kwsearch.build import extension_files

FILES = sorted(extension_files(ROOT))


def test_a_server_loads_what_was_installed(installation):
    done = kwsearch("install", "--pg-config", installation.pg_config)
    assert done.returncode == 0
    assert "CREATE EXTENSION kwsearch CASCADE" in done.stdout
    with installation.start() as server, server.connect(server.create_database()) as connection:
        connection.execute("CREATE TABLE note AS SELECT 'hello' AS body")
        assert connection.execute("SELECT matched FROM kw_search('hello')").fetchall() == [("hello",)]


def test_the_option_beats_the_variable(installation):
    assert kwsearch("install", "--pg-config", installation.pg_config, PG_CONFIG="/missing").returncode == 0
    assert installation.kwsearch_files() == FILES


def test_destdir_stages_the_files_and_needs_no_plpython(installation, tmp_path):
    installation.remove_plpython()
    assert kwsearch("install", PG_CONFIG=installation.pg_config, DESTDIR=tmp_path).returncode == 0
    assert sorted(os.listdir(f"{tmp_path}{installation.extension_dir}")) == FILES
    assert installation.kwsearch_files() == []


def test_files_are_readable_under_a_strict_umask(installation, tmp_path):
    command = shlex.join([*COMMAND, "install", "--destdir", str(tmp_path)])
    assert run("sh", "-c", f"umask 077; {command}", PG_CONFIG=installation.pg_config).returncode == 0
    assert {path.stat().st_mode & 0o777 for path in tmp_path.rglob("*")} == {0o755, 0o644}


def test_uninstall_removes_every_version_and_nothing_else(installation):
    (installation.extension_dir / "kwsearch--0.0.1.sql").touch()
    (installation.extension_dir / "kwsearch_other.control").touch()
    kwsearch("install", PG_CONFIG=installation.pg_config)
    assert "DROP EXTENSION" in kwsearch("uninstall", PG_CONFIG=installation.pg_config).stdout
    assert installation.kwsearch_files() == ["kwsearch_other.control"]
    again = kwsearch("uninstall", PG_CONFIG=installation.pg_config)
    assert again.returncode == 0
    assert "is not installed" in again.stdout


def test_make_installs_and_uninstalls(installation):
    variables = [f"PG_CONFIG={installation.pg_config}", f"PYTHON={sys.executable}"]
    assert run("make", "-C", ROOT, "install", *variables).returncode == 0
    assert installation.kwsearch_files() == FILES
    assert run("make", "-C", ROOT, "uninstall", *variables).returncode == 0
    assert installation.kwsearch_files() == []


def test_only_the_client_commands_need_libraries(installation, cluster):
    bare_python = [sys.executable, "-S", "-m", "kwsearch.cli"]
    assert run(*bare_python, "install", PG_CONFIG=installation.pg_config).returncode == 0
    done = run(*bare_python, "status", "-d", cluster.dsn())
    assert done.returncode == 3
    assert "apt-get install libpq5" in done.stderr


def test_missing_plpython_names_the_package(installation):
    installation.remove_plpython()
    done = kwsearch("install", PG_CONFIG=installation.pg_config)
    assert done.returncode == 3
    assert "apt-get install postgresql-plpython3-" in done.stderr
    assert installation.kwsearch_files() == []


@pytest.mark.parametrize("program", ["/missing/pg_config", "true"])
def test_a_wrong_pg_config_is_explained(program):
    done = kwsearch("install", "--pg-config", program)
    assert done.returncode == 3
    assert program in done.stderr
    assert "--pg-config or PG_CONFIG" in done.stderr


def test_a_closed_folder_gets_a_command_that_works(installation, open_dir):
    # A copy and the system's Python, because the unprivileged user may not reach ours.
    source = open_dir / "source"
    for folder in ("client", "plpython", "sql"):
        shutil.copytree(ROOT / folder, source / folder)
    shutil.copy(ROOT / "extension.control", source)
    give_to_owner(source, *source.rglob("*"))
    installation.extension_dir.chmod(0o555)
    variables = [f"PYTHONPATH={source / 'client'}", f"PG_CONFIG={installation.pg_config}"]
    done = run(*as_owner("env", *variables, "python3", "-m", "kwsearch.cli", "install"))
    installation.extension_dir.chmod(0o755)
    assert done.returncode == 3
    assert f"cannot write to {installation.extension_dir}: Permission denied" in done.stderr

    cure = shlex.split(done.stderr.split("Run it as root: sudo ")[1])
    assert str(installation.pg_config) in cure
    assert run("env", "-i", *cure).returncode == 0
    assert installation.kwsearch_files() == FILES

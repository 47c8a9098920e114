"""What all commands share: help, bad arguments, and libpq's ways to connect."""

import shlex
from pathlib import Path

import pytest

from fixtures.cluster import Cluster
from fixtures.command import COMMAND, exit_code, kwsearch, on_terminal, wait_until
from kwsearch.cli.arguments import parse
from kwsearch.cli.errors import Failure

COMMANDS = ["search", "serve", "index", "unindex", "status", "install", "uninstall", "demo"]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples_that_parse(command):
    done = kwsearch(command, "--help")
    assert done.returncode == 0
    lines = [line for line in done.stdout.split("examples:")[1].splitlines() if line.startswith("  ")]
    assert lines
    for line in lines:
        words = shlex.split(line.split(" > ")[0].split(" < ")[0])
        assert parse(words[words.index("kwsearch") + 1 :]).command == command


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "name a command"),
        (["serch"], "invalid choice"),
        (["search"], "WORDS"),
        (["search", "deep", "-learning"], "put the whole query in quotes"),
        (["search", "x", "--option", "cutoff"], "KEY=VALUE"),
        (["search", "caf\udce9"], "not valid text"),
        (["status", "--dsn", "colour=red"], "bad connection settings"),
    ],
)
def test_bad_arguments(arguments, message):
    done = kwsearch(*arguments)
    assert done.returncode == 2
    assert message in done.stderr
    assert "hint:" in done.stderr


def test_every_way_to_name_a_database(cluster, bibliography, tmp_path):
    server = {"PGHOST": "127.0.0.1", "PGPORT": cluster.port, "PGUSER": "postgres"}
    services = tmp_path / "services"
    services.write_text("[books]\n" + cluster.dsn(bibliography).replace(" ", "\n"))
    ways = [
        ([], server | {"PGDATABASE": bibliography}),
        (["-d", bibliography], server | {"PGDATABASE": "postgres"}),
        (["--dsn", cluster.dsn(bibliography)], {}),
        (["--dsn", f"postgresql://postgres@127.0.0.1:{cluster.port}/{bibliography}"], {}),
        (["-h", cluster.socket_dir, "-p", cluster.port, "-U", "postgres", "--dbname", bibliography], {}),
        ([], {"PGSERVICEFILE": services, "PGSERVICE": "books"}),
    ]
    for arguments, variables in ways:
        assert "Widom" in kwsearch("search", "widom", *arguments, **variables).stdout, (arguments, variables)


def test_no_server(tmp_path):
    done = kwsearch("status", "--host", tmp_path)
    assert done.returncode == 3
    assert "Check that the server runs" in done.stderr


@pytest.mark.parametrize("command", [["search", "x"], ["index"]])
def test_no_extension(cluster, command):
    done = kwsearch(*command, "-d", cluster.dsn(), "--engine", "server")
    assert done.returncode == 3
    assert "CREATE EXTENSION kwsearch CASCADE" in done.stderr


def test_a_password_is_asked_for_only_on_a_terminal():
    with Cluster() as server, server.connect() as admin:
        admin.execute("CREATE ROLE guarded LOGIN PASSWORD 'sesame'")
        rules = Path(server.get_data_directory(), "pg_hba.conf")
        rules.write_text("host all guarded 127.0.0.1/32 scram-sha-256\n" + rules.read_text())
        admin.execute("SELECT pg_reload_conf()")
        status = ["status", "-d", server.dsn(user="guarded")]

        wait_until(lambda: "PGPASSWORD" in kwsearch(*status).stderr)
        assert "as guarded" in kwsearch(*status, PGPASSWORD="sesame").stdout
        assert exit_code(on_terminal(*COMMAND, *status, "--no-password")) == 3
        terminal = on_terminal(*COMMAND, *status)
        terminal.expect("Password")
        terminal.sendline("sesame")
        terminal.expect("as guarded")
        assert exit_code(terminal) == 0


@pytest.mark.parametrize(
    "line",
    [
        "queen bohemian -hits",
        "-hits queen -d postgresql://db/shop",
        "-h db -hits queen",
        "-d shop queen -drums",
        "queen -pop",
        "queen -white",
        "-U alice queen -USA",
    ],
)
def test_a_word_to_exclude_is_never_taken_for_an_option(line):
    with pytest.raises(Failure, match="put the whole query in quotes"):
        parse(["search", *line.split()])


def test_options_may_still_have_their_values_glued_on(monkeypatch):
    monkeypatch.delenv("PGDATABASE", raising=False)
    given = parse(["search", "-hdb", "-Ualice", "queen", "-dshop", "-p5433", "-k3"])
    assert (given.host, given.username, given.dsn, given.port, given.k) == ("db", "alice", "shop", "5433", 3)
    assert parse(["search", "queen", "-hdb.example.com"]).host == "db.example.com"
    assert parse(["search", "-d", "shop", "--", "queen", "-hits"]).words == ["queen", "-hits"]

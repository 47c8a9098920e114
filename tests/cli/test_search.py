import csv
import io
import json
import os
import subprocess
from decimal import Decimal

import pytest

from fixtures.bibliography import SHARED_PAPERS
from fixtures.command import COMMAND, environment, kwsearch, on_terminal, wait_until


@pytest.fixture
def search(cluster, bibliography):
    return lambda *arguments: kwsearch("search", "-d", cluster.dsn(bibliography), *arguments)


@pytest.fixture
def search_db(cluster, db):
    return lambda *arguments: kwsearch("search", "-d", cluster.dsn(db.info.dbname), *arguments)


def csv_rows(done):
    return list(csv.DictReader(io.StringIO(done.stdout)))


def test_an_answer_is_a_tree_with_marked_words(search):
    done = search("dewitt", "-k", "1", "widom")
    assert (done.returncode, done.stderr) == (0, "")
    heading, *lines = done.stdout.splitlines()
    assert heading.startswith("1. score ")
    assert len(lines) == 5
    assert "author: David «DeWitt»  (id=1)" in done.stdout
    assert "author: Jennifer «Widom»  (id=2)" in done.stdout
    assert any(f"└── → paper: {title}" in done.stdout for title in SHARED_PAPERS)
    assert "└── ← writes  (" in done.stdout


def test_a_match_outside_the_label_is_shown_with_its_column(search):
    assert "city: «Zürich»" in search("zurich").stdout


def test_matches_in_several_columns_of_a_row(db, search_db):
    db.execute("CREATE TABLE member (id int PRIMARY KEY, first_name text, last_name text, hobby text, town text)")
    db.execute("INSERT INTO member VALUES (1, 'Zoë', 'O''Hara', 'chess & go', 'Århus')")
    lines = search_db("zoe hara chess arhus member").stdout.splitlines()
    assert lines[1] == "member: «Zoë» O'«Hara»  (id=1)"
    assert set(lines[2:]) == {"  hobby: «chess» & go", "  town: «Århus»", "  the table's name matches «member»"}


def test_a_terminal_gets_colour_unless_told_otherwise(cluster, bibliography):
    command = [*COMMAND, "search", "-d", cluster.dsn(bibliography), "widom"]
    assert "\x1b[1;33mWidom\x1b[0m" in on_terminal(*command).read()
    assert "«Widom»" in on_terminal(*command, NO_COLOR=1).read()


@pytest.mark.parametrize(
    ("arguments", "in_sql"),
    [
        ([], ""),
        (["-k", "1", "--skip", "1"], ", k => 1, skip => 1"),
        (["--semantics", "any", "-k", "50"], ", semantics => 'any', k => 50"),
        (["--max-size", "1"], ", max_size => 1"),
        (["--table", "paper", "--table", "venue"], ", tables => '{paper,venue}'"),
        (["--option", "cutoff=0", "--timeout-ms", "0"], """, options => '{"cutoff": 0}', timeout_ms => 0"""),
    ],
)
def test_json_is_what_kw_search_returns(search, cluster, bibliography, arguments, in_sql):
    with cluster.connect(bibliography) as connection:
        expected = connection.execute(f"SELECT json_agg(a) FROM kw_search('widom streams'{in_sql}) a").fetchone()[0]
    assert expected
    assert json.loads(search("widom streams", "--format", "json", *arguments).stdout) == expected


def test_json_keeps_long_numbers(db, search_db):
    db.execute("CREATE TABLE price AS SELECT 'teapot' AS name, 12345678901234567890.123456789 AS amount")
    (answer,) = json.loads(search_db("teapot", "--format", "json").stdout, parse_float=Decimal)
    assert answer["tuples"][0]["row"]["amount"] == Decimal("12345678901234567890.123456789")


def test_csv_has_a_line_for_each_row(search):
    rows = csv_rows(search("dewitt widom", "-k", "2", "--format", "csv"))
    assert [(row["rank"], row["position"]) for row in rows] == [(r, p) for r in "12" for p in "12345"]
    assert {row["label"] for row in rows} >= SHARED_PAPERS


@pytest.mark.parametrize("start", ["=", "+", "-", "@", " =", "\t=", "\r=", "\n=", "＝"])
def test_no_cell_becomes_a_formula(db, search_db, start):
    db.execute("CREATE TABLE note (id int PRIMARY KEY, name text)")
    db.execute("INSERT INTO note VALUES (-1, %s)", [f'{start}SUM(1,"2") teapot'])
    (row,) = csv_rows(search_db("teapot", "--format", "csv"))
    assert 'SUM(1,"2") teapot' in row["label"]
    assert not [cell for cell in row.values() if cell.lstrip().startswith(tuple("=+-@＝"))]


@pytest.mark.parametrize("output", ["tree", "json", "csv"])
def test_stored_text_cannot_drive_the_terminal(db, search_db, output):
    db.execute('CREATE TABLE "odd\x1b[2J" (id text PRIMARY KEY, name text, "c\x1b[1m" text)')
    text = "teapot \x1b]0;title\x07 \x9b31m \u202e [red]x[/red] :smile: <mark>y</mark>"
    db.execute('INSERT INTO "odd\x1b[2J" VALUES (%s, %s, %s)', ["\x1b[H", text, "kettle \x08"])
    done = search_db("teapot kettle", "--format", output)
    assert done.returncode == 0
    assert not set(done.stdout + done.stderr) & set("\x1b\x07\x08\x9b\u202e")
    assert "[red]x[/red] :smile:" in done.stdout
    if output == "json":
        assert json.loads(done.stdout)[0]["tuples"][0]["row"]["name"] == text


def test_words_stay_words(search):
    assert "«Widom»" in search("widom'); DROP TABLE author; -- %s $1").stdout


def test_the_extension_may_be_in_any_schema(cluster):
    name = cluster.create_database(extension=False)
    with cluster.connect(name) as connection:
        connection.execute('CREATE SCHEMA "100%s Odd"; CREATE EXTENSION kwsearch SCHEMA "100%s Odd" CASCADE')
        connection.execute("CREATE TABLE note AS SELECT 'teapot' AS name")
    for command in (["index"], ["status"], ["search", "teapot"]):
        done = kwsearch(*command, "-d", cluster.dsn(name))
        assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(("output", "lines"), [("tree", 0), ("json", 1), ("csv", 1)])
def test_no_answers(search, output, lines):
    done = search("qqqqzzzz", "--format", output)
    assert done.returncode == 1
    assert len(done.stdout.splitlines()) == lines


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--max-size", "11"], "max_size"),
        (["--option", "ranking=bm26"], "bm26"),
        (["--table", "missing"], "missing"),
        (["--table", "a.b.c.d"], "a.b.c.d"),
        (["-k", "99999999999"], "out of range"),
    ],
)
def test_the_server_refuses_an_argument(search, arguments, message):
    done = search("widom", *arguments)
    assert done.returncode == 2
    assert message in done.stderr


def test_a_notice_is_shown_once(db, search_db):
    db.execute("CREATE TABLE note AS SELECT 'teapot ' || n AS name FROM generate_series(1, 5000) n; ANALYZE")
    assert search_db("teapot").stderr.count("kwsearch: notice:") == 1


@pytest.mark.parametrize("output", ["tree", "json", "csv"])
def test_running_out_of_time_has_its_own_exit_code(db, search_db, output):
    db.execute("CREATE TABLE note AS SELECT md5(n::text) AS name FROM generate_series(1, 50000) n")
    done = search_db("teapot", "--timeout-ms", "1", "--format", output)
    assert done.returncode == 4
    assert "kwsearch: warning:" in done.stderr


@pytest.mark.parametrize("output", ["tree", "json"])
def test_a_closed_pipe_ends_it_quietly(cluster, bibliography, output):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, "search", "-d", cluster.dsn(bibliography), "widom", "--format", output]
    done = subprocess.run(command, env=environment(), stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("output", ["tree", "json", "csv"])
def test_a_reader_gets_the_same_from_both_engines(cluster, hosted, output):
    command = ["search", "-d", hosted.reader, "kohler", "harbuor", "--format", output]
    bare = kwsearch(*command)
    assert (bare.returncode, "Köhler" in bare.stdout or "K\\u00f6hler" in bare.stdout) == (0, True)
    with cluster.connect(hosted.name) as admin:
        admin.execute("CREATE EXTENSION kwsearch CASCADE")
    for engine in ("server", "client"):
        done = kwsearch(*command, "--engine", engine)
        assert done.stdout == bare.stdout
        assert done.stderr.splitlines()[-2:] == bare.stderr.splitlines()[-2:] != []


def test_it_searches_once(cluster, db, search_db):
    db.execute(
        f"CREATE TABLE note AS SELECT 'teapot' AS name; ALTER DATABASE {db.info.dbname} SET track_functions = pl"
    )
    assert "«teapot»" in search_db("teapot").stdout
    calls = "SELECT calls FROM pg_stat_user_functions WHERE funcname = 'run_stable'"
    assert wait_until(lambda: db.execute(calls).fetchone()) == (1,)

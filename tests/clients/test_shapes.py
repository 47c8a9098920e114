"""The shapes of SQL that BI tools wrap around a search."""

import psycopg
import pytest

from fixtures.bibliography import BIBLIOGRAPHY, SHARED_PAPERS

CALLS = ["kw_search({})", "kw_search_rows({})", "kw_find(NULL::paper, {})"]
each_function = pytest.mark.parametrize("call", CALLS)


@pytest.fixture
def reader(cluster, bibliography):
    with cluster.connect(bibliography, autocommit=False) as connection:
        connection.read_only = True
        yield connection


def columns(cursor):
    return [(column.name, column.type_display) for column in cursor.description]


def search(connection, call, words):
    rows = connection.execute(f"SELECT * FROM {call.format('%s')}", [words]).fetchall()
    assert rows
    return rows


@each_function
def test_in_a_subquery_with_a_limit(reader, call):
    wrapped = f'/* a dashboard */ SELECT "source".* FROM (SELECT * FROM {call.format("%s")}) AS "source" LIMIT 1'
    assert reader.execute(wrapped, ["dewitt widom"]).fetchall() == search(reader, call, "dewitt widom")[:1]


@each_function
@pytest.mark.parametrize("no_rows", ["LIMIT 0", "WHERE 1 = 0"])
def test_asking_for_no_rows_gives_the_columns_and_runs_no_search(reader, call, no_rows):
    # A search with this k would fail.
    bad_call = call.format("%s, k => -1")
    cursor = reader.execute(f"SELECT * FROM (SELECT * FROM {bad_call}) AS source {no_rows}", ["widom"])
    assert cursor.fetchall() == []
    assert columns(cursor) == columns(reader.execute(f"SELECT * FROM {call.format('%s')}", ["widom"]))
    with pytest.raises(psycopg.errors.InvalidParameterValue):
        reader.execute(f"SELECT * FROM {bad_call}", ["widom"])


@each_function
def test_described_without_being_run(reader, call):
    reader.pgconn.prepare(b"", f"SELECT * FROM {call.format('$1, $2')}".encode())
    described = reader.pgconn.describe_prepared(b"")
    assert [reader.adapters.types[described.param_type(n)].name for n in range(described.nparams)] == ["text", "int4"]
    ran = reader.execute(f"SELECT * FROM {call.format('%s')}", ["widom"]).description
    assert [described.fname(n).decode() for n in range(described.nfields)] == [column.name for column in ran]


def test_flat_rows_have_only_types_that_every_tool_knows(reader):
    flat = reader.execute("SELECT * FROM kw_search_rows(%s)", ["widom"])
    assert {kind for _, kind in columns(flat)} <= {"int4", "float8", "text", "bool"}


@each_function
@pytest.mark.parametrize("empty", [None, ""])
def test_an_empty_search_box(reader, call, empty):
    assert reader.execute(f"SELECT * FROM {call.format('%s')}", [empty]).fetchall() == []


@each_function
def test_in_a_view(db, call):
    db.execute(BIBLIOGRAPHY.read_text(encoding="utf-8"))
    words = "current_setting('dashboard.words')"
    db.execute(f"CREATE VIEW found AS SELECT * FROM {call.format(words)}")
    with db.transaction():
        db.execute("SET TRANSACTION READ ONLY")
        for query in ("dewitt widom", "keyword search"):
            db.execute("SELECT set_config('dashboard.words', %s, true)", [query])
            assert db.execute("TABLE found").fetchall() == search(db, call, query)


@each_function
def test_in_a_lateral_join(reader, call):
    queries = ["dewitt widom", "keyword search"]
    rows = reader.execute(
        f"SELECT words, found.* FROM unnest(%s::text[]) AS words CROSS JOIN LATERAL {call.format('words')} AS found",
        [queries],
    ).fetchall()
    assert rows == [(words, *row) for words in queries for row in search(reader, call, words)]


def test_under_group_by(reader):
    counts = reader.execute(
        "SELECT table_name, count(*), count(DISTINCT key) FROM kw_search_rows(%s, 2) GROUP BY 1 ORDER BY 1",
        ["dewitt widom"],
    ).fetchall()
    assert counts == [("public.author", 4, 2), ("public.paper", 2, 2), ("public.writes", 4, 4)]


def test_found_rows_join_to_their_tables(reader):
    rows = reader.execute(
        "SELECT p.title, v.name FROM kw_find(NULL::paper, %s, 2) p JOIN venue v ON v.id = p.venue_id", ["dewitt widom"]
    ).fetchall()
    assert {title for title, _ in rows} == SHARED_PAPERS

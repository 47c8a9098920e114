"""The same search through each real client: the query is a bound parameter, in a read-only transaction."""

import csv
import io
import json
import subprocess
from contextlib import closing
from pathlib import Path

import pandas
import psycopg
import pyodbc
import pytest
import sqlalchemy

from fixtures.bibliography import SHARED_PAPERS
from fixtures.command import environment

# With an accent, and the characters that drivers take for quotes and placeholders.
QUERY = "müller' widom? %"

SEARCH = """
    SELECT rank, position, coalesce(snippet, '') AS snippet, current_setting('transaction_read_only') AS read_only
    FROM kw_search_rows({}, {})
"""


@pytest.fixture(scope="module")
def expected(cluster, bibliography):
    with cluster.connect(bibliography) as connection:
        rows = connection.execute(SEARCH.format(f"$${QUERY}$$", 2)).fetchall()
    assert {"Alice «Müller»", "Jennifer «Widom»"} <= {snippet for _, _, snippet, _ in rows}
    return [(*row[:3], "on") for row in rows]


def typed(lines):
    return [(int(rank), int(position), snippet, read_only) for rank, position, snippet, read_only in lines]


def test_psql(cluster, bibliography, expected):
    script = f"BEGIN READ ONLY; PREPARE search (text, int) AS {SEARCH.format('$1', '$2')}; EXECUTE search(:'words', 2);"
    command = [cluster.bindir / "psql", "-Xqt", "--csv", "-v", f"words={QUERY}", cluster.dsn(bibliography)]
    output = subprocess.check_output(command, input=script, env=environment(PGCLIENTENCODING="UTF8"), encoding="utf-8")
    assert typed(csv.reader(io.StringIO(output))) == expected


@pytest.mark.parametrize("way", [{}, {"prepare": True}, {"binary": True}])
def test_psycopg(cluster, bibliography, expected, way):
    with cluster.connect(bibliography, autocommit=False) as connection:
        connection.read_only = True
        assert connection.execute(SEARCH.format("%s", "%s"), [QUERY, 2], **way).fetchall() == expected


def test_psycopg_with_a_server_side_cursor(cluster, bibliography, expected):
    with cluster.connect(bibliography, autocommit=False) as connection:
        connection.read_only = True
        with connection.cursor("answers") as cursor:
            cursor.itersize = 2
            assert list(cursor.execute(SEARCH.format("%s", "%s"), [QUERY, 2])) == expected


def test_sqlalchemy_into_pandas(cluster, bibliography, expected):
    engine = sqlalchemy.create_engine(
        "postgresql+psycopg://",
        creator=lambda: psycopg.connect(cluster.dsn(bibliography)),
        poolclass=sqlalchemy.NullPool,
    )

    def read(statement, **parameters):
        with engine.connect().execution_options(postgresql_readonly=True) as connection:
            return pandas.read_sql(sqlalchemy.text(statement), connection, params=parameters)

    rows = read(SEARCH.format(":words", ":k"), words=QUERY, k=2)
    assert list(rows.itertuples(index=False, name=None)) == expected
    answers = read("SELECT * FROM kw_search(:words)", words=QUERY)
    assert [answers[name].dtype.kind for name in ("rank", "score", "timed_out")] == ["i", "f", "b"]
    assert "public.author" in set(pandas.json_normalize(answers.tuples[0]).table)
    papers = read("SELECT * FROM kw_find(NULL::paper, :words, 2)", words="dewitt widom")
    assert set(papers.title) == SHARED_PAPERS


def test_jdbc(cluster, bibliography, expected):
    url = f"jdbc:postgresql://127.0.0.1:{cluster.port}/{bibliography}?user=postgres"
    program = Path(__file__).with_name("Search.java")
    command = ["java", "-cp", "/usr/share/java/postgresql.jar", program, url, SEARCH.format("?", "?"), QUERY]
    output = subprocess.check_output(command, env=environment(LC_ALL="C.UTF-8"), encoding="utf-8")
    lines = [line.split("\t") for line in output.splitlines()]
    described = [tuple(rest) for kind, *rest in lines if kind == "column"]
    assert described == [("rank", "int4"), ("position", "int4"), ("snippet", "text"), ("read_only", "text")]
    assert typed(rest for kind, *rest in lines if kind == "row") == expected * 7


@pytest.mark.parametrize("settings", ["", "UseDeclareFetch=1;Fetch=2", "UseServerSidePrepare=0"])
def test_odbc(cluster, bibliography, expected, settings):
    where = f"Server=127.0.0.1;Port={cluster.port};Database={bibliography};Uid=postgres"
    with closing(pyodbc.connect(f"Driver={{PostgreSQL Unicode}};{where};{settings}")) as connection:
        connection.execute("SET TRANSACTION READ ONLY")
        assert [tuple(row) for row in connection.execute(SEARCH.format("?", "?"), QUERY, 2)] == expected
        answer = connection.execute("SELECT * FROM kw_search(?)", QUERY).fetchone()
        assert len(json.loads(answer.tuples)) == answer.size

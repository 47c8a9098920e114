"""The cases in cases/values/*.toml, with and without indexes, in an ordinary locale and in C.

A case's `sql` makes its tables. `first` maps a query to the rows of its first answer, as table:id, and a query in
`none` has no answer under `all` semantics. With `suggested_links`, what kw_suggest_links offers is run first.
"""

import sys

import pytest

from fixtures import ROOT
from fixtures.searching import search

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

CASES = [
    case
    for path in sorted((ROOT / "tests" / "cases" / "values").glob("*.toml"))
    for case in tomllib.loads(path.read_text(encoding="utf-8"))["case"]
]


@pytest.fixture(scope="module", params=["LOCALE 'C.UTF-8'", "LOCALE 'C'"])
def localized(request, cluster):
    with cluster.connect(cluster.create_database(f"TEMPLATE template0 ENCODING 'UTF8' {request.param}")) as connection:
        connection.execute("CREATE EXTENSION hstore; SET TimeZone = 'UTC'")
        yield connection


def first_answer(db, query):
    rows = [row for answer in search(db, query, k=1) for row in answer.tuples]
    return sorted(f"{row['table'].removeprefix('public.')}:{row['row']['id']}" for row in rows)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["kind"])
def test_case(localized, case):
    expected = {query: sorted(rows.split()) for query, rows in case.get("first", {}).items()}
    with localized.transaction(force_rollback=True):
        localized.execute(case["sql"])
        if case.get("suggested_links"):
            for (sql,) in localized.execute("SELECT sql FROM kw_suggest_links()").fetchall():
                localized.execute(sql)
        for indexed in (False, True):
            if indexed:
                localized.execute("SELECT kw_index()")
            assert {query: first_answer(localized, query) for query in expected} == expected, indexed
            assert [query for query in case.get("none", ()) if search(localized, query, semantics="all")] == [], indexed

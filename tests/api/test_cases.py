"""The cases in cases/*.toml, with and without indexes, in an ordinary locale and in C.

A case's `rows` go in a table of their own. Then each query under
    only    returns the first row and nothing else, under `all` semantics;
    first   ranks the first row above the others, under the defaults;
    none    returns nothing and raises nothing, under `all` semantics.
"""

import sys

import pytest

from fixtures import ROOT
from fixtures.searching import search, values

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

CASES = [
    case
    for path in sorted((ROOT / "tests" / "cases").glob("*.toml"))
    for case in tomllib.loads(path.read_text(encoding="utf-8"))["case"]
]


@pytest.fixture(scope="module", params=["LOCALE 'C.UTF-8'", "LOCALE 'C'", "LOCALE_PROVIDER icu ICU_LOCALE 'tr'"])
def localized(request, cluster):
    with cluster.connect(cluster.create_database(f"TEMPLATE template0 ENCODING 'UTF8' {request.param}")) as connection:
        yield connection


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(localized, case):
    with localized.transaction(force_rollback=True):
        localized.execute("CREATE TABLE sample (body text)")
        localized.execute("INSERT INTO sample SELECT unnest(%s::text[])", [case["rows"][::-1]])
        first = [case["rows"][0]]
        for indexed in (False, True):
            if indexed:
                localized.execute("SELECT kw_index()")
            for query in case.get("only", ()):
                assert values(search(localized, query, semantics="all"), "body") == [first], (query, indexed)
            for query in case.get("first", ()):
                answers = search(localized, query)
                assert values(answers[:1], "body") == [first], (query, indexed)
                assert all(answer.score < answers[0].score for answer in answers[1:]), (query, indexed)
            for query in case.get("none", ()):
                assert search(localized, query, semantics="all") == [], (query, indexed)

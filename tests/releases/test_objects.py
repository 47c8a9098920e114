"""The public signatures, against a snapshot of each release's, and the rules that all the extension's objects keep."""

import re
from pathlib import Path

import pytest

from fixtures.objects import MEMBERS, signatures
from fixtures.releases import RELEASES, released_database
from fixtures.shop import column


def snapshot(version):
    return (Path(__file__).with_name("signatures") / f"{version}.txt").read_text().splitlines()


def serves(now, released):
    """A function that views may call never changes. One that sets up may gain arguments at the end, with defaults."""
    # Which method chooses the sources by default is a matter of tuning.
    now, released = (re.sub(r"(method text DEFAULT) '\w+'::text", r"\1", line) for line in (now, released))
    start, end = released.split(") RETURNS ")
    added = r"((, )?\w+ [^,]+ DEFAULT [^,]+)*" if end.endswith("VOLATILE") else ""
    return re.fullmatch(re.escape(start) + added + re.escape(f") RETURNS {end}"), now)


@pytest.mark.parametrize("version", RELEASES)
def test_the_snapshot_is_that_of_the_release(cluster, version):
    with cluster.connect(released_database(cluster, version)) as db:
        assert signatures(db) == snapshot(version)


@pytest.mark.parametrize("version", RELEASES)
def test_every_released_signature_still_holds(db, version):
    current = signatures(db)
    assert [released for released in snapshot(version) if not any(serves(now, released) for now in current)] == []


def test_no_public_function_has_more_rights_than_its_caller_or_runs_in_a_worker(db):
    kinds = "SELECT DISTINCT prosecdef, proparallel FROM pg_proc WHERE starts_with(proname, 'kw_')"
    assert db.execute(kinds).fetchall() == [(False, "u")]


def test_every_public_object_is_named_and_described(db):
    public = db.execute(f"""
        SELECT identity, obj_description(objid, classid::regclass::name) FROM ({MEMBERS}) AS member
        WHERE schema IS DISTINCT FROM '_kwsearch'""").fetchall()
    assert len(public) > len(snapshot("0.1.0"))
    for identity, comment in public:
        assert identity.startswith(("public.kw_", "kwsearch_", "_kwsearch")), identity
        assert comment, identity


def test_every_function_fixes_its_search_path(db):
    # A body in standard SQL is bound when it is created, and one in C looks up no names.
    loose = f"""
        SELECT identity FROM ({MEMBERS}) AS member JOIN pg_proc ON oid = objid AND type = 'function'
        WHERE prosqlbody IS NULL AND prolang <> (SELECT oid FROM pg_language WHERE lanname = 'internal')
          AND NOT coalesce('search_path=pg_catalog, pg_temp' = ANY (proconfig), false)"""
    # This one runs for each column of each written row, where a SET clause triples its cost. pgspot checks its names.
    assert [name for name in column(db, loose) if not name.startswith("_kwsearch.field_v2(")] == []

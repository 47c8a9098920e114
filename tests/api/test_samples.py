"""Real databases: the judged queries, and no scan of a large table."""

import pytest

from bench.relevance import cases_in, judge
from fixtures import ROOT, SHARED
from fixtures.searching import search

# Sardegna is a province and an island, and nothing in the data says which is meant.
MISSES = {"mondial": ["Sardegna"]}


@pytest.mark.parametrize("name", ["mondial", "chinook", "dblp_large", "pagila"])
def test_the_judged_answer_comes_first(sample, name):
    db = sample(name)
    path = (ROOT / "bench" if name == "pagila" else SHARED / "cases" / "relevance") / f"{name}.toml"
    assert [case.query for case in cases_in(path) if judge(db, case).rank != 1] == MISSES.get(name, [])


def test_two_authors_give_their_three_papers_without_a_scan(sample):
    db = sample("dblp_large")
    counts = "SELECT sum(seq_scan), sum(idx_tup_fetch) FROM pg_stat_xact_user_tables WHERE schemaname = 'public'"
    with db.transaction():
        scans, fetched = db.execute(counts).fetchone()
        answers = search(db, "dewitt widom")
        scans_after, fetched_after = db.execute(counts).fetchone()
    assert [answer.network for answer in answers] == ["author{dewitt} ← writes → paper ← writes → author{widom}"] * 3
    assert scans_after == scans
    assert fetched_after - fetched < 2000

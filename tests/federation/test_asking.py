"""Which sources kw_search_sources asks: those with no summary, the likeliest, and others while it needs more."""

import psycopg
import pytest

from fixtures.federation import MUSIC, notes, summarize
from fixtures.releases import released_database
from fixtures.searching import search


def sources(answers):
    return [row.source for row in answers]


def test_a_source_with_no_summary_is_always_asked(federation):
    federation.add("summarized", notes("love song", "love letter"))
    plain = federation.database()
    plain.execute(notes("love"))
    federation.server("plain", plain)
    assert "always asked" in federation.db.execute("SELECT kw_add_source('plain')").fetchone()[0]
    assert sources(federation.search("love", n=1, k=1)) == ["plain"] and not federation.db.notices
    assert [(row.source, row.score is None) for row in federation.select("love", n=1)] == [
        ("summarized", False),
        ("plain", True),
    ]
    assert federation.states() == {"plain": "missing", "summarized": "current"}
    assert federation.refresh() == {"plain": "no summary", "summarized": "unchanged"}

    summarize(plain)
    assert federation.states()["plain"] == "missing" and federation.refresh()["plain"] == "fetched"
    assert federation.chosen("song") == ["summarized"]
    plain.execute("DROP EXTENSION kwsearch; CREATE EXTENSION kwsearch")
    assert federation.refresh()["plain"] == "no summary" and federation.chosen("song") == ["summarized", "plain"]
    assert federation.db.execute("SELECT DISTINCT source FROM _kwsearch.source_word").rowcount == 1


def test_more_sources_than_are_asked_at_once(federation):
    source = federation.add("s0", notes("love"), max_distance=None)
    for number in range(1, 35):
        federation.server(f"s{number}", source)
        federation.db.execute(f"ALTER SERVER s{number} OPTIONS (keep_connections 'off')")
        federation.db.execute(f"SELECT kw_add_source('s{number}')")
    assert len(set(sources(federation.search("love", k=50, timeout_ms=0)))) == 35


def test_a_stale_summary_hides_nothing(federation):
    for name, texts in {"a": ["love", "love me", "anderson"], "b": ["a song of love"], "c": ["nothing"]}.items():
        federation.add(name, notes(*texts))
    federation.sources["c"].execute("INSERT INTO note VALUES ('zorb'), ('love'), ('anderson love')")
    for semantics in ("all", "any", "auto"):
        for query, n in [("zorb", 1), ("zorb", 9), ("anderson love", 1)]:
            assert sources(federation.search(query, n=n, k=1, semantics=semantics)) == ["c"], (query, semantics)
        assert "c" in sources(federation.search("love", n=1, semantics=semantics))
        assert not federation.db.notices
        assert sources(federation.search("love", n=3, k=2, semantics=semantics)).count("c") == 1

    for k, asked, unasked in [
        (2, {"a"}, 'sources "b", "c" were not asked'),
        (3, {"a", "b"}, 'source "c" was not asked'),
    ]:
        answers = federation.search("love", n=1, k=k)
        assert set(sources(answers)) == asked and not answers[0].timed_out
        assert [notice.split(", since")[0] for notice in federation.db.notices] == [unasked]


def test_later_rounds_make_no_guess_that_an_earlier_one_made_needless(federation):
    federation.add("sure", notes("anderson love"))
    federation.add("near", notes("andersen love", "anderson"))
    stale = federation.add("stale", notes("nothing"))
    stale.execute("INSERT INTO note VALUES ('anderson in love'), ('andersen amour'), ('anderson amour')")
    stale.execute("SELECT kw_add_synonyms('{love, amour}')")
    expected = {"note: anderson love", "note: anderson in love", "note: anderson amour"}
    for query in ("anderson love", "show me the notes with anderson and love", "anderson love in:note"):
        for n in (1, 3):
            assert {row.summary for row in federation.search(query, n=n)} == expected, (query, n)
    # A typo is corrected in every round.
    assert {"sure", "stale"} <= set(sources(federation.search("anderrson love", n=1)))


def test_pages_fit_together_though_later_ones_ask_more_sources(federation):
    federation.add("a", notes("love song", "love song too", "love and other songs"))
    stale = federation.add("b", notes("nothing"))
    stale.execute("INSERT INTO note VALUES ('love'), ('love me do')")
    pages = [federation.search("love", n=1, k=2, skip=skip) for skip in (0, 2, 4, 6)]
    assert [sources(page) for page in pages[:1]] == [["a", "a"]] and pages[1][0].summary == "note: love"
    assert [row.rank for page in pages for row in page] == [1, 2, 3, 4, 5]
    assert len({row.summary for page in pages for row in page}) == 5


def test_sources_that_the_time_left_no_room_for_are_named(federation):
    for name in "ab":
        federation.add(name, notes("love"))
    assert federation.search("love", n=1, timeout_ms=1) == []
    assert any('source "b" was not asked before the time ran out' in notice for notice in federation.db.notices)


def test_a_fleet_is_upgraded_one_by_one(federation, cluster):
    def released(name, script):
        database = released_database(cluster)
        federation.callback(cluster.drop_database, database)
        db = federation.enter_context(cluster.connect(database))
        db.execute(script)
        federation.server(name, db)
        return db

    old, bare = released("old", MUSIC + "SELECT kw_summarize()"), released("bare", notes("anderson"))
    federation.db.execute("SELECT kw_add_source('old'), kw_add_source('bare')")
    federation.add("new", notes("olson love", "anderson smith"))
    assert federation.states() == {"old": "current", "bare": "missing", "new": "current"}
    assert federation.chosen("anderson love") == ["old", "bare"]
    own = search(old, "olson love", semantics="all")
    merged = federation.search("olson love", semantics="all")
    assert [row[2:] for row in merged if row.source == "old"] == [row[1:] for row in own] and merged[0].source == "new"
    marked = federation.search("olson love", semantics="all", options={"snippet": "html"})
    assert sources(marked) == sources(merged)
    assert {row.source for row in marked if "snippets" in row.tuples[0]} == {"new"}

    # 0.1.0 scores an answer as if the words that it lacks had not been typed.
    assert search(bare, "anderson love")[0].score > search(old, "anderson love")[0].score
    assert set(sources(federation.search("anderson love"))) == {"old"}
    assert set(sources(federation.search("anderson zorb"))) == {"old", "bare", "new"}

    old.execute("INSERT INTO artist VALUES (11, 'Paulo'); SELECT kw_summarize()")
    assert federation.refresh()["old"] == "updated" and federation.chosen("paulo") == ["old", "bare"]
    old.execute("ALTER EXTENSION kwsearch UPDATE")
    assert sources(federation.search("paulo")) == ["old"] and not federation.db.notices
    assert federation.refresh()["old"] == "unchanged" and federation.states()["old"] == "stale"
    assert summarize(old).startswith("built") and federation.refresh()["old"] == "fetched"
    assert federation.chosen("anderson love") == ["old", "bare"] and federation.states()["old"] == "current"

    old.execute("UPDATE pg_extension SET extversion = '9.0.0' WHERE extname = 'kwsearch'")
    federation.server("newer", old)
    with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState, match=r"9\.0\.0") as refusal:
        federation.db.execute("SELECT kw_add_source('newer')")
    assert "coordinator first" in refusal.value.diag.message_hint

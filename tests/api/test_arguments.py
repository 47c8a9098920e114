"""Bad arguments and the limits."""

import psycopg
import pytest

from fixtures.searching import call, search

FUNCTIONS = ["kw_search", "kw_search_rows", "kw_search_forms", "kw_explain"]


def refusal(db, function, query="word", **arguments):
    with pytest.raises(psycopg.Error) as error:
        call(db, function, query, **arguments)
    diagnosis = error.value.diag
    assert diagnosis.message_hint
    assert "Traceback" not in f"{error.value} {diagnosis.context}"
    return diagnosis


@pytest.mark.parametrize("function", FUNCTIONS)
def test_bad_arguments(db, function):
    for arguments in [
        {"k": 0},
        {"k": -1},
        {"skip": -1},
        {"timeout_ms": -1},
        {"max_size": 0},
        {"max_size": 11},
        {"semantics": "ALL"},
        {"tables": ["pg_class"]},
        {"tables": [None]},
        {"options": [1]},
        {"options": {"rank": "spark"}},
        {"options": {"algorithm": 1}},
        {"options": {"generator": "other"}},
        {"options": {"cutoff": "0.1"}},
        {"options": {"cutoff": True}},
        {"options": {"cutoff": 2}},
        {"options": {"cutoff": 0.1, "ranking": "spark"}},
        {"options": {"p": 2}},
        {"options": {"p": 0.5, "ranking": "spark"}},
        {"options": {"schemas": "public"}},
        {"options": {"schemas": ["nowhere"]}},
    ]:
        assert refusal(db, function, **arguments).sqlstate == "22023", arguments


def test_an_error_lists_the_known_values(db):
    diagnosis = refusal(db, "kw_search", options={"ranking": "bm26"})
    assert diagnosis.message_primary == 'unknown ranking "bm26"'
    assert diagnosis.message_hint == "Use one of: default, discover2, spark."
    assert "cutoff" in refusal(db, "kw_search", options={"cutof": 0}).message_hint
    assert refusal(db, "kw_search", options={"snippet": "bold"}).message_hint == "Use one of: plain, html."


@pytest.mark.parametrize("function", FUNCTIONS)
def test_limits(db, function):
    words = [f"w{number}" for number in range(33)]
    for query, arguments, limit in [
        (" ".join(words), {}, "32"),
        ('"' + " ".join(words) + '"', {}, "32"),
        ("x" * 1001, {}, "1000"),
        ("word", {"k": 10_001}, "10000"),
        ("word", {"k": 2**31 - 1, "skip": 2**31 - 1}, "10000"),
    ]:
        diagnosis = refusal(db, function, query, **arguments)
        assert (diagnosis.sqlstate, limit in diagnosis.message_primary) == ("54000", True)
    call(db, function, " ".join(words[:32]), k=9999, skip=1)
    call(db, function, "x" * 1000)


def test_nulls_and_empty_queries(db):
    db.execute("CREATE TABLE item (name text); INSERT INTO item VALUES ('lamp')")
    assert search(db, None) == search(db, "") == search(db, "lamp", tables=[]) == []
    assert len(db.execute("SELECT kw_search('lamp', NULL, NULL, NULL, NULL, NULL, NULL, NULL)").fetchall()) == 1


def test_thirty_two_words_in_one_row(db):
    words = " ".join(f"w{number}x" for number in range(32))
    db.execute("CREATE TABLE item (name text); SELECT kw_index()")
    db.execute("INSERT INTO item SELECT %s FROM generate_series(1, 100)", [words])
    assert [(answer.matched, answer.timed_out) for answer in search(db, words, k=2)] == [(words, False)] * 2

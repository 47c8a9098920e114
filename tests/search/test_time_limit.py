"""A search that is cut short says so, and returns only true answers. The clock here counts its own readings."""

import pytest

from fixtures.random_database import RandomDatabase, tags
from fixtures.searching import count_ticks, search, shrink_limits

ALGORITHMS = ["global_pipelined", "naive", "sparse", "single_pipelined", "hybrid", "skyline_sweep", "block_pipeline"]


@pytest.mark.parametrize("seed", range(14))
def test_a_result_is_exact_unless_it_says_that_it_timed_out(db, seed):
    data = RandomDatabase(db, 1100 + seed, rows=(5, 9))
    if seed % 3:
        db.execute("SELECT kw_index()")
        shrink_limits(db, RARE=seed % 3, _FIRST_BATCH=1, _FIRST_PAGE=2)
    count_ticks(db)
    words = data.query(2, 4)
    arguments = {
        "k": 5,
        "max_size": 4,
        "semantics": ["auto", "any"][seed % 2],
        "options": {"algorithm": ALGORITHMS[seed % 7]},
    }
    exact = search(db, " ".join(words), timeout_ms=0, **arguments)
    true_answers = data.answers(words, "any", 4)
    limit, cut = 1, True
    while cut:
        db.notices.clear()
        answers = search(db, " ".join(words), timeout_ms=limit, **arguments)
        cut = any("time limit" in notice for notice in db.notices)
        assert {answer.timed_out for answer in answers} <= {cut}
        assert set(map(tags, answers)) <= set(true_answers)
        limit += 1 + limit // 8
    assert answers == exact
    assert limit > 5


def test_auto_keeps_time_for_partial_answers_when_the_words_do_not_connect(db):
    # Every table points to every other, so there are far more networks than time. No row points anywhere.
    for table in range(7):
        db.execute(
            f"CREATE TABLE t{table} (id int PRIMARY KEY, name text); INSERT INTO t{table} VALUES (1, 'w{table}x')"
        )
    for child in range(7):
        for parent in range(7):
            db.execute(f"ALTER TABLE t{child} ADD to_{parent} int REFERENCES t{parent}")
    db.execute("UPDATE t0 SET to_1 = 1")
    count_ticks(db)
    # Looking ahead along the keys spares the default all those networks.
    for options, timed_out in (({}, False), ({"generator": "discover"}, True)):
        answers = search(db, "w0x w1x w2x", timeout_ms=3000, options=options)
        assert [(answer.matched, answer.timed_out) for answer in answers] == [("w0x w1x", timed_out)]


@pytest.mark.parametrize("query", ["absent", "amount:<0", "amount:-7", "mood:glad"])
def test_a_statement_that_is_still_scanning_is_ended(db, query):
    db.execute("""
        CREATE TYPE mood AS ENUM ('sad', 'glad');
        CREATE VIEW endless AS SELECT 'row ' || n AS name, n AS amount, CASE n WHEN 0 THEN 'glad'::mood END AS mood
            FROM (SELECT generate_series(1, 2000000000)) AS counted (n);
        SELECT kw_configure('endless', searched => true); SET statement_timeout = '20s'""")
    assert search(db, query, timeout_ms=100) == []
    assert any("time limit" in notice for notice in db.notices)

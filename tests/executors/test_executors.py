"""For one ranking and one generator, every algorithm returns the same top k."""

import psycopg
import pytest

from fixtures.random_database import RandomDatabase, tags
from fixtures.searching import explain, search, shrink_limits

MONOTONE = ["global_pipelined", "sparse", "single_pipelined", "hybrid", "skyline_sweep", "block_pipeline"]
ALGORITHMS = {"default": MONOTONE, "discover2": MONOTONE, "spark": ["skyline_sweep", "block_pipeline"]}


@pytest.mark.parametrize("ranking", ALGORITHMS)
@pytest.mark.parametrize("seed", range(9))
def test_all_algorithms_agree_with_naive(db, seed, ranking):
    data = RandomDatabase(db, seed + 610, rows=(7, 11), words_in_a_text=(0, 1, 1, 1, 1, 2))
    db.execute("SELECT kw_index()")
    if seed % 2:
        shrink_limits(db, RARE=1, _FIRST_BATCH=1, _FIRST_PAGE=2)
    generator = ["match", "match", "matcngen", "discover"][seed % 4]

    def top(query, semantics, algorithm, k):
        options = {"ranking": ranking, "algorithm": algorithm, "generator": generator}
        answers = search(db, query, k=k, semantics=semantics, max_size=4, timeout_ms=0, options=options)
        return [(tags(answer), answer.score) for answer in answers]

    for semantics in ("all", "any", "auto"):
        # Agreement says little unless there is a join to run and an answer to leave out.
        for _ in range(50):
            query = " ".join(data.query(2, 3))
            whole = top(query, semantics, "naive", 10_000)
            if len(whole) > 1 and any(len(rows) > 1 for rows, _ in whole):
                break
        else:
            pytest.fail(f"no query has joined answers under {semantics}")
        for algorithm in ALGORITHMS[ranking]:
            for k in (1, 6):
                assert top(query, semantics, algorithm, k) == whole[:k], (algorithm, k, query, semantics)


@pytest.mark.parametrize("algorithm", ["global_pipelined", "sparse", "single_pipelined", "hybrid"])
def test_spark_refuses_algorithms_that_need_monotonicity(db, algorithm):
    with pytest.raises(psycopg.errors.InvalidParameterValue) as error:
        search(db, "word", options={"ranking": "spark", "algorithm": algorithm})
    assert "block_pipeline" in error.value.diag.message_hint


def test_spark_picks_block_pipeline(db):
    assert "block_pipeline" in explain(db, "word", options={"ranking": "spark"})


def test_hybrid_chooses_by_the_estimated_number_of_answers(db):
    db.execute("""
        CREATE TABLE shelf (id int PRIMARY KEY, name text);
        CREATE TABLE book (id int PRIMARY KEY, name text, shelf int REFERENCES shelf);
        INSERT INTO shelf SELECT n, CASE n WHEN 1 THEN 'oak' ELSE 'pine' END FROM generate_series(1, 50) n;
        INSERT INTO book SELECT n, CASE n WHEN 50 THEN 'atlas' ELSE 'novel' END, n % 50 + 1
            FROM generate_series(1, 900) n;
        ANALYZE""")
    assert "so Sparse" in explain(db, "oak atlas", options={"algorithm": "hybrid"})
    assert "so Global Pipelined" in explain(db, "pine novel", options={"algorithm": "hybrid"})

"""The engine against a brute-force search, on seeded random databases."""

from collections import Counter
from math import log

import pytest

from fixtures.random_database import WORDS, RandomDatabase, tags
from fixtures.searching import search, shrink_limits

EVERYTHING = {"k": 10_000, "timeout_ms": 0, "options": {"cutoff": 0}}

# The second and third send a few rows down the paths for common words, long cursors and large joins.
LIMITS = [
    {},
    {"RARE": 1, "_FIRST_PAGE": 2, "_FIRST_BATCH": 1, "_FEW_ROWS": 0, "_SMALL_TUPLE_SET": 1, "_AT_A_TIME": 2},
    {
        "RARE": 0,
        "_MOST_BRANCHES": 3,
        "_MOST_SPREADS": 1,
        "_LARGEST_HOP": 2,
        "_WORTH_TURNING": 1,
        "_WORTH_OPENING": 2,
        "_FEW_ROWS": 2,
    },
]


def random_database(db, seed, **more):
    data = RandomDatabase(db, seed, **more)
    if seed % 4:
        db.execute("SELECT kw_index()")
    if limits := LIMITS[seed % 3]:
        shrink_limits(db, **limits)
    return data


def listing(answers):
    return [(tags(answer), answer.score) for answer in answers]


@pytest.mark.parametrize("seed", range(36))
def test_answers_are_those_of_brute_force(db, seed):
    data = random_database(db, seed)
    for _ in range(3):
        words, max_size = data.query(1, 4), data.random.randint(1, 6)
        for semantics in ("all", "any"):
            expected = data.answers(words, semantics, max_size)
            answers = search(db, " ".join(words), semantics=semantics, max_size=max_size, **EVERYTHING)
            assert {tags(answer): set(answer.matched.split()) for answer in answers} == expected
            assert len(answers) == len(expected)
            assert [answer.rank for answer in answers] == list(range(1, len(answers) + 1))
            order = [(len(answer.matched.split()), answer.score) for answer in answers]
            assert order == sorted(order, reverse=True)


def price_of_leaving_out(data, word, words, rare):
    """As docs/ranking.md gives it, without the part that `any` charges too."""
    fields = [
        (data.table_of[tag], column, text.split())
        for tag, texts in data.texts.items()
        for column, text in texts.items()
        if text
    ]
    rows = Counter((table, column, own) for table, column, held in fields for own in set(held))
    whole = any(
        word in held and sorted(held) == sorted(set(held) & set(words)) and rows[table, column, own] <= rare
        for table, column, held in fields
        for own in held
    )
    return 6.5 if whole else 5.0 if any(word in held for _, _, held in fields) else 3.0


@pytest.mark.parametrize("seed", range(600, 630))
def test_auto_lists_the_cheapest_answer_and_its_equals(db, seed):
    """Brute force gives the trees, `any` what their rows and joins cost, and the manual the price of a missing word."""
    data = random_database(db, seed, rows=(5, 9), words_in_a_text=(0, 1, 1, 1, 1, 2))
    listed = 0
    for _ in range(3):
        words, max_size = data.query(2, 4), data.random.randint(2, 6)
        trees = data.answers(words, "any", max_size)
        prices = {word: price_of_leaving_out(data, word, words, LIMITS[seed % 3].get("RARE", 64)) for word in words}
        costs = {}
        for answer in search(db, " ".join(words), semantics="any", max_size=max_size, **EVERYTHING):
            share, lacking = answer.score % 1, set(words) - trees[tags(answer)]
            extra = 0.25 * max(0, answer.size - 5) + sum(map(prices.get, lacking))
            costs[tags(answer)] = 1 - log(share / (1 - share)) + extra
        assert costs.keys() == trees.keys()

        answers = search(db, " ".join(words), max_size=max_size, **EVERYTHING)
        found = {tags(answer): 1 - log(answer.score) for answer in answers}
        assert found == pytest.approx({rows: costs[rows] for rows in found}, abs=1e-6)
        assert list(found.values()) == sorted(found.values())
        assert list(found.values())[:1] == pytest.approx(sorted(costs.values())[:1], abs=1e-6)
        assert all(set(answer.matched.split()) == trees[tags(answer)] for answer in answers)
        equals = {rows for rows in trees if len(trees[rows]) >= len(trees[tags(answers[0])])}
        # An answer that is better without one of its branches need not be listed.
        worth_it = {rows for rows in equals if all(costs[rows] < costs[part] for part in costs if part < rows)}
        assert worth_it <= found.keys() <= equals
        listed += len(found)
    assert listed


def test_large_answers_are_those_of_brute_force(cluster, template):
    """Few words in many rows, so that answers need long paths and several branches."""
    large = 0
    for seed in range(40, 58):
        with cluster.connect(cluster.create_database(f"TEMPLATE {template}", extension=False)) as db:
            data = random_database(db, seed, rows=(6, 9), words_in_a_text=(0, 0, 1, 1, 1, 2))
            words = data.query(3, 5)
            expected = data.answers(words, "any", 7)
            answers = search(db, " ".join(words), semantics="any", max_size=7, **EVERYTHING)
            assert Counter(map(tags, answers)) == Counter(expected.keys())
            assert search(db, " ".join(words), semantics="any", max_size=7, k=7, options={"cutoff": 0}) == answers[:7]
            large += sum(len(rows) >= 6 for rows in expected)
    assert large > 50


@pytest.mark.parametrize("seed", range(100, 124))
def test_pages_are_slices_of_the_whole_list(db, seed):
    data = random_database(db, seed, rows=(8, 14))
    for _ in range(3):
        query, semantics = " ".join(data.query(1, 3)), data.random.choice(["all", "any", "auto"])
        query += data.random.choice(["", " the", " the name"])
        uncut = search(db, query, semantics=semantics, max_size=4, **EVERYTHING)
        for cutoff in (0, 0.05, 0.6):
            whole = [a for a in uncut if a.size <= uncut[0].size or a.score >= cutoff * uncut[0].score]
            for k, skip in ((1, 0), (3, 0), (4, 3), (10, 7), (10_000, 0)):
                page = search(db, query, k=k, skip=skip, semantics=semantics, max_size=4, options={"cutoff": cutoff})
                assert listing(page) == listing(whole[skip : skip + k])
                assert [answer.rank for answer in page] == list(range(skip + 1, skip + len(page) + 1))


@pytest.mark.parametrize("seed", range(200, 212))
def test_indexes_change_neither_answers_nor_scores(db, seed):
    data = RandomDatabase(db, seed, rows=(6, 12))
    shrink_limits(db, **LIMITS[seed % 3])
    queries = [" ".join(data.query(1, 3)) + more for more in ("", "", " the", " the note")]
    scanned = [listing(search(db, query, k=30, max_size=4)) for query in queries]
    db.execute("SELECT kw_index()")
    assert [listing(search(db, query, k=30, max_size=4)) for query in queries] == scanned
    assert any(scanned)


@pytest.mark.parametrize("seed", range(300, 312))
def test_exclusion_and_tables(db, seed):
    data = random_database(db, seed)
    for _ in range(3):
        words = data.query(1, 3)
        excluded = data.random.choice([word for word in WORDS if word not in words])
        answers = search(db, f"{' '.join(words)} -{excluded}", semantics="any", max_size=4, **EVERYTHING)
        assert set(map(tags, answers)) == set(data.answers(words, "any", 4, excluded=[excluded]))
        tables = data.random.sample(data.tables, 2)
        answers = search(db, " ".join(words), semantics="any", max_size=4, tables=tables, **EVERYTHING)
        assert set(map(tags, answers)) == set(data.answers(words, "any", 4, tables=tables))


def test_size_is_raised_only_until_an_answer_holds_every_word(db):
    raised = 0
    for seed in range(400, 412):
        db.execute("DROP TABLE IF EXISTS t0, t1, t2, t3")
        data = RandomDatabase(db, seed, rows=(5, 7), words_in_a_text=(0, 1, 1, 1))
        words = data.query(4, 5)
        expected = next(filter(None, (data.answers(words, "all", size) for size in range(5, 9))), {})
        assert set(map(tags, search(db, " ".join(words), semantics="all", **EVERYTHING))) == set(expected)
        raised += any(len(rows) > 5 for rows in expected)
    assert raised


@pytest.mark.parametrize("seed", range(500, 506))
def test_each_answer_has_sql_that_returns_it_and_links_that_hold(db, seed):
    data = random_database(db, seed)
    answers = search(db, " ".join(data.query(3, 3)), semantics="any", k=25)
    assert answers
    for answer in answers:
        cursor = db.execute(answer.sql)
        (row,) = cursor.fetchall()
        assert {value for value, column in zip(row, cursor.description) if column.name.endswith("tag")} == tags(answer)
        assert answer.tuples[0]["link"] is None
        for own in answer.tuples[1:]:
            link = own["link"]
            other = answer.tuples[link["to"]]
            assert [own["row"][name] for name in link["columns"]] == [other["row"][name] for name in link["to_columns"]]


@pytest.mark.parametrize("seed", range(700, 704))
def test_many_common_words_in_several_columns(db, seed):
    """Too many combinations to try each, so the indexes are asked which there are."""
    data = RandomDatabase(db, seed, rows=(8, 12), words_in_a_text=(1, 2, 3, 4))
    queries = [" ".join(WORDS), " ".join(WORDS[:4]) + " glor* sna*", " ".join(WORDS[1:]) + " -zorb"]
    scanned = [listing(search(db, query, semantics="any", max_size=2, **EVERYTHING)) for query in queries]
    assert {rows for rows, _ in scanned[0]} == set(data.answers(WORDS, "any", 2))
    db.execute("SELECT kw_index()")
    shrink_limits(db, RARE=0, _MOST_BRANCHES=8, _MOST_SPREADS=2)
    found = [listing(search(db, query, semantics="any", max_size=2, **EVERYTHING)) for query in queries]
    assert [{rows for rows, _ in own} for own in found] == [{rows for rows, _ in own} for own in scanned]
    assert [
        listing(search(db, query, semantics="any", max_size=2, k=5, options={"cutoff": 0})) for query in queries
    ] == [own[:5] for own in found]

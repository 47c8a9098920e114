"""How text becomes words: in the index, in the engine's mirror of it, and for values that are large or strange."""

import random

import pytest

from fixtures.searching import search, values
from kwsearch_engine.text import words as text
from kwsearch_engine.text.lexicon import ENGLISH, shared_start

PIECES = [
    *"abcz019 ",
    *" -'./:@_&#+,()",
    "++",
    ". ",
    "é",
    "ß",
    "ǆ",
    "’",
    "Ж",
    "й",
    "在",
    "庫",
    "ก",
    "한",
    "٣",
    "²",
    "\t",
    "\u00a0",
    "😀",
    "\u0301",
    "न",
    "ि",
]


def random_texts(seed, count, pieces=PIECES):
    chance = random.Random(seed)
    return ["".join(chance.choices(pieces, k=chance.randint(0, 14))) for _ in range(count)]


def test_the_engine_splits_words_exactly_as_the_index_does(db):
    texts = [*random_texts(1, 4000), *random_texts(2, 2000, [*"abc1 -.:,"]), "a" * 300, "ab-" * 200, "x1" * 90]
    rows = db.execute(
        "SELECT value, _kwsearch.fold_v1(value), tsvector_to_array(_kwsearch.words_v1(value, 'simple'))"
        " FROM unnest(%s::text[]) AS value",
        [texts],
    )
    for value, folded, lexemes in rows:
        assert set(text.words(folded)) == set(lexemes), value


@pytest.mark.parametrize("indexed", [False, True])
def test_a_text_is_found_by_itself(db, indexed):
    texts = [value for value in random_texts(3, 250) if not any(word.startswith("-") for word in value.split())]
    db.execute("CREATE TABLE sample (body text)")
    db.execute("INSERT INTO sample SELECT unnest(%s::text[])", [texts])
    if indexed:
        db.execute("SELECT kw_index()")
    for value, folded in db.execute("SELECT body, _kwsearch.fold_v1(body) FROM sample").fetchall():
        for query in (value, f'"{value}"') if text.words(folded) else ():
            assert [value] in values(search(db, query, semantics="all", k=500), "body"), query


def test_every_english_word_starts_with_the_start_of_its_stem(db):
    roots = "dy ly ty sky ski happ hop sens poss rel nat cond gent ugl ear on id cr ab nob gener us agre fl sing bil"
    endings = "y ies ied ying ing e es ed ly ily ibility ability ational ization iviti ively ency fulness ator s"
    words = [root + ending for root in roots.split() for ending in endings.split()]
    stems = db.execute("SELECT word, (ts_lexize('english_stem', word))[1] FROM unnest(%s::text[]) AS word", [words])
    assert [word for word, stem in stems if stem and not word.startswith(shared_start(ENGLISH, stem))] == []


@pytest.mark.parametrize(
    "value",
    [
        "(SELECT string_agg(md5(n::text), ' ') FROM generate_series(1, 60000) n)",
        "(SELECT string_agg(chr(131072 + n % 40000) || chr(131072 + n / 7), '') FROM generate_series(1, 150000) n)",
        "(SELECT string_agg('q' || n || '-' || n || 'ies''s', ' ') FROM generate_series(1, 40000) n)",
        "repeat('a', 3000000)",
        "repeat(U&'\\FDFA', 200000)",
        "repeat(U&'\\0301', 100000)",
        "repeat('a-', 200000) || repeat('#+', 9000)",
        "(SELECT string_agg(chr(n), '') FROM generate_series(1, 120000) n WHERE n NOT BETWEEN 55296 AND 57343)",
    ],
)
def test_no_value_makes_a_write_fail(db, value):
    db.execute("CREATE TABLE sample (body text); SELECT kw_index()")
    db.execute("SET statement_timeout = '60s'")  # so that work which grows with the square fails, and does not hang
    db.execute(f"INSERT INTO sample VALUES ('zeppelin ' || {value})")
    (answer,) = search(db, "zeppelin", timeout_ms=0)
    assert len(answer.tuples[0]["row"]["body"]) == 500
    assert answer.tuples[0]["row"]["body"].endswith("…")


@pytest.mark.parametrize("indexed", [False, True])
def test_only_the_first_half_million_characters_are_searched(db, indexed):
    db.execute(
        "CREATE TABLE sample (body text); INSERT INTO sample VALUES (repeat('word ', 99998) || 'inside    beyond')"
    )
    if indexed:
        db.execute("SELECT kw_index()")
    assert len(search(db, "inside", timeout_ms=0)) == 1
    assert search(db, "beyond", semantics="all", timeout_ms=0) == []


@pytest.mark.parametrize("indexed", [False, True])
def test_a_column_has_its_own_language(db, indexed):
    db.execute("""
        CREATE TABLE sample (german text, english text, russian text, plain text);
        INSERT INTO sample VALUES ('Häuser', NULL, 'красная', 'running'), (NULL, 'Häuser', NULL, NULL);
        SELECT kw_configure('sample', 'german', language => 'german'),
            kw_configure('sample', 'russian', language => 'russian'),
               kw_configure('sample', 'plain', language => 'simple')""")
    if indexed:
        db.execute("SELECT kw_index()")
    assert [answer.tuples[0]["matched"] for answer in search(db, "haus")] == [{"german": ["haus"]}]
    assert len(search(db, "красный", semantics="all")) == 1
    assert search(db, "run") == []

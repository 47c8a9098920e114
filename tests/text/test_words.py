"""How text becomes words: in the index, in the engine's mirror of it, and for values that are large or strange."""

import random
import re
import unicodedata

import pytest

from fixtures.searching import search, values
from kwsearch_engine.text import words as text
from kwsearch_engine.text.folding import HUMP, fold, fold_stored
from kwsearch_engine.text.lexicon import ENGLISH, shared_start, stems_short_of
from kwsearch_engine.text.markup import document_text, without_html
from kwsearch_engine.text.sieve import passes, sieve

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
MORE = [
    *"ABZ0 -.)(",
    "ab",
    "Cde",
    "007",
    "\u200b",
    "🇩🇪",
    "☕",
    "ی",
    "۴",
    "ø",
    "Æ",
    "™",
    "&amp;",
    "&eacute;",
    "&#x41;",
    "&no;",
]
TAGS = [
    "<b>",
    "</b>",
    "<p>",
    "</p>",
    '<a href="x">',
    "<!-- c -->",
    "<script>",
    "</script>",
    "<Voss>",
    "<",
    ">",
    "ab",
    " ",
    "1",
]
LEXEMES = "tsvector_to_array(_kwsearch.words_v2('simple', ARRAY[_kwsearch.field_v2(value)]))"


def random_texts(seed, count, pieces=PIECES):
    chance = random.Random(seed)
    return ["".join(chance.choices(pieces, k=chance.randint(0, 14))) for _ in range(count)]


def many_texts():
    return [
        *random_texts(1, 2000),
        *random_texts(2, 1500, [*"abcAB -.:,(?", "ab"]),
        *random_texts(4, 2000, PIECES + MORE),
        *random_texts(5, 1000, MORE),
        *random_texts(6, 1000, TAGS),
        *random_texts(7, 500, [*"0120120123 -.()", " (", ") "]),
        *("a" * 300, "ab-" * 200, "x1" * 90, "0" * 99 + "12", "ab cd " * 200),
    ]


def words_of(lexemes):
    return {lexeme.rpartition("/")[0] for lexeme in lexemes if lexeme[0] not in "!~"}


def test_the_engine_splits_words_exactly_as_the_index_does(db):
    for value, lexemes in db.execute(f"SELECT value, {LEXEMES} FROM unnest(%s::text[]) AS value", [many_texts()]):
        folded = fold_stored(without_html(value))
        words = text.words(folded)
        assert set(map(text.without_zeros, words)) == words_of(lexemes), value
        phones = [re.sub("[^0-9]", "", own[0]) for own in text.phone_numbers(folded.replace(HUMP, ""))]
        codes = [word for word in words if len(word) > 4 and re.search("[0-9]", word)]
        assert {f"~{own[-4:]}/1" for own in phones + codes} <= set(lexemes), value


def test_it_folds_every_character_as_the_index_does(db):
    # Python and the server may know different versions of Unicode, and this one is older than either.
    known = [chr(code) for code in range(1, 0x20000) if unicodedata.ucd_3_2_0.category(chr(code)) not in ("Cn", "Cs")]
    known += map(chr, [*range(0x1F1E6, 0x1F200), *range(0x1F300, 0x1F700)])
    texts = [" ".join(known[start : start + 200]) for start in range(0, len(known), 200)]
    for value, folded in db.execute("SELECT value, _kwsearch.fold_v2(value) FROM unnest(%s::text[]) AS value", [texts]):
        assert fold(value).split() == folded.replace(HUMP, "").split()


@pytest.mark.parametrize("kind", ["json", "jsonb"])
def test_it_reads_a_document_as_the_index_does(db, kind):
    documents = [
        r'{"key": "a\"b\\", "x": ":c", "n": [1.50, -20, true, null, {"deep": "Troms\u00f8\nnext"}], "": ""}',
        r'["\ud83d\ude80", "<p>Caf&eacute;</p>", "\\u0041", 550912]',
        '"alone"',
        *([r'{"a": "x\u0000y \ud83d z", "a": "twice", "big": 1e999999}'] if kind == "json" else []),
    ]
    for value, lexemes in db.execute(f"SELECT value::text, {LEXEMES} FROM unnest(%s::{kind}[]) AS value", [documents]):
        words = text.words(fold_stored(without_html(document_text(value, lambda _: False))))
        assert set(map(text.without_zeros, words)) == words_of(lexemes)


def test_a_text_passes_the_sieve_of_each_of_its_words_and_phrases(db):
    pairs, chance = [], random.Random(8)
    for value in many_texts()[::3]:
        folded = fold_stored(without_html(value))
        if words := text.words(folded):
            word, atoms = chance.choice(words), text.atoms(folded)
            pairs += [
                (value, sieve([word[: chance.randint(1, 9)]])),
                (value, sieve(["".join(atoms[1:4] or atoms)[:24]])),
            ]
            assert text.words_near(folded, (text.needle_of(word),)).count(word) == words.count(word), (value, word)
    failing = f"SELECT * FROM unnest(%s::text[], %s::text[]) AS own (value, sieve) WHERE NOT {passes('value', 'sieve')}"
    assert db.execute(failing, list(map(list, zip(*pairs)))).fetchall() == []


@pytest.mark.parametrize("indexed", [False, True])
def test_a_text_is_found_by_itself(db, indexed):
    texts = [value for value in random_texts(3, 250) if not any(word.startswith("-") for word in value.split())]
    db.execute("CREATE TABLE sample (body text)")
    db.execute("INSERT INTO sample SELECT unnest(%s::text[])", [texts])
    if indexed:
        db.execute("SELECT kw_index()")
    for value in texts:
        for query in (value, f'"{value}"') if text.words(fold(value)) else ():
            assert [value] in values(search(db, query, semantics="all", k=500), "body"), query


def test_an_english_word_and_its_stem_lead_to_each_other(db):
    roots = "dy ly ty sky ski happ hop sens poss rel nat cond gent ugl ear on id cr ab nob gener us agre fl sing bil"
    endings = "y ies ied ying ing e es ed ly ily ibility ability ational ization iviti ively ency fulness ator s"
    words = [root + ending for root in roots.split() for ending in endings.split()]
    stems = db.execute("SELECT word, (ts_lexize('english_stem', word))[1] FROM unnest(%s::text[]) AS word", [words])
    for word, stem in filter(all, stems):
        assert word.startswith(shared_start(ENGLISH, stem))
        for prefix in (word[:length] for length in range(1, len(word) + 1)):
            assert stem.startswith(prefix) or stem in stems_short_of(prefix), (word, prefix)


@pytest.mark.parametrize(
    "value",
    [
        "(SELECT string_agg(md5(n::text), ' ') FROM generate_series(1, 60000) n)",
        "(SELECT string_agg(chr(131072 + n % 40000) || chr(131072 + n / 7), '') FROM generate_series(1, 150000) n)",
        "(SELECT string_agg('q' || n || '-' || n || 'ies''s', ' ') FROM generate_series(1, 40000) n)",
        "repeat('a', 3000000)",
        "repeat('abCd &amp; <!-- <b>x</b> 1-', 20000)",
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
    assert search(db, "run", semantics="all") == []

"""Users' indexes hold the output of words_v1, so it never changes: a row whose words changed would be lost."""

import json
import random
from pathlib import Path

import pytest

from fixtures.releases import released_database
from fixtures.shop import column

# Each is an SQL expression, a dictionary, and the lexemes that 0.1.0 makes of them on any server.
GOLDEN = [json.loads(line) for line in Path(__file__).with_name("words_v1.jsonl").read_text("utf-8").splitlines()]


@pytest.fixture(scope="module")
def released(cluster):
    with cluster.connect(released_database(cluster)) as connection:
        yield connection


def test_the_golden_lexemes(db):
    assert len(GOLDEN) > 30
    for value, dictionary, lexemes in GOLDEN:
        sql = f"SELECT tsvector_to_array(_kwsearch.words_v1({value}, '{dictionary}'))"
        assert column(db, sql) == [lexemes], value


def test_every_character_folds_as_in_the_release(db, released):
    # The planes in use, which newer servers fold differently: hence the release itself and no golden file.
    sql = """
        SELECT _kwsearch.fold_v1(string_agg(chr(point), ' ' ORDER BY point)) FROM generate_series(1, 131071) AS point
        WHERE point NOT BETWEEN 55296 AND 57343 GROUP BY point / 64 ORDER BY point / 64"""
    assert column(db, sql) == column(released, sql)


def test_random_texts_have_the_words_of_the_release(db, released):
    chance = random.Random(1)
    pieces = [*"abZ019  -'’`./:@_&#+,()\\\"\téßǆЖй在庫ก한٣²\u00a0😀\u0301ʼʻ´™øς", "++", ". ", "ing", "the"]
    texts = ["".join(chance.choices(pieces, k=chance.randint(0, 14))) for _ in range(3000)]
    sql = "SELECT _kwsearch.words_v1(value, 'english_stem') FROM unnest(%s::text[]) AS value"
    assert column(db, sql, texts) == column(released, sql, texts)

"""Seeded databases for the benchmarks that need a size or a schema of their own."""

import random
from typing import Any

import psycopg

WIDE_TABLES = 400
WIDE_KEYS = 800
WIDE_HUBS = 5
WIDE_ROWS = 300

_LETTERS = "bdfgjklmnprstvz"
# A made-up word for each number. Each ends in k, so it is its own stem.
_WORD = f"""
CREATE FUNCTION pg_temp.word(n int) RETURNS text LANGUAGE sql IMMUTABLE RETURN
    substr('{_LETTERS}', n % 15 + 1, 1) || substr('aou', n / 15 % 3 + 1, 1)
    || substr('{_LETTERS}', n / 45 % 15 + 1, 1) || substr('aou', n / 675 % 3 + 1, 1)
    || substr('{_LETTERS}', n / 2025 % 15 + 1, 1) || substr('aou', n / 30375 % 3 + 1, 1) || 'k';
-- Zipf's law: word n is about 1/n as common as word 1.
CREATE FUNCTION pg_temp.any_word() RETURNS text LANGUAGE plpgsql AS $$
DECLARE n int := floor(exp(random() * ln(50000))) + 3;
BEGIN RETURN pg_temp.word(n); END $$;
SELECT setseed(0.5);
"""


def word(number: int) -> str:
    """The same word as in the generated text. From 4 up, the lower the commoner."""
    places = ((_LETTERS, 1), ("aou", 15), (_LETTERS, 45), ("aou", 675), (_LETTERS, 2025), ("aou", 30375))
    return "".join(letters[number // unit % len(letters)] for letters, unit in places) + "k"


def bibliography(db: psycopg.Connection[Any], papers: int, matches: int) -> None:
    """Whatever its size, `commonk` is in about `matches` titles, `oftenk` names a tenth as many authors,
    and the authors `alphak` and `betak` have 100 papers each, three together and ten with `commonk`.
    """
    db.execute(f"""{_WORD}
        CREATE TABLE venue AS SELECT id, pg_temp.word(60000 + id / 20) AS name, 2000 + id % 20 AS year
        FROM generate_series(1, {papers // 200}) id;
        CREATE TABLE author AS
        SELECT id, concat_ws(' ', pg_temp.word(62000 + (random() * 5000)::int), CASE
            WHEN id = 1 THEN 'alphak' WHEN id = 2 THEN 'betak' WHEN id % {10 * papers // matches} = 0 THEN 'oftenk'
            ELSE pg_temp.word(68000 + (random() * 20000)::int) END, repeat('x', (random() * 12)::int)) AS name
        FROM generate_series(1, {papers}) id;
        CREATE TABLE paper AS
        SELECT id, concat_ws(' ',
                   CASE WHEN id % CASE WHEN id <= 200 THEN 10 ELSE {papers // matches} END = 0 THEN 'commonk' END,
                   (SELECT string_agg(pg_temp.any_word(), ' ')
                       FROM generate_series(1, 3 + abs(hashint4(id)) % 8))) AS title,
               1 + floor(random() * {papers // 200})::int AS venue_id
        FROM generate_series(1, {papers}) id;
        CREATE TABLE writes AS
        SELECT 3 + floor(random() * {papers - 2})::int AS author_id, id AS paper_id FROM paper, generate_series(1, 3)
        UNION SELECT 1, n FROM generate_series(1, 100) n UNION SELECT 2, n FROM generate_series(98, 197) n
        ORDER BY 2;
        ALTER TABLE venue ADD PRIMARY KEY (id);
        ALTER TABLE author ADD PRIMARY KEY (id);
        ALTER TABLE paper ADD PRIMARY KEY (id), ADD FOREIGN KEY (venue_id) REFERENCES venue;
        ALTER TABLE writes ADD PRIMARY KEY (author_id, paper_id),
            ADD FOREIGN KEY (author_id) REFERENCES author, ADD FOREIGN KEY (paper_id) REFERENCES paper;
    """)


def wide_keys() -> list[tuple[int, int]]:
    """Child and parent. Half of the keys make one tree of all tables, and most of the others point to a hub."""
    chance = random.Random(1)
    keys = [(child, chance.randrange(max(0, child - 40), child)) for child in range(1, WIDE_TABLES)]
    while len(keys) < WIDE_KEYS:
        child = chance.randrange(WIDE_HUBS, WIDE_TABLES)
        key = (child, chance.randrange(WIDE_HUBS if chance.random() < 0.7 else child))
        if key not in keys:
            keys.append(key)
    return keys


def own_word(table: int, row: int) -> str:
    """A word that only this row of the wide schema holds."""
    return f"{word(60000 + table)}{word(row)}"


def wide_schema(db: psycopg.Connection[Any]) -> None:
    db.execute(_WORD)
    keys = wide_keys()
    for table in range(WIDE_TABLES):
        parents = [parent for child, parent in keys if child == table]
        columns = "".join(f", to_{parent} int REFERENCES t{parent}" for parent in parents)
        # Row 1 points to row 1 everywhere, so the benchmark knows of rows that join.
        pointers = f", CASE id WHEN 1 THEN 1 ELSE 1 + floor(random() * {WIDE_ROWS}) END" * len(parents)
        db.execute(f"""
            CREATE TABLE t{table} (id int PRIMARY KEY, name text, note text{columns});
            INSERT INTO t{table} SELECT id, pg_temp.word({60000 + table}) || pg_temp.word(id),
                concat_ws(' ', pg_temp.any_word(), pg_temp.any_word(), pg_temp.any_word()){pointers}
            FROM generate_series(1, {WIDE_ROWS}) id""")

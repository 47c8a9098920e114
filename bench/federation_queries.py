"""Queries whose words connect somewhere, drawn from the sources' own rows."""

import random
import re

from .federation_sources import Source
from .lab import Connection

# What an answer of five rows can join: a paper with two of its authors, an author with two papers,
# and an author with one paper and another of the same edition.
PAPER = "SELECT id, title, venue_id FROM paper ORDER BY md5(id::text || %s) LIMIT 1"
AUTHORS = """
SELECT id, name FROM author JOIN writes ON author_id = id WHERE paper_id = %s ORDER BY md5(id::text || %s) LIMIT 2
"""
OTHER_OF_AUTHOR = """
SELECT title FROM paper JOIN writes ON paper_id = id WHERE author_id = %s AND id <> %s
ORDER BY md5(id::text || %s) LIMIT 1
"""
OTHER_OF_EDITION = "SELECT title FROM paper WHERE venue_id = %s AND id <> %s ORDER BY md5(id::text || %s) LIMIT 1"
TEXTS = """
SELECT text FROM (SELECT title FROM paper UNION ALL SELECT name FROM author) AS own (text)
ORDER BY md5(text || %s) LIMIT 30
"""
RELATED = "SELECT FROM kw_select_sources(%s, n => 1000, method => 'mks') WHERE source = %s"
STEMS = """
SELECT DISTINCT ON (stem) word FROM unnest(%s::text[]) AS word, unnest(ts_lexize('english_stem', word)) AS stem
ORDER BY stem, word
"""


def draw_query(sources: list[Source], words: int, chance: random.Random) -> str:
    while True:
        db, salt = chance.choice(sources).db, str(chance.random())
        paper, title, edition = db.execute(PAPER, [salt]).fetchall()[0]
        authors = db.execute(AUTHORS, [paper, salt]).fetchall()
        texts = [title, *(name for _, name in authors[:1])]
        shape = chance.randrange(3)
        if shape == 0:
            texts += [name for _, name in authors[1:]]
        elif shape == 1 and authors:
            texts += [other for (other,) in db.execute(OTHER_OF_AUTHOR, [authors[0][0], paper, salt])]
        else:
            texts += [other for (other,) in db.execute(OTHER_OF_EDITION, [edition, paper, salt])]
        pool = _words(db, texts)
        if len(pool) >= words:
            return " ".join(chance.sample(pool, words))


def draw_related_words(coordinator: Connection, sources: list[Source], words: int, chance: random.Random) -> str:
    """Words of random rows, each two of which connect in one source. They need not have an answer."""
    while True:
        source = chance.choice(sources)
        pool = _words(source.db, [text for (text,) in source.db.execute(TEXTS, [str(chance.random())])])
        drawn: list[str] = []
        for word in chance.sample(pool, len(pool)):
            if coordinator.execute(RELATED, [" ".join([*drawn, word]), source.name]).rowcount:
                drawn.append(word)
            if len(drawn) == words:
                return " ".join(drawn)


def _words(db: Connection, texts: list[str]) -> list[str]:
    """One for each stem, and no stop word."""
    written = [word for word in " ".join(texts).lower().split() if re.fullmatch("[a-z]{3,}", word)]
    return [word for (word,) in db.execute(STEMS, [written])]

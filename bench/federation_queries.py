"""Queries whose words connect somewhere, drawn from the sources' own rows."""

import random
import re

from .federation_sources import Source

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
        written = [word for word in " ".join(texts).lower().split() if re.fullmatch("[a-z]{3,}", word)]
        pool = [word for (word,) in db.execute(STEMS, [written])]
        if len(pool) >= words:
            return " ".join(chance.sample(pool, words))

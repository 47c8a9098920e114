"""Splits scanned rows into words, as a search would."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ...base.database import Records
from ...text.folding import LONGEST_TEXT
from ...text.lexicon import Lexicon
from ...text.words import words


class RowText:
    """The words of one row."""

    __slots__ = ("forms", "id", "table", "terms")

    def __init__(self, id: int, table: int) -> None:
        self.id = id
        self.table = table
        self.terms: dict[str, int] = {}  # stems, and how often each occurs
        self.forms: set[tuple[str, str]] = set()  # words and stems, each with its term; a stop word or a key has none


def split_rows(chunks: Iterable[Records], stemmers: list[list[str]], lexicon: Lexicon) -> Iterator[RowText]:
    """`stemmers` has one for each text of each table."""
    for records in chunks:
        rows, fields = [], []
        for record in records:
            row = RowText(record["id"], record["relation"])
            row.forms.update((key, "") for key in record["keys"] if key)
            rows.append(row)
            fields += [(row, stemmer, text) for stemmer, text in zip(stemmers[row.table], record["texts"]) if text]
        split = _split({text for _, _, text in fields}, lexicon)
        wanted: dict[str, set[str]] = {}
        for _, stemmer, text in fields:
            wanted.setdefault(stemmer, set()).update(split[text])
        stems = {stemmer: lexicon.stems(stemmer, own) for stemmer, own in wanted.items()}
        for row, stemmer, text in fields:
            for word in split[text]:
                term = stems[stemmer][word]
                row.forms.add((word, term))
                if term:
                    row.forms.add((term, term))
                    row.terms[term] = row.terms.get(term, 0) + 1
        yield from rows


def _split(texts: set[str], lexicon: Lexicon) -> dict[str, list[str]]:
    split: dict[str, list[str]] = {}
    # Only the texts beyond ASCII need the server to fold them.
    for alike in ([text for text in texts if text.isascii()], [text for text in texts if not text.isascii()]):
        split.update(zip(alike, (words(folded[:LONGEST_TEXT]) for folded in lexicon.fold(alike))))
    return split

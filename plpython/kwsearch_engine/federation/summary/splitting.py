"""Splits scanned rows into words, as a search would."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from ...base.database import Records
from ...catalog.column import Column
from ...text.folding import HUMP
from ...text.index_format import ENDING_MARK
from ...text.lexicon import Lexicon
from ...text.values import SHORTEST_ENDING
from ...text.words import PHONE_NUMBER, words

# A word or a stem, and its term. A stop word, a key or the end of a code has an empty one.
Form = tuple[str, str]


class RowText:
    """The words of one row."""

    __slots__ = ("forms", "id", "table", "terms")

    def __init__(self, id: int, table: int, terms: dict[str, int], forms: tuple[Form, ...]) -> None:
        self.id = id
        self.table = table
        self.terms = terms  # stems, and how often each occurs
        self.forms = forms


def split_rows(chunks: Iterable[Records], columns: list[list[Column]], lexicon: Lexicon) -> Iterator[RowText]:
    """`columns` has one for each text of each table."""
    # Rows share these, which saves most of their memory.
    known: dict[Form, Form] = {}
    for records in chunks:
        fields = [[own for own in zip(columns[record["relation"]], record["texts"]) if own[1]] for record in records]
        split = _split({field for own in fields for field in own}, lexicon)
        for record, own in zip(records, fields):
            terms: dict[str, int] = {}
            forms = {(key, "") for key in record["keys"] if key}
            for field in own:
                for form in split[field]:
                    forms.add(form := known.setdefault(form, form))
                    if term := form[1]:
                        terms[term] = terms.get(term, 0) + 1
            forms.update(known.setdefault((term, term), (term, term)) for term in terms)
            yield RowText(record["id"], record["relation"], terms, tuple(forms))


def _split(fields: set[tuple[Column, str]], lexicon: Lexicon) -> dict[tuple[Column, str], list[Form]]:
    by_stemmer: dict[str, dict[tuple[Column, str], list[str]]] = {}
    split = {}
    for column, text in fields:
        stemmer, folded = "pg_catalog.simple" if column.kind == "year" else column.stemmer, column.fold(text)
        own = by_stemmer.setdefault(stemmer, {})[column, text] = words(folded)
        split[column, text] = [(ending, "") for ending in _endings(folded, own)]
    for stemmer, found in by_stemmer.items():
        stems = lexicon.stems(stemmer, set().union(*found.values()))
        for field, own in found.items():
            split[field] += [(word, stems[word]) for word in own]
    return split


def _endings(folded: str, own: list[str]) -> set[str]:
    """A code or a phone number is also found by its last characters."""
    if not re.search("[0-9]", folded):
        return set()
    codes = [word for word in own if len(word) > SHORTEST_ENDING and not word.isalpha()]
    codes += [re.sub("[^0-9]", "", phone) for phone in re.findall(PHONE_NUMBER, folded.replace(HUMP, ""))]
    return {ENDING_MARK + code[-SHORTEST_ENDING:] for code in codes}

"""What one row holds. This, and not the index, has the last word on every answer."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import or_

from ..catalog.column import Column
from ..query.pattern import Found
from ..text import words as text
from .locations import NameOrValue, TextLocation

_MOST_REMEMBERED = 2000
# Beyond this many characters, only the words around those that are sought are split.
_LONG_TEXT = 120


class Hits:
    """The terms that a field holds. Fields with the same relevant words share one."""

    __slots__ = ("found", "termset", "words")

    def __init__(self, found: list[tuple[TextLocation, Found]]) -> None:
        self.found = found
        self.termset = reduce(or_, (location.term.bit for location, _ in found), 0)
        by_term: dict[int, list[str]] = {}
        for location, own in found:
            by_term.setdefault(location.term.bit & -location.term.bit, own.words)
        self.words = [word for own in by_term.values() for word in own]  # once for each term, in the query's order


class Field:
    """A text value that holds some of the query's terms."""

    __slots__ = ("bytes", "characters", "column", "hits", "in_order", "likeness", "termset")

    def __init__(self, column: Column, stored: str, folded: str, hits: Hits) -> None:
        self.column = column
        self.characters = len(stored)
        self.bytes = size = self.characters if stored.isascii() else len(stored.encode())
        self.hits = hits.found
        self.termset = hits.termset
        place = -1
        for word in hits.words if len(hits.words) > 1 else ():
            place = folded.find(word, place + 1)
            if place < 0:
                break
        self.in_order = place >= 0 or len(hits.words) < 2  # whether it has the words in the query's order
        self.likeness = (hits, size, self.in_order)  # fields that agree in this score alike


class Matcher:
    """Finds some terms in the values of a column."""

    def __init__(self, column: Column, locations: list[TextLocation]) -> None:
        self.column = column
        self._locations = locations
        soughts = [location.sought for location in locations]
        self._starts = tuple({start for sought in soughts for start in sought.starts})
        self._needles = tuple({needle for sought in soughts for needle in sought.needles})
        self._letters = {letters for sought in soughts for letters in sought.letters}
        self._reads_text = any(sought.reads_text for sought in soughts)
        self._starts_words = all(sought.starts_words for sought in soughts)
        self._remembered: dict[tuple[str, ...], Hits] = {}

    def field(self, stored: str) -> Field | None:
        starts, folded = self._starts, self.column.fold(stored)
        if not any(map(text.letters_of(folded).__contains__, self._letters)):
            return None
        words = text.words_near(folded, self._needles) if len(folded) > _LONG_TEXT else text.words(folded)
        if not self._starts_words:
            near = [word for word in words if any(map(word.count, starts))]
        elif not (near := [word for word in words if word.startswith(starts)]):
            return None
        key = tuple(near)
        hits = self._remembered.get(key)
        if hits is None:
            hits = self._find(folded, near)
            if not self._reads_text and len(near) < 10 and len(self._remembered) < _MOST_REMEMBERED:
                self._remembered[key] = hits
        return Field(self.column, stored, folded, hits) if hits.termset else None

    def _find(self, folded: str, words: list[str]) -> Hits:
        hits = []
        for location in self._locations:
            best = None
            for pattern in location.patterns:
                found = pattern.find(folded, words)
                if found and (best is None or (found.as_typed and not best.as_typed)):
                    best = found
            if best:
                hits.append((location, best))
        return Hits(hits)


def may_hold(stored: str, letters: Iterable[bytes]) -> bool:
    """Most fields of a row hold nothing, and most texts need no more folding than this to tell."""
    if not stored.isascii() or "&" in stored or "<" in stored or "\\" in stored:
        return True
    return any(map(text.letters_of(stored.lower()).__contains__, letters))


class RowWords:
    """The terms that one row holds, and where."""

    __slots__ = ("cost", "fields", "non_text", "passed", "referrers", "termset")

    def __init__(
        self, fields: list[Field], non_text: list[NameOrValue], passed: int = 0, groups: Sequence[int] = ()
    ) -> None:
        self.fields = fields
        self.non_text = non_text
        self.passed = passed  # a bit for each of the query's row tests
        self.termset = 0
        for field in fields:
            self.termset |= field.termset
        for location in non_text:
            self.termset |= location.term.bit
        for group in groups:
            if group & ~self.termset:
                self.termset &= ~group
        self.referrers: int | None = None  # rows that point to it, where they were counted
        self.cost: float | None = None  # its share of an answer's rank, once the ranking has been asked


NOTHING = RowWords([], [])

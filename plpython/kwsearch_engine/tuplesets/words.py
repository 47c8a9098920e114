"""What one row holds. This, and not the index, has the last word on every answer."""

from __future__ import annotations

from collections.abc import Sequence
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
        self.words = [word for _, own in found for word in own.words]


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
    """Finds a query's terms in the values of one column."""

    def __init__(self, column: Column, locations: list[TextLocation]) -> None:
        self.column = column
        self._locations = locations
        patterns = [pattern for location in locations for pattern in location.patterns]
        self._starts = tuple({start for pattern in patterns for start in pattern.all_starts})
        self._needles = tuple(set(map(text.needle_of, self._starts)))
        self._reads_text = any(pattern.reads_text for pattern in patterns)
        # A number may have zeros before it, and the end of a code anything.
        self._anywhere = any(pattern.inside for pattern in patterns) or any(map(str.isdigit, self._starts))
        self._remembered: dict[tuple[str, ...], Hits] = {}

    def field(self, stored: str) -> Field | None:
        starts, folded = self._starts, self.column.fold(stored)
        words = text.words_near(folded, self._needles) if len(folded) > _LONG_TEXT else text.words(folded)
        if self._anywhere:
            near = [word for word in words if any(start in word for start in starts)]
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

"""What one row holds. This, and not the index, has the last word on every answer."""

from __future__ import annotations

from ..catalog.model import Column
from ..query.pattern import Found
from .sources import Aside, TextSource


class Field:
    """A text value that holds some of the query's terms."""

    __slots__ = ("bytes", "characters", "column", "hits", "in_order", "termset")

    def __init__(self, column: Column, folded: str, size: int, hits: list[tuple[TextSource, Found]]) -> None:
        self.column = column
        self.bytes = size
        self.characters = 0  # set for the rankings that need it
        self.hits = hits
        self.termset = 0
        self.in_order = True  # whether it has the words in the query's order
        place = -1
        for source, found in hits:
            self.termset |= source.term.bit
            for word in found.words:
                place = folded.find(word, place + 1)
                self.in_order &= place >= 0


class RowWords:
    __slots__ = ("asides", "cost", "fields", "referrers", "termset")

    def __init__(self, fields: list[Field], asides: list[Aside]) -> None:
        self.fields = fields
        self.asides = asides
        self.termset = 0
        for field in fields:
            self.termset |= field.termset
        for aside in asides:
            self.termset |= aside.term.bit
        self.referrers: int | None = None  # rows that point to it, where they were counted
        self.cost: float | None = None  # its share of an answer's rank, once the ranking has been asked


NOTHING = RowWords([], [])

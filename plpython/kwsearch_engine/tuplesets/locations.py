"""Locations: the places where a table may hold a term."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ..base.quoting import Parameters
from ..catalog.column import Column
from ..catalog.model import Table
from ..query.pattern import Pattern
from ..query.terms import Alternative, Term
from ..text import words as text
from ..text.lexicon import Lexicon

# A location with at most this many rows is rare: its rows are read at once, and scored exactly.
RARE = 64

Condition = Callable[[Parameters], str]


class Location:
    """One place where a table may hold a term."""

    index_is_exact = True  # every row that its condition finds holds the term
    universal = False  # every row of the table holds the term

    def __init__(self, term: Term, table: Table, column: Column | None) -> None:
        self.term = term
        self.table = table
        self.column = column
        self.count = 0  # rows, counted up to RARE + 1

    def condition(self, parameters: Parameters) -> str:
        raise NotImplementedError


class TextLocation(Location):
    """The words of a text or enum column."""

    column: Column

    def __init__(self, term: Term, table: Table, column: Column, patterns: list[Pattern]) -> None:
        super().__init__(term, table, column)
        self.patterns = patterns
        self.index_is_exact = all(pattern.index_is_exact for pattern in patterns)
        self.labels: list[str] | None = None  # those of an enum that hold the term

    def tsquery(self) -> str:
        return tsquery(self.patterns)

    def condition(self, parameters: Parameters) -> str:
        if self.labels is not None:
            typed = f"{self.column.sql}::{self.column.type_name}"
            return f"{typed} = ANY ({parameters.add(self.labels, self.column.type_name + '[]')})"
        return matches(self.column, self.tsquery(), parameters)


class NameOrValue(Location):
    """A way to hold a term apart from any text. `how` is table, column, part (of a name), key or value."""

    def __init__(
        self,
        term: Term,
        table: Table,
        column: Column | None,
        alternative: Alternative,
        how: str,
        test: Condition | None,
    ) -> None:
        super().__init__(term, table, column)
        self.alternative = alternative
        self.how = how
        self.universal = test is None
        self.is_name = how in ("table", "column", "part")
        self._test = test

    def condition(self, parameters: Parameters) -> str:
        return self._test(parameters) if self._test else "true"


class Patterns:
    """Makes each alternative's pattern once for each language."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon
        self._made: dict[tuple[Alternative, str], Pattern] = {}

    def of(self, term: Term, column: Column) -> list[Pattern]:
        found = []
        for alternative in term.alternatives:
            if alternative.chunks and (alternative.scope is None or column in alternative.scope):
                key = (alternative, column.stemmer)
                if key not in self._made:
                    self._made[key] = Pattern(alternative, column.stemmer, self._lexicon)
                found.append(self._made[key])
        return found

    def location(self, term: Term, table: Table, column: Column) -> TextLocation | None:
        patterns = self.of(term, column)
        if not patterns:
            return None
        location = TextLocation(term, table, column, patterns)
        if column.kind == "enum":
            location.labels = [
                label
                for label, folded in zip(column.labels, self._lexicon.fold(column.labels))
                if any(pattern.find(folded, text.words(folded)) for pattern in patterns)
            ]
            return location if location.labels else None
        return location


def tsquery(patterns: Iterable[Pattern]) -> str:
    return "(" + " | ".join(pattern.tsquery() for pattern in patterns) + ")"


def matches(column: Column, query: str, parameters: Parameters) -> str:
    return f"{column.words()} @@ {parameters.add(query, 'tsquery')}"


def uses_gin(location: Location) -> bool:
    return isinstance(location, TextLocation) and location.labels is None

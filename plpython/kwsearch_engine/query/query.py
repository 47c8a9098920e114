"""A query as it was read: its terms, the other ways to take them, and the names that they give."""

from __future__ import annotations

from collections.abc import Sequence

from ..catalog.column import Column
from ..catalog.model import Link, Table
from .terms import Term


class NameMatch:
    """A way to hold a term without having the word: to be in a table, or have a column or link, of that name.

    `how` is table, column, part (of a name), link or initial.
    """

    __slots__ = ("beside", "column", "how", "link", "price", "shown", "table", "term", "test")

    def __init__(self, term: Term, shown: str, table: Table, column: Column | None, how: str, price: float) -> None:
        self.term = term
        self.shown = shown
        self.table = table
        self.column = column
        self.how = how
        self.price = price
        self.link: Link | None = None  # the answer must follow this link from the row
        self.beside = 0  # the row must have one of these terms in its values
        self.test = f"{column.sql} IS DISTINCT FROM NULL" if column and not column.not_null else ""  # and pass this


class Query:
    """The terms of a search, each with its bit.

    In a `priced` query any term may be left out, and a name is no part of a row's termset: an answer holds it in
    whichever row is cheapest. Otherwise a row holds its names as it does its words.
    """

    def __init__(
        self, terms: list[Term], others: Sequence[Term] = (), names: Sequence[NameMatch] = (), priced: bool = False
    ) -> None:
        self.terms = terms
        self.others = others
        self.names = names
        self.priced = priced
        for place, term in enumerate(terms):
            term.bit = 1 << place
        for other in others:
            other.bit = sum({term.bit for term in other.stands_for})
        self.readings = [*terms, *others]  # all that is looked for in values
        self.excluded = sum(term.bit for term in terms if term.excluded)
        self.stop = sum(term.bit for term in terms if term.stop)
        self.anchor = sum(term.bit for term in terms if term.anchor)
        # The terms that can justify a leaf.
        self.content = sum(term.bit for term in terms) & ~self.excluded & ~self.stop
        # Termsets that a row holds whole or not at all.
        self.groups = list({sum(other.bit for other in term.group) for term in terms if term.group})
        self._tests: dict[Table, list[str]] = {}
        for name in names if priced else ():
            if name.test and name.test not in self._tests.setdefault(name.table, []):
                self._tests[name.table].append(name.test)

    def of(self, termset: int) -> list[Term]:
        return [term for term in self.terms if term.bit & termset]

    def show(self, termset: int) -> str:
        return " ".join(term.shown for term in self.terms if term.bit & termset and not term.anchor)

    def row_tests(self, table: Table) -> list[str]:
        """SQL conditions that the ranking needs to know of each row. `RowWords.passed` has a bit for each."""
        return self._tests.get(table, [])

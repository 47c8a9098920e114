"""A query as it was read: its terms, the other ways to take them, and the names that they give."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..catalog.column import Column
from ..catalog.model import Link, Table
from ..catalog.roles import deleted_test
from .terms import Term


class NameMatch:
    """A way to hold a term without having the word: to be in a table, or have a column or link, of that name.

    `how` is table, column, part of a table, part of a column, foreign key, link or initial.
    """

    __slots__ = ("beside", "column", "guess", "how", "link", "price", "shown", "table", "term", "test")

    def __init__(
        self,
        term: Term,
        shown: str,
        table: Table,
        column: Column | None,
        how: str,
        price: float,
        guess: str = "",
        link: Link | None = None,
    ) -> None:
        self.term = term
        self.shown = shown
        self.table = table
        self.column = column
        self.how = how
        self.price = price
        self.guess = guess  # how the name's word differs from the typed one, if it does
        self.link = link  # the answer must follow this link from the row
        self.beside: Sequence[Term] = ()  # the row must have one of these terms in its values
        self.test = f"{column.sql} IS DISTINCT FROM NULL" if column and not (column.not_null or link) else ""

    @property
    def place(self) -> str:
        return self.table.display + (f".{self.column.name}" if self.column else "")


class Phrasing:
    """What the way a query is put says about its terms."""

    def __init__(self, stress: Mapping[Term, str], beside: Mapping[Term, list[Term]]) -> None:
        # required (quoted, or a filter), marked (as a value), unmarked (where others are marked), vague or filler.
        self.stress = stress
        self.beside = beside  # the terms that stand next to it, and so may say which column it is in


class Query:
    """The terms of a search, each with its bit.

    A query with a phrasing is priced: any term may be left out, and a name is no part of a row's termset, since an
    answer holds it in whichever row is cheapest. Otherwise a row holds its names as it does its words.
    """

    def __init__(
        self,
        terms: list[Term],
        others: Sequence[Term] = (),
        names: Sequence[NameMatch] = (),
        phrasing: Phrasing | None = None,
        replaced: Sequence[tuple[Term, list[Term]]] = (),
    ) -> None:
        self.terms = terms
        self.others = others
        self.names = names
        self.phrasing = phrasing
        self.priced = phrasing is not None
        self.replaced = replaced  # typed terms that were taken apart, each with its pieces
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
        self.named = sum({name.term.bit for name in names}) & self.content if self.priced else 0
        # Termsets that a row holds whole or not at all.
        self.groups = list({sum(other.bit for other in term.group) for term in terms if term.group})
        self._tests: dict[Table, list[str]] = {}
        self._asked: dict[Table, list[str]] = {}
        for name in names if self.priced else ():
            self._asked.setdefault(name.table, []).append(name.test)

    def of(self, termset: int) -> list[Term]:
        return [term for term in self.terms if term.bit & termset]

    def show(self, termset: int) -> str:
        return " ".join(term.shown for term in self.terms if term.bit & termset and not term.anchor)

    def stress(self, term: Term) -> str:
        return self.phrasing.stress.get(term, "") if self.phrasing else ""

    def stressed(self, *kinds: str) -> int:
        return sum(term.bit for term in self.terms if self.stress(term) in kinds)

    def row_tests(self, table: Table) -> list[str]:
        """SQL conditions that the ranking needs to know of each row. `RowWords.passed` has a bit for each."""
        if table not in self._tests:
            tests = self._asked.get(table, ())
            self._tests[table] = list(dict.fromkeys(filter(None, [deleted_test(table), *tests])))
        return self._tests[table]

    def test_bit(self, table: Table, test: str) -> int:
        return 1 << self.row_tests(table).index(test) if test else 0

"""The page of answers that a search returns, with their rows and the words that each holds."""

from __future__ import annotations

from ..catalog.model import Table
from ..query.terms import Alternative
from ..search import Search
from ..tuplesets.words import RowWords
from ..types import Row
from .fetch import fetch_rows, shorten

TABLE_NAME = "(table)"  # in place of a column, for a word that names the table
_LONGEST_LABEL = 100


class Page:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.first_rank = search.request.skip + 1
        answers = [answer for answer, _ in search.ranked[search.request.skip :]]
        self.rows = fetch_rows(search.context, answers)
        # A view need not return the same rows twice.
        self.answers = [
            answer
            for answer in answers
            if all(pair in self.rows for pair in zip(answer.network.shape.tables, answer.rows))
        ]

    def words(self, table: Table, row: Row) -> RowWords:
        return self.search.holdings.reader(table).words(row)

    def matches(self, table: Table, row: Row) -> list[tuple[int, str, Alternative]]:
        """The term's bit, the column and the alternative, for each place where the row holds a term."""
        words = self.words(table, row)
        found = [
            (source.term.bit, field.column.name, hit.alternative)
            for field in words.fields
            for source, hit in field.hits
        ]
        for aside in words.asides:
            if not aside.term.anchor:
                found.append((aside.term.bit, aside.column.name if aside.column else TABLE_NAME, aside.alternative))
        return found

    def label(self, table: Table, row: Row) -> str:
        """What the row is called. One that has no name goes by its key and its first text."""
        fetched = self.rows[table, row]
        if table.labels and fetched.label:
            return shorten(fetched.label, _LONGEST_LABEL)
        key = [value for value in fetched.key_values if value != fetched.label]
        return shorten(" ".join(filter(None, ["#" + "/".join(key) if key else "", fetched.label])), _LONGEST_LABEL)

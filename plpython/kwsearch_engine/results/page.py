"""The page of answers that a search returns, with their rows and the words that each holds."""

from __future__ import annotations

from ..base.types import Row
from ..catalog.model import Table
from ..query.terms import Alternative
from ..search.execution import Outcome
from ..tuplesets.words import RowWords
from .fetch import fetch_rows, shorten

TABLE_NAME = "(table)"  # in place of a column, for a word that names the table
_LONGEST_LABEL = 100


class Page:
    """The answers that were asked for, with their rows fetched."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome
        self.first_rank = outcome.request.skip + 1
        answers = [answer for answer, _ in outcome.ranked[outcome.request.skip :]]
        self.rows = fetch_rows(outcome.context, answers)
        # A view need not return the same rows twice.
        self.answers = [
            answer
            for answer in answers
            if all(pair in self.rows for pair in zip(answer.network.shape.tables, answer.rows))
        ]

    def words(self, table: Table, row: Row) -> RowWords:
        return self.outcome.prepared.rows.reader(table).words(row)

    def matches(self, table: Table, row: Row) -> list[tuple[int, str, Alternative]]:
        """The term's bit, the column and the alternative, for each place where the row holds a term."""
        words = self.words(table, row)
        found = [
            (location.term.bit, field.column.name, hit.alternative)
            for field in words.fields
            for location, hit in field.hits
        ]
        for location in words.non_text:
            if not location.term.anchor:
                found.append(
                    (location.term.bit, location.column.name if location.column else TABLE_NAME, location.alternative)
                )
        return found

    def label(self, table: Table, row: Row) -> str:
        """What the row is called. One that has no name goes by its key and its first text."""
        fetched = self.rows[table, row]
        if table.labels and fetched.label:
            return shorten(fetched.label, _LONGEST_LABEL)
        key = [value for value in fetched.key_values if value != fetched.label]
        return shorten(" ".join(filter(None, ["#" + "/".join(key) if key else "", fetched.label])), _LONGEST_LABEL)

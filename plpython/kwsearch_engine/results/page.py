"""The page of answers that a search returns, with their rows and the words that each holds."""

from __future__ import annotations

from ..base.types import Row
from ..catalog.column import Column
from ..catalog.model import Table
from ..probes.top_k import Answer
from ..query.terms import Term
from ..search.execution import Outcome
from ..tuplesets.locations import RARE, Location
from .fetch import fetch
from .labels import label

# A summary is told apart from those of this many answers before it, so that it is the same on any page.
LOOK_BACK = 20
_MOST_NAMESAKES = 6


class Match:
    """A typed word that a row holds, and the column that holds it. With none, the word names the table."""

    __slots__ = ("bit", "column", "is_name", "shown")

    def __init__(self, bit: int, shown: str, column: Column | None, is_name: bool) -> None:
        self.bit = bit
        self.shown = shown
        self.column = column
        self.is_name = is_name


class Page:
    """The answers that were asked for, with their rows fetched."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome
        skip = outcome.request.skip
        self.first_rank = skip + 1
        answers = [answer for answer, _ in outcome.ranked]
        self._namesakes: dict[Table, dict[Row, list[Row]]] = {}
        self._labels: dict[tuple[Table, Row], str] = {}
        wanted: dict[Table, dict[Row, None]] = {}
        for answer in answers[max(0, skip - LOOK_BACK) :] if answers[skip:] else ():
            for table, row in answer.table_rows():
                wanted.setdefault(table, {}).update(dict.fromkeys([row, *self.namesakes(table, row)]))
        self.fetched = fetch(outcome.context, wanted)
        # A view need not return the same rows twice.
        self.answers = [answer for answer in answers[skip:] if self._is_whole(answer)]
        self.before = [answer for answer in answers[max(0, skip - LOOK_BACK) : skip] if self._is_whole(answer)]
        self.rows = {pair: self.fetched[pair] for answer in self.answers for pair in answer.table_rows()}

    def label(self, table: Table, row: Row) -> str:
        if (table, row) not in self._labels:
            self._labels[table, row] = label(table, self.fetched[table, row])
        return self._labels[table, row]

    def matches(self, answer: Answer, node: int) -> list[Match]:
        words = self.outcome.words(answer.network.shape.tables[node], answer.rows[node])
        found = [
            match
            for field in words.fields
            for location, hit in field.hits
            for match in _typed(location, hit.alternative.shown, False)
        ]
        for other in words.non_text:
            found += _typed(other, other.alternative.shown, other.is_name) if not other.term.anchor else ()
        found = [match for match in found if match.bit & words.termset]
        for place, name in answer.names:
            if place == node:
                found.append(Match(name.term.bit, name.shown, name.column, name.how != "initial"))
        return found

    def namesakes(self, table: Table, row: Row) -> list[Row]:
        """Other rows that may have the same label. Only a rare word is sure to have brought them all in."""
        if table not in self._namesakes:
            alike: dict[object, list[Row]] = {}
            reader = self.outcome.prepared.rows.reader(table)
            rare = {own for own in reader.locations if own.count <= RARE and own.column in table.labels}
            for other, words in reader.known.items() if rare else ():
                if any(own in rare for field in words.fields for own, _ in field.hits):
                    likeness = [
                        (field.column, field.termset, field.bytes) for field in words.fields if field.column.is_label
                    ]
                    alike.setdefault(tuple(likeness), []).append(other)
            self._namesakes[table] = {own: sorted(rows) for rows in alike.values() for own in rows if len(rows) > 1}
        return [other for other in self._namesakes[table].get(row, [])[:_MOST_NAMESAKES] if other != row]

    def _is_whole(self, answer: Answer) -> bool:
        return all(pair in self.fetched for pair in answer.table_rows())


def _typed(location: Location, shown: str, is_name: bool) -> list[Match]:
    typed: list[Term] = location.term.stands_for
    if not typed:
        return [Match(location.term.bit, shown, location.column, is_name)]
    return [Match(term.bit, term.shown, location.column, is_name) for term in typed]

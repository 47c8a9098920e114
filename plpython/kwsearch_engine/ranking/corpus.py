"""The statistics of the papers' rankings. They are counted as the caller, from the rows that it can read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator

from ..base.quoting import Parameters
from ..base.server import IN_TIME
from ..base.types import Row
from ..catalog.column import Column
from ..catalog.context import Context
from ..catalog.model import Table
from ..tuplesets.matching import MatchingRows
from ..tuplesets.words import RowWords


class TableCorpus:
    """The counts and lengths of one table."""

    def __init__(self, rows: int, characters: dict[Column, tuple[int, int]], known: Iterable[RowWords]) -> None:
        self.rows = rows
        self._characters = characters  # by column: the total, and the number of values
        self.rows_with: Counter[int] = Counter()  # by term
        self.values_with: Counter[tuple[int, Column | None]] = Counter()  # by term and column
        for words in known:
            self.rows_with.update(term_frequencies(words).keys())
            self.values_with.update(
                (location.term.bit, field.column) for field in words.fields for location, _ in field.hits
            )
            self.values_with.update((location.term.bit, location.column) for location in words.non_text)

    def average_value(self, column: Column) -> float:
        total, values = self._characters[column]
        return total / values if total else 1.0

    def average_row(self) -> float:
        return sum(total for total, _ in self._characters.values()) / max(self.rows, 1)


class Corpus:
    """Those of all tables, each taken on first use."""

    def __init__(self, context: Context, matching: MatchingRows) -> None:
        self._context = context
        self._matching = matching
        self._tables: dict[Table, TableCorpus] = {}
        self._lengths: dict[Table, dict[Row, int]] = {}

    def of(self, table: Table) -> TableCorpus:
        if table not in self._tables:
            self._context.clock.check()
            sums = "".join(
                f", coalesce(sum(length({column.text})), 0) AS s{place}, count({column.text}) AS n{place}"
                for place, column in enumerate(table.texts)
            )
            (record,) = self._context.server.run(f"SELECT count(*){sums} FROM {table.source} AS t WHERE {IN_TIME}")
            characters = {
                column: (record[f"s{place}"], record[f"n{place}"]) for place, column in enumerate(table.texts)
            }
            self._tables[table] = TableCorpus(record["count"], characters, self._known(table))
        return self._tables[table]

    def _known(self, table: Table) -> Iterator[RowWords]:
        for words in list(self._matching.reader(table).known.values()):
            self._context.clock.check()
            yield words

    def read_lengths(self, table: Table, rows: Collection[Row]) -> None:
        lengths = self._lengths.setdefault(table, {})
        missing = [table.identity.get(row) for row in rows if row not in lengths]
        if missing and table.texts:
            parameters = Parameters()
            length = " + ".join(f"coalesce(length({column.text}), 0)" for column in table.texts)
            sql = f"SELECT {table.selected}, {length} AS length FROM {table.source} AS t WHERE {IN_TIME} AND "
            records = self._context.server.run(sql + table.identity.condition(missing, parameters), parameters)
            lengths.update(zip(table.rows(records), (record["length"] for record in records)))

    def length(self, table: Table, row: Row) -> int:
        """The characters in a row's searched text, once `read_lengths` has seen it."""
        return self._lengths[table].get(row, 0)


def term_frequencies(words: RowWords) -> Counter[int]:
    """By term. A name or a whole value counts once."""
    counts: Counter[int] = Counter(location.term.bit for location in words.non_text)
    for field in words.fields:
        for location, found in field.hits:
            counts[location.term.bit] += found.count
    return counts

"""How the columns of a search's tables are asked: which index serves which, and which indexes share a statement."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ..base.database import Records
from ..base.quoting import Parameters
from ..base.server import IN_TIME
from ..catalog.column import Column
from ..catalog.context import Context
from ..catalog.index import WordIndex
from ..catalog.model import Table
from ..text.sieve import passes
from .batch import Batch, locks_of
from .locations import RARE

# Enough to spread the cost of a statement, few enough to plan between two looks at the clock.
COUNTS_PER_STATEMENT = 40
# Up to here, finding a common word twice costs less than asking for each column apart.
SMALL_TABLE = 20_000


class IndexedColumns:
    """The columns of a table that one index serves."""

    def __init__(self, table: Table, index: WordIndex, columns: list[Column]) -> None:
        self.table = table
        self.index = index
        self.texts = [column for column in columns if column.kind == "text"]
        self.values = [column for column in columns if column.kind not in ("text", "enum")]
        self.locks = locks_of([table])

    def count_sql(self, sieved: bool = False) -> str:
        """Counts the rows for `asked.query`. If `sieved`, their column at `asked.place` must pass `asked.sieve`."""
        condition = self.index.matches_sql("asked.query")
        if sieved:
            texts = " ".join(f'WHEN {self.index.place(own.name)} THEN {own.text} COLLATE "C"' for own in self.texts)
            chosen = f"SELECT CASE asked.place {texts} END AS text OFFSET 0"
            condition += f" AND {IN_TIME} AND (SELECT {passes('chosen.text', 'asked.sieve')} FROM ({chosen}) AS chosen)"
        return count_sql(self.table, condition)


class IndexGroup:
    """Indexes of one format and language, and a statement that counts any tsqueries in them all."""

    def __init__(self, members: list[IndexedColumns]) -> None:
        self.members = members
        self.version, self.stemmer = members[0].index.version, members[0].index.stemmer
        counts = ", ".join(member.count_sql() for member in members)
        self._sql = f"SELECT ARRAY[{counts}] AS counts FROM unnest($2) AS asked (query) WHERE {IN_TIME}"
        self._locks = locks_of({member.table for member in members})

    def ask(self, batch: Batch, queries: list[str], found: Callable[[int, IndexedColumns, int], None]) -> None:
        """`found` gets the place of a query, an index that has rows for it, and their count."""

        def take(records: Records) -> None:
            for place, record in enumerate(records):
                for member, count in zip(self.members, record["counts"]):
                    if count:
                        found(place, member, count)

        parameters = Parameters()
        parameters.add(queries, "tsquery[]")
        batch.add(self._sql, parameters, self._locks, take)


class Layout:
    """That of some tables which are not empty."""

    def __init__(self, tables: list[Table]) -> None:
        self.tables = tables
        self.enums: list[tuple[Table, Column]] = []
        self.scanned: list[tuple[Table, Column]] = []
        self.unindexed_values: list[tuple[Table, list[Column]]] = []  # which may have a B-tree
        self.large: list[IndexedColumns] = []
        self.stemmers = {column.stemmer for table in tables for column in table.texts}
        small: dict[tuple[int, str], list[IndexedColumns]] = {}
        for table in tables:
            for member in self._sort_columns(table):
                if member.index.version > 1 and (table.estimated_rows > SMALL_TABLE or table.partitions):
                    self.large.append(member)
                else:
                    small.setdefault((member.index.version, member.index.stemmer), []).append(member)
        self.groups = [
            IndexGroup(members[start : start + COUNTS_PER_STATEMENT])
            for members in small.values()
            for start in range(0, len(members), COUNTS_PER_STATEMENT)
        ]

    def _sort_columns(self, table: Table) -> Iterator[IndexedColumns]:
        by_index: dict[WordIndex, list[Column]] = {}
        values = []
        for column in table.columns.values():
            if column.kind == "enum":
                self.enums.append((table, column))
            elif column.index:
                by_index.setdefault(column.index, []).append(column)
            elif column.kind == "text":
                self.scanned.append((table, column))
            elif column.kind:
                values.append(column)
        if values:
            self.unindexed_values.append((table, values))
        return (IndexedColumns(table, index, columns) for index, columns in by_index.items())


class _Latest:
    """The layout of a catalog's tables, for as long as the same ones are empty."""

    def __init__(self) -> None:
        self.empty: frozenset[Table] | None = None
        self.layout = Layout([])


def layout_of(context: Context) -> Layout:
    latest = context.catalog.memo.once(_Latest) if context.tables is context.catalog.tables else _Latest()
    if latest.empty != (empty := context.empty):
        latest.empty, latest.layout = empty, Layout([table for table in context.tables if table not in empty])
    return latest.layout


def count_sql(table: Table, condition: str) -> str:
    """An array takes less to set up than count(*), and hundreds of these start with every search."""
    return f"cardinality(ARRAY(SELECT 0 FROM {table.source} AS t WHERE {condition} LIMIT {RARE + 1}))"

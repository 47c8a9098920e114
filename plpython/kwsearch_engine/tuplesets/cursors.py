"""Streams over the rows of common terms, sorted by the server and read through a cursor."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator

from ..base.quoting import Parameters
from ..base.server import IN_TIME
from ..base.types import Any, Row
from ..catalog.column import Column
from ..catalog.context import Context
from ..catalog.model import AccessPath, Table
from .locations import Location, NameOrValue, TextLocation, matches, uses_gin
from .tupleset import Stream

# The server sorts a few rows much faster than all, so a cursor covers one page of the order.
_FIRST_PAGE = 2048
_PAGE_GROWTH = 32


class Branch(Stream):
    """The rows that hold each term of a termset in one particular location.

    Their bound depends only on the length of those fields, so that no text is parsed again.
    """

    def __init__(
        self,
        context: Context,
        table: Table,
        held: list[Location],
        absent: list[Location],
        skipped: Collection[Row],
        shortest: int,
        bound: Callable[[int], float],
    ) -> None:
        self._context = context
        self._table = table
        self._held = held
        self._absent = absent
        self._skipped = skipped  # rows that were read and placed already
        self._shortest = shortest
        self._bound = bound
        self._columns = list(dict.fromkeys(location.column for location in held if isinstance(location, TextLocation)))
        self.floor = bound(shortest)
        self.check = context.clock.check

    def __iter__(self) -> Iterator[tuple[float, Row]]:
        table, done, page = self._table, 0, _FIRST_PAGE
        length, bound = self._shortest, self.floor
        while True:
            parameters = Parameters()
            sql = (
                f"{self._select(parameters)} ORDER BY {'length, ' if self._columns else ''}{table.ordered}"
                f" LIMIT {parameters.add(page, 'bigint')} OFFSET {parameters.add(done, 'bigint')}"
            )
            before = done
            for records in self._context.server.chunks(sql, parameters, first=32):
                done += len(records)
                for row, record in zip(table.rows(records), records):
                    if row not in self._skipped:
                        if record["length"] != length:
                            length = record["length"]
                            bound = self._bound(length)
                        yield bound, row
            if done - before < page:
                return
            page *= _PAGE_GROWTH

    def through(self, access: AccessPath, keys: Collection[Any]) -> Iterator[tuple[float, Row]]:
        table, parameters = self._table, Parameters()
        rows = f"{self._select(parameters)} AND {access.condition(keys, parameters)}"
        sql = f"SELECT {table.aggregated}, array_agg(length) AS lengths FROM ({rows}) AS found"
        (record,) = self._context.server.run(sql, parameters)
        if record["lengths"]:
            bounds = {length: self._bound(length) for length in set(record["lengths"])}
            for length, row in zip(record["lengths"], zip(*(record[name] for name in table.names))):
                if row not in self._skipped:
                    yield bounds[length], row

    def _select(self, parameters: Parameters) -> str:
        lengths = "".join(f"octet_length({column.text}) + " for column in self._columns)
        return (
            f"SELECT {self._table.selected}, greatest({lengths}0, {parameters.add(self._shortest, 'int')}) AS length"
            f" FROM {self._table.source} AS t WHERE {' AND '.join([IN_TIME, *self._conditions(parameters)])}"
        )

    def _conditions(self, parameters: Parameters) -> Iterator[str]:
        """One tsquery for each column, so that GIN intersects the words itself."""
        queries: dict[Column, list[str]] = {}
        for location in self._held:
            if isinstance(location, TextLocation) and uses_gin(location):
                queries.setdefault(location.column, []).append(location.tsquery())
            elif not (isinstance(location, NameOrValue) and location.universal):
                yield location.condition(parameters)
        for location in self._absent:
            if not uses_gin(location):
                yield f"({location.condition(parameters)}) IS NOT TRUE"
            # Ruling out a word in any other column would mean parsing each row.
            elif isinstance(location, TextLocation) and location.index_is_exact and location.column in queries:
                queries[location.column].append("!" + location.tsquery())
        for column, operands in queries.items():
            yield matches(column, " & ".join(operands), parameters)

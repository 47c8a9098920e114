"""Streams over the rows of common terms, sorted by the server and read through a cursor."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator

from ..base.quoting import Parameters
from ..base.server import IN_TIME
from ..base.types import Any, Row
from ..catalog.column import Column
from ..catalog.context import Context
from ..catalog.index import WordIndex
from ..catalog.model import AccessPath, Table
from ..text.folding import LONGEST_TEXT
from .locations import Location, TextLocation, uses_gin
from .tupleset import Stream

# The server sorts a few rows much faster than all, so a cursor covers one page of the order.
_FIRST_PAGE = 2048
_FIRST_PAGE_OF_ANSWERS = 128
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
        needs_joins: bool = True,
    ) -> None:
        self._context = context
        self._table = table
        self._held = held
        self._absent = absent
        self._skipped = skipped  # rows that were read and placed already
        self._shortest = shortest
        self._bound = bound
        self._first_page = _FIRST_PAGE if needs_joins else min(_FIRST_PAGE, _FIRST_PAGE_OF_ANSWERS)
        self._columns = list(dict.fromkeys(location.column for location in held if isinstance(location, TextLocation)))
        self.floor = bound(shortest)
        self.check = context.clock.check

    def __iter__(self) -> Iterator[tuple[float, Row]]:
        table, done, page = self._table, 0, self._first_page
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
        rows = f"{self._select(parameters, by_keys=True)} AND {access.condition(keys, parameters)}"
        sql = f"SELECT {table.aggregated}, array_agg(length) AS lengths FROM ({rows}) AS found"
        (record,) = self._context.server.run(sql, parameters)
        if record["lengths"]:
            bounds = {length: self._bound(length) for length in set(record["lengths"])}
            for length, row in zip(record["lengths"], zip(*(record[name] for name in table.names))):
                if row not in self._skipped:
                    yield bounds[length], row

    def _select(self, parameters: Parameters, by_keys: bool = False) -> str:
        lengths = "".join(f"{_size(column)} + " for column in self._columns)
        return (
            f"SELECT {self._table.selected}, greatest({lengths}0, {parameters.add(self._shortest, 'int')}) AS length"
            f" FROM {self._table.source} AS t WHERE {' AND '.join([IN_TIME, *self._conditions(parameters, by_keys)])}"
        )

    def _conditions(self, parameters: Parameters, by_keys: bool) -> Iterator[str]:
        """One tsquery for each index, so that GIN intersects the words itself."""
        queries: dict[WordIndex, list[str]] = {}
        for location in self._held:
            if location.index and (uses_gin(location) or not by_keys):
                queries.setdefault(location.index, []).append(location.tsquery())
            if test := location.test(parameters) if location.index or by_keys else location.condition(parameters):
                yield test
        for location in self._absent:
            if not uses_gin(location):
                yield f"({location.test(parameters) or 'true'}) IS NOT TRUE"
            elif location.index in queries and location.is_certain:
                assert location.index
                queries[location.index].append("!" + location.tsquery())
        for index, operands in queries.items():
            yield index.matches(" & ".join(operands), parameters)


def _size(column: Column) -> str:
    """No more than the bytes of what a reader gets."""
    return f"least(coalesce(octet_length({column.text}), 0), {LONGEST_TEXT})"

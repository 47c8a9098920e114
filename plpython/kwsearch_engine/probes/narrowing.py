"""Filters that only narrow a search: in:track, in:track.genre_id=1, in:"device.status=On hold".

An answer meets one if it has a row of that table, with that value. It brings in no row and changes no score.
"""

from __future__ import annotations

import re

from ..base.quoting import Parameters
from ..base.types import Row
from ..catalog.column import Column
from ..catalog.context import Context
from ..catalog.model import Table
from ..networks.shape import Shape

# The last branch passes over phrases.
_PIECE = r'(?<!\S)in:(?:"((?:[^"]|"")+)"|([^\s"]+))(?!\S)|"[^"]*"'


class Filter:
    """Asks for a row of a table, and perhaps for one value in one of its columns."""

    def __init__(self, table: Table, column: Column | None = None, value: str = "") -> None:
        self.table = table
        self.column = column
        self.value = value

    def __str__(self) -> str:
        text = self.table.display + (f".{self.column.name}={self.value}" if self.column else "")
        return f"in:{text}" if re.fullmatch(r'[^\s"]+', text) else 'in:"{}"'.format(text.replace('"', '""'))


class Narrowing:
    """The filters of a query. `words` is the query without them."""

    def __init__(self, context: Context, typed: str) -> None:
        self.filters: list[Filter] = []
        self._context = context
        self._meets: dict[Filter, dict[Row, bool]] = {}
        self.words = re.sub(_PIECE, self._take, typed) if "in:" in typed else typed

    def allows(self, shape: Shape) -> bool:
        return all(own.table in shape.tables for own in self.filters)

    def keep(self, shape: Shape, trees: list[tuple[Row, ...]]) -> list[tuple[Row, ...]]:
        for own in self.filters:
            nodes = [node for node, table in enumerate(shape.tables) if table is own.table]
            meets = self._test(own, {tree[node] for tree in trees for node in nodes})
            trees = [tree for tree in trees if any(meets[tree[node]] for node in nodes)]
        return trees

    def _take(self, piece: re.Match[str]) -> str:
        """What names no table or column that the caller may search stays in the query, as words."""
        text = piece[2] or (piece[1] or "").replace('""', '"')
        found = text and (self._read(text, exactly=True) or self._read(text, exactly=False))
        if not found:
            return piece[0]
        self.filters.append(found)
        return ""

    def _read(self, text: str, exactly: bool) -> Filter | None:
        def starts(name: str) -> bool:
            return text.startswith(name) if exactly else text[: len(name)].lower() == name.lower()

        for table in self._context.catalog.tables:
            for name in filter(starts, (table.display, f"{table.schema}.{table.name}")):
                if len(name) == len(text):
                    return Filter(table)
                for column in filter(can_narrow, table.columns.values()):
                    if starts(start := f"{name}.{column.name}="):
                        return Filter(table, column, text[len(start) :])
        return None

    def _test(self, own: Filter, rows: set[Row]) -> dict[Row, bool]:
        meets, table = self._meets.setdefault(own, {}), own.table
        new = [row for row in rows if row not in meets]
        found = set(map(table.identity.get, new))
        if own.column and new:
            parameters = Parameters()
            sql = (
                f"SELECT {table.selected} FROM {table.source} AS t WHERE {table.identity.condition(found, parameters)}"
                f" AND {value_text(own.column)} = {parameters.add(own.value, 'text')}"
            )
            found = set(map(table.identity.get, table.rows(self._context.server.run(sql, parameters))))
        meets.update((row, table.identity.get(row) in found) for row in new)
        return meets


def can_narrow(column: Column) -> bool:
    """Not a document: it may hold a secret, which a filter could then guess."""
    return column.shown and not column.excluded and not column.type_name.endswith(("json", "jsonb", "hstore", "]"))


def value_text(column: Column) -> str:
    """The value as a filter spells it."""
    return f'{column.sql}::text COLLATE "C"'

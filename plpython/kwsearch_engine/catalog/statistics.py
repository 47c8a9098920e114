"""Row counts for scoring, the same with and without indexes."""

from __future__ import annotations

from itertools import compress

from ..base.memo import Memo
from ..base.quoting import Parameters
from ..base.server import Server
from .model import Table

# An index build gives the planner an exact count, so only an exact count scores alike before and after it.
_MOST_COUNTED = 1_000_000
_MOST_COUNTED_ON_EVERY_CALL = 50_000
_ASSUMED_VIEW_ROWS = 1000.0


class Statistics:
    """The planner's counts where they exist and give nothing away. Otherwise the caller's own."""

    def __init__(self) -> None:
        self._counts: dict[Table, float] = {}
        self._empty: frozenset[Table] | None = None
        self.counted = False  # so it is stale after a write
        self.private = False  # so it is good for one call only
        self.memo = Memo()  # whatever follows from these counts

    def empty(self, server: Server, tables: list[Table]) -> frozenset[Table]:
        """Those of the catalog's tables that certainly have no row. One statement tells, and it reads none of them."""
        if self._empty is None:
            unknown = list(filter(_may_be_empty, tables))
            self.counted |= bool(unknown)
            parameters = Parameters()
            oids = parameters.add([table.oid for table in unknown], "oid[]")
            sql = f"SELECT ARRAY(SELECT pg_relation_size(oid) = 0 FROM unnest({oids}) AS oid) AS empty"
            self._empty = frozenset(compress(unknown, server.run(sql, parameters)[0]["empty"] if unknown else ()))
        return self._empty

    def rows(self, server: Server, table: Table) -> float:
        if table.kind in "vf":
            return _ASSUMED_VIEW_ROWS
        if table.estimated_rows > 0 and not table.row_security and not table.partitions:
            return table.estimated_rows
        if table not in self._counts:
            self._counts[table] = self._count(server, table)
        return self._counts[table]

    def _count(self, server: Server, table: Table) -> float:
        if table.estimated_rows > 0 and not table.row_security:
            unknown = [piece.oid for piece in table.partitions if piece.estimated_rows <= 0]
            if not unknown or table.estimated_rows >= _MOST_COUNTED:
                return table.estimated_rows
            # Partitions that are made ahead of time are never analyzed, and no reason to count the others.
            self.counted = True
            parameters = Parameters()
            sql = f"SELECT FROM unnest({parameters.add(unknown, 'oid[]')}) AS piece WHERE pg_relation_size(piece) > 0"
            if not server.run(sql, parameters):
                return table.estimated_rows
        self.counted = True
        self.private |= table.row_security
        most = _MOST_COUNTED_ON_EVERY_CALL if table.row_security else _MOST_COUNTED
        rows: int = server.run(f"SELECT count(*) AS n FROM (SELECT FROM {table.source} LIMIT {most}) AS t")[0]["n"]
        return max(1.0, rows)


def _may_be_empty(table: Table) -> bool:
    return table.kind == "r" and table.estimated_rows <= 0 and not table.row_security

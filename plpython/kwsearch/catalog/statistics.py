"""Row counts for scoring, the same with and without indexes."""

from __future__ import annotations

from ..server import Server
from ..types import Any
from .model import Table

_MOST_COUNTED = 50_000
_ASSUMED_VIEW_ROWS = 1000.0


class Statistics:
    """The planner's counts where they exist and give nothing away. Otherwise the caller's own."""

    def __init__(self) -> None:
        self._counts: dict[Table, float] = {}
        self.counted = False  # so it is stale after a write
        self.private = False  # so it is good for one call only
        self.memo: dict[object, Any] = {}  # whatever follows from these counts

    def rows(self, server: Server, table: Table) -> float:
        if table.kind in "vf":
            return _ASSUMED_VIEW_ROWS
        if table.estimated_rows > 0 and not table.row_security:
            return table.estimated_rows
        if table not in self._counts:
            self.counted = True
            self.private |= table.row_security
            sql = f"SELECT count(*) AS rows FROM (SELECT FROM {table.source} LIMIT {_MOST_COUNTED}) AS t"
            self._counts[table] = max(1.0, server.run(sql)[0]["rows"])
        return self._counts[table]

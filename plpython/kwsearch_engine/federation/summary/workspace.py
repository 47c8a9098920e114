"""The temporary tables of one build."""

from __future__ import annotations

from ...base.server import Server
from ...base.types import Any

_PREFIX = "pg_temp.kwsearch_"


class Workspace:
    def __init__(self, server: Server) -> None:
        self.server = server
        self._made: list[str] = []

    def make(self, name: str, select: str, index: str = "") -> None:
        """Makes the table pg_temp.kwsearch_NAME."""
        self.server.run_once(f"CREATE TABLE {_PREFIX}{name} AS {select}")
        self._made.append(name)
        if index:
            self.server.run_once(f"CREATE INDEX ON {_PREFIX}{name} ({index})")
        self.analyze(name)

    def analyze(self, name: str) -> None:
        # Statistics on arrays take long to gather, and no plan here needs them.
        columns = self.value(
            "SELECT string_agg(quote_ident(attname), ', ') FROM pg_attribute JOIN pg_type y ON y.oid = atttypid"
            f" WHERE attrelid = '{_PREFIX}{name}'::regclass AND attnum > 0 AND typcategory <> 'A'"
        )
        self.server.run_once(f"ANALYZE {_PREFIX}{name} ({columns})")

    def value(self, select: str) -> Any:
        return self.server.run_once(f"SELECT ({select}) AS value")[0]["value"]

    def drop(self) -> None:
        self.server.run_once("DROP TABLE " + ", ".join(_PREFIX + name for name in self._made))

"""What every stage of one search shares."""

from __future__ import annotations

from .catalog.model import Catalog, Step, Table
from .catalog.statistics import Statistics
from .clock import Clock
from .lexicon import Lexicon
from .server import Server


class Context:
    def __init__(self, server: Server, clock: Clock, catalog: Catalog, statistics: Statistics) -> None:
        self.server = server
        self.clock = clock
        self.catalog = catalog
        self.statistics = statistics
        self.lexicon = Lexicon(server)
        self.holders = catalog.tables  # the tables that may hold words
        self.schemas: frozenset[str] | None = None  # the only ones that may take part at all

    def restrict(self, tables: list[Table] | None, schemas: frozenset[str] | None) -> None:
        self.schemas = schemas
        if tables is not None or schemas is not None:
            chosen = set(self.catalog.tables if tables is None else tables)
            self.holders = [
                table
                for table in self.catalog.tables
                if table in chosen and (schemas is None or table.schema in schemas)
            ]

    def may_hold(self, table: Table) -> bool:
        return self.holders is self.catalog.tables or table in self.holders

    def rows(self, table: Table) -> float:
        return self.statistics.rows(self.server, table)

    def fan_in(self, step: Step) -> float:
        """Rows that point to an average parent over this step's link."""
        return self.rows(step.link.child) / self.rows(step.link.parent)

"""What every stage of one search shares."""

from __future__ import annotations

from ..base.clock import Clock
from ..base.server import Server
from ..text.lexicon import Lexicon
from .model import Catalog, Step, Table
from .statistics import Statistics


class Context:
    """The database, the clock, and the part of the catalog that a search may use."""

    def __init__(
        self,
        server: Server,
        clock: Clock,
        catalog: Catalog,
        statistics: Statistics,
        tables: list[Table] | None = None,
        schemas: frozenset[str] | None = None,
    ) -> None:
        self.server = server
        self.clock = clock
        self.catalog = catalog
        self.statistics = statistics
        self.lexicon = Lexicon(server)
        self.schemas = schemas  # the only ones that may take part at all
        self.tables = catalog.tables  # those that may hold words
        if tables is not None or schemas is not None:
            chosen = set(catalog.tables if tables is None else tables)
            self.tables = [t for t in catalog.tables if t in chosen and (schemas is None or t.schema in schemas)]

    def may_hold(self, table: Table) -> bool:
        return self.tables is self.catalog.tables or table in self.tables

    @property
    def empty(self) -> frozenset[Table]:
        """The tables that certainly have no row."""
        return self.statistics.empty(self.server, self.catalog.tables)

    def rows(self, table: Table) -> float:
        if table.estimated_rows <= 0 and table in self.empty:
            return 1.0
        return self.statistics.rows(self.server, table)

    def fan_in(self, step: Step) -> float:
        """Rows that point to an average parent over this step's link."""
        return self.rows(step.link.child) / self.rows(step.link.parent)

"""Grows shapes along the schema graph, one path at a time."""

from __future__ import annotations

from ..base.memo import Memo
from ..catalog.context import Context
from ..catalog.model import Catalog, Table
from .routes import Bars, Path, Routes
from .shape import Shape

FAR = 99
_MOST_REMEMBERED_SHAPES = 600
_MOST_REMEMBERED_ROUTES = 4


class _LatestGraphs(Memo):
    """Keeps the graphs that were last asked for."""


class SchemaGraph:
    """The tables that may take part in a search, and the steps between them."""

    def __init__(self, catalog: Catalog, schemas: frozenset[str] | None, empty: frozenset[Table]) -> None:
        self.steps = {
            table: [s for s in table.steps if s.table not in empty and (schemas is None or s.table.schema in schemas)]
            for table in catalog.tables
        }
        self._distances: dict[Table, dict[Table, int]] = {}
        self._roots: dict[Table, Shape] = {}
        self._routes: dict[object, Routes] = {}
        self._grown: dict[object, Shape] = {}

    @staticmethod
    def of(context: Context) -> SchemaGraph:
        latest = context.catalog.memo.once(_LatestGraphs)
        if len(latest) > 2:
            latest.clear()
        return latest.call(SchemaGraph, context.catalog, context.schemas, context.empty)

    def root(self, table: Table) -> Shape:
        if table not in self._roots:
            self._roots[table] = Shape((table,), (), (0,))
        return self._roots[table]

    def distances(self, target: Table) -> dict[Table, int]:
        """The fewest steps to the target, from each table that can reach it."""
        if target not in self._distances:
            distances = self._distances[target] = {target: 0}
            reached = [target]
            for table in reached:
                for step in self.steps[table]:
                    if step.table not in distances:
                        distances[step.table] = distances[table] + 1
                        reached.append(step.table)
        return self._distances[target]

    def routes(self, bars: Bars) -> Routes:
        if bars not in self._routes:
            if len(self._routes) > _MOST_REMEMBERED_ROUTES:
                self._routes.clear()
            self._routes[bars] = Routes(self.steps, bars)
        return self._routes[bars]

    def extended(self, shape: Shape, node: int, path: Path, slot: bool) -> Shape:
        """The shape with a path from this node, and perhaps a slot at its end. It is kept for later searches."""
        key = (shape, node, path, slot)
        if key not in self._grown:
            if len(self._grown) > _MOST_REMEMBERED_SHAPES:
                self._grown.clear()
                self._roots.clear()
            nodes = (node, *range(shape.size, shape.size + len(path)))
            self._grown[key] = Shape(
                (*shape.tables, *(step.table for step in path)),
                (*shape.edges, *zip(nodes, path)),
                (*shape.slots, nodes[-1]) if slot else shape.slots,
            )
        return self._grown[key]

"""Grows shapes along the schema graph, one path at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ..base.memo import Memo
from ..catalog.context import Context
from ..catalog.model import Catalog, Table
from .routes import NO_BARS, Bars, Routes
from .shape import Shape

FAR = 99
_LONGEST_REMEMBERED_LIST = 400
_MOST_REMEMBERED_SHAPES = 2000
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
        self._grown: dict[object, list[Shape]] = {}
        self._remembered = 0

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

    def attach(
        self,
        shape: Shape,
        target: Table,
        length: int,
        check: Callable[[], None],
        bars: Bars = NO_BARS,
        slot: bool = True,
    ) -> Iterator[Shape]:
        """Every way to give the shape a slot for this table, or a free leaf, at the end of a new path of this length.

        A finished tree has only one such history, so none is made twice.
        """
        key = (shape, target, length, bars, slot)
        if key in self._grown:
            yield from self._grown[key]
            return
        made: list[Shape] | None = []
        for grown in self._attach(shape, target, length, check, bars, slot):
            if made is not None:
                made.append(grown)
                made = made if len(made) <= _LONGEST_REMEMBERED_LIST else None
            yield grown
        if made is not None:
            self._remembered += len(made) + 1
            if self._remembered > _MOST_REMEMBERED_SHAPES:
                self._grown.clear()
                self._remembered = 0
            self._grown[key] = made

    def _attach(
        self, shape: Shape, target: Table, length: int, check: Callable[[], None], bars: Bars, slot: bool
    ) -> Iterator[Shape]:
        if bars not in self._routes:
            if len(self._routes) > _MOST_REMEMBERED_ROUTES:
                self._routes.clear()
            self._routes[bars] = Routes(self.steps, bars)
        routes = self._routes[bars]
        for node, table in enumerate(shape.tables):
            if length == 0:
                if table is target and node not in shape.slots:
                    yield shape.with_slots((*shape.slots, node))
                continue
            if node in shape.leaves and node not in shape.slots:
                continue
            taken = [] if node in shape.slots else [step for _, step in shape.neighbours[node]]
            first = [
                step
                for step in routes.starts(table, target, length)
                if shape.can_leave(node, step) and not any(routes.is_barred(other, step) for other in taken)
            ]
            for path in routes.paths(first, target, length, check):
                earlier = (node, *range(shape.size, shape.size + length - 1))
                yield Shape(
                    (*shape.tables, *(step.table for step in path)),
                    (*shape.edges, *zip(earlier, path)),
                    (*shape.slots, shape.size + length - 1) if slot else shape.slots,
                )

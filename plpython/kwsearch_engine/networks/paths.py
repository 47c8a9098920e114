"""Grows shapes along the schema graph, one path at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ..base.memo import Memo
from ..catalog.context import Context
from ..catalog.model import Catalog, Step, Table
from .shape import Shape

FAR = 99
_LONGEST_REMEMBERED_LIST = 400
_MOST_REMEMBERED_SHAPES = 5000


class _LatestGraph(Memo):
    """Keeps the graphs of some schemas."""


class SchemaGraph:
    """The tables that may take part in a search, and the steps between them."""

    def __init__(self, catalog: Catalog, schemas: frozenset[str] | None) -> None:
        self.steps = {
            table: [step for step in table.steps if schemas is None or step.table.schema in schemas]
            for table in catalog.tables
        }
        self._walks: dict[Table, list[set[Table]]] = {}
        self._distances: dict[Table, dict[Table, int]] = {}
        self._roots: dict[Table, Shape] = {}
        self._grown: dict[tuple[Shape, Table, int], list[Shape]] = {}
        self._remembered = 0

    @staticmethod
    def of(context: Context) -> SchemaGraph:
        """The catalog keeps that of all schemas, and that of the few that were last asked for."""
        if context.schemas is None:
            return context.catalog.memo.once(SchemaGraph, context.catalog, None)
        latest = context.catalog.memo.once(_LatestGraph)
        if len(latest) > 1:
            latest.clear()
        return latest.call(SchemaGraph, context.catalog, context.schemas)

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

    def attach(self, shape: Shape, target: Table, length: int, check: Callable[[], None]) -> Iterator[Shape]:
        """Every way to give the shape a slot for this table, at the end of a new path of this many nodes.

        A finished tree has only one such history, so none is made twice.
        """
        key = (shape, target, length)
        if key in self._grown:
            yield from self._grown[key]
            return
        made: list[Shape] | None = []
        for grown in self._attach(shape, target, length, check):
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

    def _attach(self, shape: Shape, target: Table, length: int, check: Callable[[], None]) -> Iterator[Shape]:
        for node, table in enumerate(shape.tables):
            if length == 0:
                if table is target and node not in shape.slots:
                    yield shape.with_slots((*shape.slots, node))
                continue
            first = [step for step in self.steps[table] if shape.can_leave(node, step)]
            for path in self._paths(first, target, length, check):
                earlier = (node, *range(shape.size, shape.size + length - 1))
                yield Shape(
                    (*shape.tables, *(step.table for step in path)),
                    (*shape.edges, *zip(earlier, path)),
                    (*shape.slots, shape.size + length - 1),
                )

    def _paths(
        self, first: list[Step], target: Table, length: int, check: Callable[[], None]
    ) -> Iterator[tuple[Step, ...]]:
        check()
        onward = self._exactly(target, length - 1)
        for step in first:
            if step.table not in onward:
                continue
            if length == 1:
                yield (step,)
                continue
            steps = self.steps[step.table]
            if step.start.unique:
                steps = [other for other in steps if other is not step.back]
            for rest in self._paths(steps, target, length - 1, check):
                yield (step, *rest)

    def _exactly(self, target: Table, length: int) -> set[Table]:
        """The tables from which some walk of this length ends at the target."""
        walks = self._walks.setdefault(target, [{target}])
        while len(walks) <= length:
            walks.append({step.table for table in walks[-1] for step in self.steps[table]})
        return walks[length]

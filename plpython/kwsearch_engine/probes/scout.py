"""Looks ahead along the keys of a few rows, so that no network is made of a path on which no row lies."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..catalog.graph import planner_rows
from ..catalog.model import Step
from ..networks.shape import Shape
from ..tuplesets.tupleset import TupleSet
from .hops import Frontier, Hops, Keys
from .joins import Join, Known, TooCostly
from .trees import lightest_trees

_SMALL_TUPLE_SET = 200
_LARGEST_TRIAL_HOP = 1000
_LARGEST_LOOK = 400
_LARGEST_SCAN = 10_000


def small_frontiers(hops: Hops, shape: Shape, tuple_sets: dict[int, TupleSet]) -> Known:
    known: Known = [None] * shape.size
    for node, held in tuple_sets.items():
        if held.complete and len(held.rows) <= _SMALL_TUPLE_SET:
            known[node] = hops.frontier(held, held.rows)
    return known


class RowScout:
    """What it does not know, because there are too many rows to follow, it answers with None."""

    def __init__(self, hops: Hops, check: Callable[[], None]) -> None:
        self._hops = hops
        self._check = check
        self._surveyed: dict[tuple[Shape, tuple[TupleSet, ...]], Known | None] = {}

    def survey(self, shape: Shape, tuple_sets: tuple[TupleSet, ...]) -> Known | None:
        if (shape, tuple_sets) not in self._surveyed:
            self._surveyed[shape, tuple_sets] = self._survey(shape, tuple_sets)
        return self._surveyed[shape, tuple_sets]

    def follow(self, moves: Sequence[tuple[Frontier, Step]]) -> list[Frontier | None]:
        wanted = [(step.end, rows.keys(step.start)) for rows, step in moves]
        near = [_is_near(step, keys) for (_, step), (_, keys) in zip(moves, wanted)]
        reached = iter(self._hops.hop_all([hop for hop, is_near in zip(wanted, near) if is_near]))
        return [next(reached) if is_near else None for is_near in near]

    def whole(self, tuple_set: TupleSet) -> Frontier | None:
        return self._hops.frontier(tuple_set, tuple_set.rows) if tuple_set.complete else None

    def meets(self, rows: Frontier, step: Step, others: Frontier | None) -> bool:
        keys = rows.keys(step.start)
        return bool(keys) and (others is None or not keys.isdisjoint(others.keys(step.end)))

    def _survey(self, shape: Shape, tuple_sets: tuple[TupleSet, ...]) -> Known | None:
        complete = {node: held for node, held in zip(shape.slots, tuple_sets) if held.complete}
        known = small_frontiers(self._hops, shape, complete)
        if len(complete) < len(tuple_sets) or not any(known) or shape.size == 1:
            return known
        try:
            # A trial is too small to come in parts.
            for frontiers in Join(self._hops, shape, complete, self._check, budget=_LARGEST_TRIAL_HOP).solve(known[:]):
                if next(lightest_trees(shape, frontiers, {}, lambda *_: True, set(), self._check), None):
                    return list(frontiers)
        except TooCostly:
            return known
        return None


def _is_near(step: Step, keys: Keys) -> bool:
    is_few = len(keys) * step.end.fan_out <= _LARGEST_LOOK
    return not keys or (is_few and (step.end.indexed or planner_rows(step.table) <= _LARGEST_SCAN))

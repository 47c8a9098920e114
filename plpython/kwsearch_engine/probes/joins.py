"""Joins a network by hops, always taking the cheapest next, until every node has its candidate rows."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ..catalog.graph import planner_rows
from ..catalog.model import AccessPath
from ..networks.shape import Shape
from ..tuplesets.tupleset import INFINITY, TupleSet
from .hops import Frontier, Hops, Keys

# In rows. A larger hop is split, which bounds both memory and the time between looks at the clock.
_LARGEST_HOP = 20_000
# Before a hop of this size, see whether starting from the far end would be cheaper; and before one of
# the second size, even if that means opening a large tuple-set.
_WORTH_TURNING = 100
_WORTH_OPENING = 3000
_ROWS_SCANNED_PER_ROW_FETCHED = 8

Known = list[Frontier | None]


class TooCostly(Exception):
    """The next hop is over the budget of a trial."""


class Join:
    """The join of one shape, with a tuple-set at some of its nodes."""

    def __init__(
        self,
        hops: Hops,
        shape: Shape,
        tuple_sets: dict[int, TupleSet],
        check: Callable[[], None],
        up_to: Callable[[int], float] = lambda node: INFINITY,
        keep: Callable[[int, Frontier], Frontier] | None = None,
        budget: float = INFINITY,
    ) -> None:
        self._hops = hops
        self._neighbours = shape.neighbours
        self._tuple_sets = tuple_sets
        self._check = check
        self._up_to = up_to  # the most that a row at this node may cost
        self._keep = keep  # a further test on each node's rows
        self._budget = budget  # the largest hop that it may take

    def solve(self, known: Known) -> Iterator[list[Frontier]]:
        """Candidate rows for every node, in one or more parts. Nothing if the network is empty."""
        for node, frontier in enumerate(known):
            if frontier and not self._settle(known, node, None):
                return
        yield from self._solve(known)

    def _solve(self, known: Known) -> Iterator[list[Frontier]]:
        while None in known:
            self._check()
            cost, node, access, keys = self._cheapest(known)
            if not keys:
                return
            if cost > self._budget:
                raise TooCostly
            if cost > _WORTH_TURNING and (far := self._turn(known, node, cost)) is not None:
                if not self._settle(known, far, None):
                    return
                continue
            most_keys = max(1, int(_LARGEST_HOP / access.fan_out)) * (1 if access.indexed else 5)
            if len(keys) > most_keys:
                listed = list(keys)
                for start in range(0, len(listed), most_keys):
                    part = known[:]
                    if self._hop(part, node, access, frozenset(listed[start : start + most_keys])):
                        yield from self._solve(part)
                return
            if not self._hop(known, node, access, keys):
                return
        yield known  # type: ignore[misc]

    def _cheapest(self, known: Known) -> tuple[float, int, AccessPath, Keys]:
        """Neighbours that enter a node by the same columns meet on their keys, before any row is fetched."""
        best = None
        for node, adjacent in enumerate(self._neighbours):
            if known[node] is not None:
                continue
            by_access: dict[AccessPath, Keys] = {}
            for other, step in adjacent:
                if (frontier := known[other]) is not None:
                    keys = frontier.keys(step.end)
                    by_access[step.start] = by_access[step.start] & keys if step.start in by_access else keys
            tuple_set = self._tuple_sets.get(node)
            for access, keys in by_access.items():
                if not keys:
                    return 0.0, node, access, keys
                if (remembered := self._hops.known.get((access, keys, tuple_set))) is not None:
                    cost = len(remembered.rows) / 4
                elif tuple_set and tuple_set.complete:
                    cost = min(len(keys) * access.fan_out, len(tuple_set.rows)) / 4
                else:
                    cost = len(keys) * access.fan_out
                    if not access.indexed:
                        cost += planner_rows(access.table) / _ROWS_SCANNED_PER_ROW_FETCHED
                if best is None or cost < best[0]:
                    best = (cost, node, access, keys)
        assert best
        return best

    def _turn(self, known: Known, next_node: int, cost: float) -> int | None:
        """Start from another tuple-set too, if few enough of its rows can matter. Returns its node."""
        for node, tuple_set in self._tuple_sets.items():
            if known[node] is None and node != next_node and (tuple_set.opened or cost > _WORTH_OPENING):
                fan_out = min(step.end.fan_out for _, step in self._neighbours[node])
                rows = tuple_set.within(self._up_to(node), min(cost / fan_out, 2 * _LARGEST_HOP))
                if rows is not None:
                    known[node] = self._hops.frontier(tuple_set, rows)
                    return node
        return None

    def _hop(self, known: Known, node: int, access: AccessPath, keys: Keys) -> bool:
        self._check()
        tuple_set = self._tuple_sets.get(node)
        known[node] = self._hops.hop(access, keys, tuple_set, self._up_to(node) if tuple_set else INFINITY)
        return self._settle(known, node, access)

    def _settle(self, known: Known, node: int, entered_by: AccessPath | None) -> bool:
        """Make a new frontier and its known neighbours agree. False if that leaves no row."""
        frontier = known[node]
        assert frontier
        for other, step in self._neighbours[node]:
            if step.start is not entered_by and (beside := known[other]) is not None:
                frontier = frontier.having(step.start, beside.keys(step.end))
        if self._keep and frontier.rows:
            frontier = self._keep(node, frontier)
        known[node] = frontier
        if frontier.rows and None in known:
            self._narrow(known, node, -1)
        return bool(frontier.rows)

    def _narrow(self, known: Known, node: int, came_from: int) -> None:
        """Thin out the known nodes beyond this one, as far as a later hop may start from them."""
        frontier = known[node]
        assert frontier
        for other, step in self._neighbours[node]:
            if other != came_from and (beside := known[other]) is not None and self._faces_unknown(known, other, node):
                known[other] = beside.having(step.end, frontier.keys(step.start))
                if known[other] is not beside:
                    self._narrow(known, other, node)

    def _faces_unknown(self, known: Known, node: int, came_from: int) -> bool:
        for other, _ in self._neighbours[node]:
            if other != came_from and (known[other] is None or self._faces_unknown(known, other, node)):
                return True
        return False

"""The default generator: every network of every query match, lazily and best first."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import islice

from ..base.types import Any
from ..catalog.meetings import Meetings
from ..catalog.model import Table
from ..tuplesets.tupleset import INFINITY
from .covers import Choices, Covers, OpenCover, QueryMatch
from .generator import NO_PRUNING, Goal, Pruning, TupleSetGraph
from .paths import FAR
from .routes import NO_BARS, Path
from .shape import CandidateNetwork, Shape

_AT_A_TIME = 24
# The path to a named table is at most this many joins longer than the shortest that the schema has.
_MOST_DETOUR = 1


class MatchNetworks:
    """One queue holds partial matches and partial networks, each under a bound on all that it can become."""

    def __init__(self, graph: TupleSetGraph, goal: Goal) -> None:
        self._graph = graph.schema
        self._bounds = graph.bounds
        self._context = graph.context
        self._check = graph.check
        self._goal = goal
        self._covers = Covers(graph, goal)
        self._pruning = NO_PRUNING
        # Entries hold plain functions: a bound method would be a cycle, and keep a whole search's memory alive.
        self._queue: list[tuple[float, int, int, int, Callable[..., list[CandidateNetwork]], tuple[Any, ...]]] = []
        self._pushed = 0
        self._queue_up(self._covers.roots())

    def peek(self) -> float | None:
        return self._queue[0][0] if self._queue else None

    def advance(self, pruning: Pruning) -> list[CandidateNetwork]:
        self._check()
        self._pruning = pruning
        bound, size, _, missing, work, arguments = heappop(self._queue)
        return work(self, bound, *arguments) if pruning.admits(bound, size, (missing, 0, 0)) else []

    def _push(
        self, bound: float, size: int, lacking: int, work: Callable[..., list[CandidateNetwork]], *arguments: object
    ) -> None:
        missing = self._covers.missing(lacking) - self._goal.missing.start
        if bound < INFINITY and size < self._goal.sizes.stop and self._pruning.admits(bound, size, (missing, 0, 0)):
            # Among equals the newest goes first, which finishes one network before starting many.
            self._pushed -= 1
            heappush(self._queue, (bound, size, self._pushed, missing, work, arguments))

    def _choose(self, _: float, node: OpenCover) -> list[CandidateNetwork]:
        self._queue_up(self._covers.branch(node))
        return []

    def _queue_up(self, choices: Choices) -> None:
        for choice in choices:
            if isinstance(choice, QueryMatch):
                self._start(choice)
            else:
                self._push(choice.bound, choice.size, choice.cover.given_up, MatchNetworks._choose, choice)

    def _start(self, match: QueryMatch) -> None:
        self._plan(match, self._graph.root(match.tuple_sets[0].table), 0)

    def _plan(self, match: QueryMatch, shape: Shape, length: int) -> None:
        """Queue the joining of the next tuple-set to the shape, by a path of this length or more."""
        rest = match.tuple_sets[len(shape.slots) :]
        size = shape.size
        # A tuple-set takes a free node of its own table, or else needs a new one, however far away that is.
        free = [table for node, table in enumerate(shape.tables) if node not in shape.slots]
        new_nodes = 0
        for place, held in enumerate(rest):
            gap = 0
            if held.table in free:
                free.remove(held.table)
            else:
                distances = self._graph.distances(held.table)
                gap = max(1, min([distances.get(table, FAR) for table in shape.tables]))
                new_nodes += 1
            if place == 0:
                gap = length = max(length, gap)
            size = max(size, shape.size + max(gap, new_nodes))
            if size >= self._goal.sizes.stop:
                return
        size = max(size, self._goal.sizes.start)
        bound = self._match_bound(match, size, shape, shape.tables)
        self._push(bound, size, match.lacking, MatchNetworks._grow, match, shape, size, length)

    def _match_bound(self, match: QueryMatch, size: int, shape: Shape | None, tables: Sequence[Table]) -> float:
        weight = sum([held.bound() for held in match.tuple_sets])
        return self._bounds.partial_bound(weight, size, shape, match.lacking, tables) if weight < INFINITY else INFINITY

    def _grow(self, bound: float, match: QueryMatch, shape: Shape, size: int, length: int) -> list[CandidateNetwork]:
        placed = len(shape.slots)
        # Opening a tuple-set may have shown it to be worse than it could have been, or empty.
        if self._match_bound(match, size, shape, shape.tables) > bound:
            self._plan(match, shape, length)
            return []
        if placed == len(match.tuple_sets):
            return self._finish(match, [shape])
        if not self._joins(shape, match):
            return []
        self._plan(match, shape, length + 1)
        if placed + 1 == len(match.tuple_sets) and shape.size + length not in self._goal.sizes:
            return []
        return self._take(bound, match, size, self._attach(match, shape, match.tuple_sets[placed].table, length))

    def _take(self, bound: float, match: QueryMatch, size: int, shapes: Iterator[Shape]) -> list[CandidateNetwork]:
        batch = list(islice(shapes, _AT_A_TIME))
        if len(batch) == _AT_A_TIME:
            self._push(bound, size, match.lacking, MatchNetworks._take, match, size, shapes)
        if batch and len(batch[0].slots) < len(match.tuple_sets):
            for shape in batch:
                self._plan(match, shape, 0)
            return []
        return self._finish(match, batch)

    def _finish(self, match: QueryMatch, shapes: list[Shape]) -> list[CandidateNetwork]:
        networks = [CandidateNetwork(shape, match.tuple_sets, match.termset) for shape in shapes]
        for network in networks if match.lacking & self._goal.named else ():
            self._name_ends(match, network)
        return [network for network in networks if network.shape.size in self._goal.sizes]

    def _name_ends(self, match: QueryMatch, network: CandidateNetwork) -> None:
        """Queue the adding of a leaf for the sake of a name. They go on in the order of their tables."""
        shape = network.shape
        ends = [shape.tables[node].ordinal for node in shape.leaves if not network.termsets.get(node)]
        for table, longest in self._bounds.named_ends(network):
            if table.ordinal > max(ends, default=-1):
                distance = max(1, min([self._graph.distances(own).get(table, FAR) for own in shape.tables]))
                self._plan_end(match, shape, table, range(distance, min(longest, distance + _MOST_DETOUR) + 1))

    def _plan_end(self, match: QueryMatch, shape: Shape, table: Table, lengths: range) -> None:
        if lengths:
            size = shape.size + lengths.start
            bound = self._match_bound(match, size, shape, (*shape.tables, table))
            self._push(bound, size, match.lacking, MatchNetworks._add_end, match, shape, table, lengths)

    def _add_end(
        self, bound: float, match: QueryMatch, shape: Shape, table: Table, lengths: range
    ) -> list[CandidateNetwork]:
        if not self._joins(shape, match):
            return []
        self._plan_end(match, shape, table, lengths[1:])
        return self._take(bound, match, shape.size + lengths.start, self._attach(match, shape, table, lengths.start))

    def _joins(self, shape: Shape, match: QueryMatch) -> bool:
        scout = self._pruning.scout
        return not scout or scout.survey(shape, match.tuple_sets[: len(shape.slots)]) is not None

    def _attach(self, match: QueryMatch, shape: Shape, target: Table, length: int) -> Iterator[Shape]:
        """Every way to add the next tuple-set, or past the last a free leaf, by a new path of this many nodes.

        A finished tree has only one such history, so none is made twice.
        """
        placed, to_come = match.tuple_sets[: len(shape.slots)], match.tuple_sets[len(shape.slots) :]
        paths: Iterable[tuple[int, Path]]
        if length == 0:
            paths = [
                (node, ()) for node, table in enumerate(shape.tables) if table is target and node not in shape.slots
            ]
        else:
            bars = NO_BARS
            if self._goal.telling and shape.size + length > 2:
                # A row that a tuple-set may yet take is no chance meeting.
                bars = Meetings.of(self._context).barred(held.table for held in to_come[1:])
            routes, scout = self._graph.routes(bars), self._pruning.scout
            rows = (scout and scout.survey(shape, placed)) or [None] * shape.size
            worded = [node for node, held in zip(shape.slots, placed) if held.termset]
            origins = [
                (node, routes.leaving(shape, node, node in worded, target, length), rows[node])
                for node in range(shape.size)
                # A leaf that is there for a name stays a leaf.
                if node in worded or node not in shape.leaves or shape.size == 1
            ]
            paths = routes.scouted(origins, target, to_come[0] if to_come else None, length, scout, self._check)
        return (self._graph.extended(shape, node, path, bool(to_come)) for node, path in paths)

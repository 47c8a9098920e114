"""The default generator: every network of every query match, lazily and best first."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import islice

from ..base.types import Any
from ..catalog.meetings import Meetings
from ..catalog.model import Table
from ..tuplesets.tupleset import INFINITY, TupleSet
from .covers import Choices, Covers, OpenCover, QueryMatch
from .generator import NO_PRUNING, Goal, Pruning, TupleSetGraph
from .paths import FAR
from .routes import NO_BARS, Bars
from .shape import CandidateNetwork, Shape

_AT_A_TIME = 24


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
        self._tried: dict[tuple[Shape, tuple[TupleSet, ...]], bool] = {}
        self._queue_up(self._covers.roots())

    def peek(self) -> float | None:
        return self._queue[0][0] if self._queue else None

    def advance(self, pruning: Pruning) -> list[CandidateNetwork]:
        self._check()
        self._pruning = pruning
        bound, size, _, missing, work, arguments = heappop(self._queue)
        return work(self, bound, *arguments) if pruning.admits(bound, size, (missing, False)) else []

    def _push(
        self, bound: float, size: int, lacking: int, work: Callable[..., list[CandidateNetwork]], *arguments: object
    ) -> None:
        missing = self._covers.missing(lacking) - self._goal.missing.start
        if bound < INFINITY and size < self._goal.sizes.stop and self._pruning.admits(bound, size, (missing, False)):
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
        self._plan(match, self._graph.root(match.tuple_sets[0].table), 0, True)

    def _plan(self, match: QueryMatch, shape: Shape, length: int, untested: bool) -> None:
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
        self._push(bound, size, match.lacking, MatchNetworks._grow, match, shape, size, length, untested)

    def _match_bound(self, match: QueryMatch, size: int, shape: Shape | None, tables: Sequence[Table]) -> float:
        weight = sum([held.bound() for held in match.tuple_sets])
        return self._bounds.partial_bound(weight, size, shape, match.lacking, tables) if weight < INFINITY else INFINITY

    def _grow(
        self, bound: float, match: QueryMatch, shape: Shape, size: int, length: int, untested: bool
    ) -> list[CandidateNetwork]:
        placed = len(shape.slots)
        # Opening a tuple-set may have shown it to be worse than it could have been, or empty.
        if self._match_bound(match, size, shape, shape.tables) > bound:
            self._plan(match, shape, length, untested)
            return []
        if placed == len(match.tuple_sets):
            return self._finish(match, [shape])
        if untested and placed > 1 and not self._joins(shape, match.tuple_sets[:placed]):
            return []
        self._plan(match, shape, length + 1, False)
        if placed + 1 == len(match.tuple_sets) and shape.size + length not in self._goal.sizes:
            return []
        bars = self._bars(shape.size + length, match.tuple_sets[placed + 1 :])
        shapes = self._graph.attach(shape, match.tuple_sets[placed].table, length, self._check, bars)
        return self._take(bound, match, size, shapes)

    def _take(self, bound: float, match: QueryMatch, size: int, shapes: Iterator[Shape]) -> list[CandidateNetwork]:
        batch = list(islice(shapes, _AT_A_TIME))
        if len(batch) == _AT_A_TIME:
            self._push(bound, size, match.lacking, MatchNetworks._take, match, size, shapes)
        if batch and len(batch[0].slots) < len(match.tuple_sets):
            for shape in batch:
                self._plan(match, shape, 0, True)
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
                distance = min([self._graph.distances(own).get(table, FAR) for own in shape.tables])
                self._plan_end(match, shape, table, range(max(1, distance), longest + 1))

    def _plan_end(self, match: QueryMatch, shape: Shape, table: Table, lengths: range) -> None:
        if lengths:
            size = shape.size + lengths.start
            bound = self._match_bound(match, size, shape, (*shape.tables, table))
            self._push(bound, size, match.lacking, MatchNetworks._add_end, match, shape, table, lengths)

    def _add_end(
        self, bound: float, match: QueryMatch, shape: Shape, table: Table, lengths: range
    ) -> list[CandidateNetwork]:
        if shape.size > 1 and not self._joins(shape, match.tuple_sets):
            return []
        self._plan_end(match, shape, table, lengths[1:])
        size = shape.size + lengths.start
        return self._take(
            bound, match, size, self._graph.attach(shape, table, lengths.start, self._check, self._bars(size), False)
        )

    def _joins(self, shape: Shape, tuple_sets: tuple[TupleSet, ...]) -> bool:
        if (shape, tuple_sets) not in self._tried:
            self._tried[shape, tuple_sets] = self._pruning.may_join(shape, tuple_sets)
        return self._tried[shape, tuple_sets]

    def _bars(self, size: int, to_come: Sequence[TupleSet] = ()) -> Bars:
        """A row that a tuple-set may yet take is no chance meeting."""
        if not self._goal.telling or size < 3:
            return NO_BARS
        return Meetings.of(self._context).barred(held.table for held in to_come)

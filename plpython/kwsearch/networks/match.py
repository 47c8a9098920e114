"""The default generator: query matches and every network of each, lazily and best first."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from itertools import islice
from math import ceil

from ..tuplesets.tupleset import INFINITY, TupleSet, in_query_order
from ..types import Any
from .paths import FAR
from .shape import CandidateNetwork, Shape
from .source import Goal, Materials, NetworkSource

_AT_A_TIME = 24


class Cover:
    """A query match in the making."""

    __slots__ = ("barred", "chosen", "given_up", "once", "termset")

    def __init__(
        self, chosen: tuple[TupleSet, ...], termset: int, once: int, given_up: int, barred: tuple[tuple[int, int], ...]
    ) -> None:
        self.chosen = chosen
        self.termset = termset
        self.once = once  # terms that only one chosen tuple-set holds
        self.given_up = given_up
        # For each term that was branched on, the place of the choice. Barring earlier places makes each match once.
        self.barred = barred


class QueryMatch:
    """Tuple-sets that hold the terms between them, none of which could be spared."""

    __slots__ = ("lacking", "termset", "tuple_sets")

    def __init__(self, cover: Cover) -> None:
        self.tuple_sets = in_query_order(cover.chosen)
        self.termset = cover.termset
        self.lacking = cover.given_up


class MatchNetworks(NetworkSource):
    """One queue holds partial matches and partial networks, each under a bound on all that it can become."""

    def __init__(self, materials: Materials, goal: Goal) -> None:
        super().__init__()
        self._graph = materials.graph
        self._bound = materials.bounds.partial_bound
        self._check = materials.check
        self._goal = goal
        # Entries hold plain functions: a bound method would be a cycle, and keep a whole search's memory alive.
        self._queue: list[tuple[float, int, int, Callable[..., list[CandidateNetwork]], tuple[Any, ...]]] = []
        self._pushed = 0
        wanted = goal.terms.bit_count() - goal.missing
        usable = [
            held for held in materials.tuple_sets if held.termset.bit_count() <= wanted and held.bound() < INFINITY
        ]
        self._widest = max([held.termset.bit_count() for held in usable], default=1)
        fewest = wanted - self._widest * (goal.sizes.stop - 2)
        usable = sorted((held for held in usable if held.termset.bit_count() >= fewest), key=TupleSet.bound)
        self._holders = {
            bit: [(place, held) for place, held in enumerate(usable) if held.termset & bit]
            for bit in (1 << shift for shift in range(goal.terms.bit_length()))
            if bit & goal.terms
        }
        self._cheapest = {bit: own[0][1].bound() if own else INFINITY for bit, own in self._holders.items()}
        self._costs = [held.bound() for held in usable]
        self._terms = sorted(self._holders, key=lambda bit: len(self._holders[bit]))
        if goal.sizes.stop > 2:
            self._push(-INFINITY, 1, MatchNetworks._choose, Cover((), 0, 0, 0, ()), 0)
        else:
            # One row: there is nothing to search for, however many words must be given up.
            for held in usable:
                self._check()
                if goal.accepts(held.termset):
                    self._offer(Cover((held,), held.termset, held.termset, goal.terms & ~held.termset, ()))

    def peek(self) -> float | None:
        return self._queue[0][0] if self._queue else None

    def advance(self) -> list[CandidateNetwork]:
        self._check()
        entry = heappop(self._queue)
        bound, size, _, work, arguments = entry
        return work(self, bound, *arguments) if self.admits(bound, size) else []

    def _push(self, bound: float, size: int, work: Callable[..., list[CandidateNetwork]], *arguments: object) -> None:
        if bound < INFINITY and size < self._goal.sizes.stop and self.admits(bound, size):
            # Among equals the newest goes first, which finishes one network before starting many.
            self._pushed -= 1
            heappush(self._queue, (bound, size, self._pushed, work, arguments))

    def _choose(self, _: float, cover: Cover, start: int) -> list[CandidateNetwork]:
        """Branch on the open term with the fewest tuple-sets: take one of those, or give the term up."""
        bit = next(bit for bit in self._terms if not bit & (cover.termset | cover.given_up))
        holders = self._holders[bit]
        for place, held in holders[start : start + _AT_A_TIME]:
            termset = held.termset
            if termset & cover.given_up or any(termset & term and place < taken for term, taken in cover.barred):
                continue
            once = (cover.once & ~termset) | (termset & ~cover.termset)
            if all(other.termset & once for other in cover.chosen):
                barred = (*cover.barred, (bit, place))
                self._offer(Cover((*cover.chosen, held), cover.termset | termset, once, cover.given_up, barred))
        if start + _AT_A_TIME < len(holders):
            weight = sum(held.bound() for held in cover.chosen) + self._costs[holders[start + _AT_A_TIME][0]]
            size = len(cover.chosen) + 1
            self._push(
                self._bound(weight, size, None, cover.given_up), size, MatchNetworks._choose, cover, start + _AT_A_TIME
            )
        if start == 0 and cover.given_up.bit_count() < self._goal.missing and not bit & self._goal.essential:
            self._offer(Cover(cover.chosen, cover.termset, cover.once, cover.given_up | bit, cover.barred))
        return []

    def _offer(self, cover: Cover) -> None:
        still_open = self._goal.terms & ~cover.termset & ~cover.given_up
        to_give_up = self._goal.missing - cover.given_up.bit_count()
        if still_open.bit_count() < to_give_up:
            return
        if not still_open:
            if cover.chosen:
                self._start(QueryMatch(cover))
            return
        weight, size = sum(held.bound() for held in cover.chosen), len(cover.chosen)
        costs = sorted(cost for bit, cost in self._cheapest.items() if bit & still_open)
        if len(costs) > to_give_up:
            weight += costs[-1 - to_give_up]
            size += ceil((len(costs) - to_give_up) / self._widest)
        if weight < INFINITY:
            self._push(self._bound(weight, size, None, cover.given_up), size, MatchNetworks._choose, cover, 0)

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
        self._push(
            self._match_bound(match, size, shape), size, MatchNetworks._grow, match, shape, size, length, untested
        )

    def _match_bound(self, match: QueryMatch, size: int, shape: Shape | None) -> float:
        weight = sum([held.bound() for held in match.tuple_sets])
        return self._bound(weight, size, shape, match.lacking) if weight < INFINITY else INFINITY

    def _grow(
        self, bound: float, match: QueryMatch, shape: Shape, size: int, length: int, untested: bool
    ) -> list[CandidateNetwork]:
        placed = len(shape.slots)
        # Opening a tuple-set may have shown it to be worse than it could have been, or empty.
        if self._match_bound(match, size, shape) > bound:
            self._plan(match, shape, length, untested)
            return []
        if placed == len(match.tuple_sets):
            return self._finish(match, [shape])
        if untested and placed > 1 and not self.may_join(shape, match.tuple_sets[:placed]):
            return []
        self._plan(match, shape, length + 1, False)
        if placed + 1 == len(match.tuple_sets) and shape.size + length not in self._goal.sizes:
            return []
        shapes = self._graph.attach(shape, match.tuple_sets[placed].table, length, self._check)
        return self._take(bound, match, size, shapes)

    def _take(self, bound: float, match: QueryMatch, size: int, shapes: Iterator[Shape]) -> list[CandidateNetwork]:
        batch = list(islice(shapes, _AT_A_TIME))
        if len(batch) == _AT_A_TIME:
            self._push(bound, size, MatchNetworks._take, match, size, shapes)
        if batch and len(batch[0].slots) < len(match.tuple_sets):
            for shape in batch:
                self._plan(match, shape, 0, True)
            return []
        return self._finish(match, batch)

    def _finish(self, match: QueryMatch, shapes: list[Shape]) -> list[CandidateNetwork]:
        return [
            CandidateNetwork(shape, match.tuple_sets, match.termset)
            for shape in shapes
            if shape.size in self._goal.sizes
        ]

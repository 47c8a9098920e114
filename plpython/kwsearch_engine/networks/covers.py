"""Query matches: the minimal sets of tuple-sets that cover the terms, found one choice at a time."""

from __future__ import annotations

from collections.abc import Iterator
from math import ceil

from ..catalog.model import Table
from ..tuplesets.tupleset import INFINITY, TupleSet, in_query_order, termset_of
from .generator import Goal, TupleSetGraph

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


class OpenCover:
    """A cover with choices still to make, from this place among the next term's tuple-sets."""

    __slots__ = ("bound", "cover", "size", "start")

    def __init__(self, bound: float, size: int, cover: Cover, start: int) -> None:
        self.bound = bound
        self.size = size
        self.cover = cover
        self.start = start


Choices = Iterator[OpenCover | QueryMatch]


class Covers:
    """The tree of choices whose leaves are the query matches of a goal."""

    def __init__(self, graph: TupleSetGraph, goal: Goal) -> None:
        self._bound = graph.bounds.partial_bound
        self._check = graph.check
        self._goal = goal
        self._unworded = graph.unworded
        self._most_missing = goal.missing.stop - 1
        most = goal.terms.bit_count() - goal.missing.start
        usable = [held for held in graph.tuple_sets if held.termset.bit_count() <= most and held.bound() < INFINITY]
        self._widest = max([1, *(held.termset.bit_count() for held in usable)])
        fewest = (goal.terms & ~goal.named).bit_count() - self._most_missing - self._widest * (goal.sizes.stop - 2)
        self._usable = sorted((held for held in usable if held.termset.bit_count() >= fewest), key=TupleSet.bound)
        self._holders = {
            bit: [(place, held) for place, held in enumerate(self._usable) if held.termset & bit]
            for bit in (1 << shift for shift in range(goal.terms.bit_length()))
            if bit & goal.terms
        }
        self._cheapest = {bit: own[0][1].bound() if own else INFINITY for bit, own in self._holders.items()}
        self._alone = {held for held in self._usable if goal.telling and graph.bounds.stands_alone(held)}
        self._shut_out: dict[frozenset[Table], int] = {}
        self._costs = [held.bound() for held in self._usable]
        self._terms = sorted(self._holders, key=lambda bit: len(self._holders[bit]))

    def roots(self) -> Choices:
        goal = self._goal
        if goal.sizes.stop > 2:
            unheld = sum(bit for bit, own in self._holders.items() if not own)
            yield from self._judge(Cover((), 0, 0, unheld, ()))
        else:
            yield from self._singly(self._usable)
        if goal.named and not goal.essential:
            nothing = Cover((), 0, 0, goal.terms, ())
            yield OpenCover(self._bound_with(nothing, 0.0, 1, goal.terms), 1, nothing, 0)

    def _singly(self, tuple_sets: list[TupleSet]) -> Choices:
        """There is nothing to search for where a match is one tuple-set, however many words must be given up."""
        for held in tuple_sets:
            self._check()
            yield from self._judge(Cover((held,), held.termset, held.termset, self._goal.terms & ~held.termset, ()))

    def missing(self, given_up: int) -> int:
        """How many terms an answer certainly lacks, if its tuple-sets lack these."""
        return (given_up & ~self._goal.named).bit_count()

    def branch(self, node: OpenCover) -> Choices:
        """Branch on the open term with the fewest tuple-sets: take one of those, or give the term up."""
        cover, start = node.cover, node.start
        if cover.given_up == self._goal.terms:
            yield from self._singly(self._unworded())
            return
        bit = next(bit for bit in self._terms if not bit & (cover.termset | cover.given_up))
        holders, taken = self._holders[bit], self._taken(cover.chosen)
        if taken:
            holders = [(place, held) for place, held in holders if not (held.table in taken and held in self._alone)]
        for place, held in holders[start : start + _AT_A_TIME]:
            termset = held.termset
            if termset & cover.given_up or any(termset & term and place < choice for term, choice in cover.barred):
                continue
            once = (cover.once & ~termset) | (termset & ~cover.termset)
            if all(other.termset & once for other in cover.chosen):
                chosen, termset = (*cover.chosen, held), cover.termset | termset
                given_up = cover.given_up | (self._out_of_reach(chosen) & ~termset if held in self._alone else 0)
                yield from self._judge(Cover(chosen, termset, once, given_up, (*cover.barred, (bit, place))))
        if start + _AT_A_TIME < len(holders):
            weight = self._costs[holders[start + _AT_A_TIME][0]]
            bound = self._bound_with(cover, weight, 1, cover.given_up)
            yield OpenCover(bound, len(cover.chosen) + 1, cover, start + _AT_A_TIME)
        if start == 0:
            yield from self._judge(Cover(cover.chosen, cover.termset, cover.once, cover.given_up | bit, cover.barred))

    def _taken(self, chosen: tuple[TupleSet, ...]) -> frozenset[Table]:
        """The tables of those that stand alone."""
        return frozenset(held.table for held in chosen if held in self._alone)

    def _out_of_reach(self, chosen: tuple[TupleSet, ...]) -> int:
        """The terms of no tuple-set that may join these."""
        taken = self._taken(chosen)
        if taken not in self._shut_out:
            others = (held for held in self._usable if not (held.table in taken and held in self._alone))
            self._shut_out[taken] = self._goal.terms & ~termset_of(others)
        return self._shut_out[taken]

    def _judge(self, cover: Cover) -> Choices:
        """The cover as a match if it is finished, under a bound if it is not, and nothing if it is a dead end."""
        goal = self._goal
        still_open = goal.terms & ~cover.termset & ~cover.given_up
        spare = self._most_missing - self.missing(cover.given_up)
        if (
            spare < 0
            or cover.given_up & goal.essential
            or (cover.given_up | still_open).bit_count() < goal.missing.start
        ):
            return
        if not still_open:
            if cover.chosen:
                yield QueryMatch(cover)
            return
        costs = sorted(cost for bit, cost in self._cheapest.items() if bit & still_open & ~goal.named)
        weight, rows = (
            (costs[-1 - spare], ceil((len(costs) - spare) / self._widest)) if len(costs) > spare else (0.0, 0)
        )
        bound = self._bound_with(cover, weight, rows, cover.given_up)
        if not rows:
            # The term that is hardest to hold needs either another row or to be given up.
            bit = max((bit for bit in self._terms if bit & still_open), key=self._cheapest.__getitem__)
            holding = self._bound_with(cover, self._cheapest[bit], 1, cover.given_up)
            bound = max(bound, min(holding, self._bound_with(cover, 0.0, 0, cover.given_up | bit)))
        yield OpenCover(bound, max(1, len(cover.chosen) + rows), cover, 0)

    def _bound_with(self, cover: Cover, more_weight: float, more_rows: int, lacking: int) -> float:
        weight = sum([held.bound() for held in cover.chosen]) + more_weight
        size = max(1, len(cover.chosen) + more_rows)
        return (
            self._bound(weight, size, None, lacking, [held.table for held in cover.chosen])
            if weight < INFINITY
            else weight
        )

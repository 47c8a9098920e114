"""Skyline Sweep (Luo et al., algorithm 1): probe one combination of rows at a time, by upper bound."""

from __future__ import annotations

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count

from ..networks.shape import CandidateNetwork
from ..ranking.base import Scorer
from ..tuplesets.tupleset import INFINITY
from .job import Job

Point = tuple[int, ...]


def adjacent(point: Point) -> Iterator[Point]:
    """The points that this one directly dominates, shared out so that each is reached from only one."""
    for axis, place in enumerate(point):
        yield (*point[:axis], place + 1, *point[axis + 1 :])
        if place:
            return


class Sweep:
    """A queue of points over all networks. A point has one place in each tuple-set of its network."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._queue: list[tuple[float, int, int, CandidateNetwork, Scorer, Point, bool]] = []
        self._arrival = count()
        self._waiting: dict[CandidateNetwork, int] = {}

    def run(self) -> None:
        job, queue = self.job, self._queue
        job.source.admits = job.top.admits
        while (unmade := job.source.peek()) is not None or queue:
            job.check()
            if unmade is not None and (not queue or unmade < queue[0][0]):
                job.top.settle(unmade)
                for network in job.advance():
                    self._waiting[network] = 1
                    self.enter(network, job.scorer(network), (0,) * len(network.tuple_sets))
                    self._leave(network)
                continue
            job.top.settle(queue[0][0])
            bound, size, _, network, scorer, point, tightened = heappop(queue)
            if job.top.admits(bound, size):
                self.visit(network, scorer, point, tightened)
            self._leave(network)

    def enter(self, network: CandidateNetwork, scorer: Scorer, point: Point) -> None:
        for tuple_set, place in zip(scorer.tuple_sets, point):
            tuple_set.read(place + 1)
        weight = sum(tuple_set.bound(place) for tuple_set, place in zip(scorer.tuple_sets, point))
        if weight < INFINITY:
            self.push(scorer.bound(weight), network, scorer, point)

    def visit(self, network: CandidateNetwork, scorer: Scorer, point: Point, tightened: bool) -> None:
        rows = {slot: [held.rows[place]] for slot, (held, place) in enumerate(zip(scorer.tuple_sets, point))}
        self.job.probe(network, scorer, rows)
        for other in adjacent(point):
            self.enter(network, scorer, other)

    def push(
        self, bound: float, network: CandidateNetwork, scorer: Scorer, point: Point, tightened: bool = False
    ) -> None:
        if self.job.top.admits(bound, network.shape.size):
            self._waiting[network] += 1
            heappush(self._queue, (bound, network.shape.size, next(self._arrival), network, scorer, point, tightened))

    def _leave(self, network: CandidateNetwork) -> None:
        self._waiting[network] -= 1
        if not self._waiting[network]:
            del self._waiting[network]
            self.job.finish(network)


def execute(job: Job) -> None:
    Sweep(job).run()

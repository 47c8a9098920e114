"""Skyline Sweep (Luo et al., algorithm 1): probe one combination of rows at a time, by upper bound."""

from __future__ import annotations

from collections.abc import Iterator

from ..networks.generator import Pruning
from ..networks.shape import CandidateNetwork
from ..ranking.base import Scorer
from ..tuplesets.tupleset import INFINITY
from .agenda import Agenda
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
        self._agenda: Agenda[tuple[CandidateNetwork, Scorer, Point, bool]] = Agenda(job, Pruning(job.top.admits))
        self._waiting: dict[CandidateNetwork, int] = {}

    def run(self) -> None:
        for bound, (network, scorer, point, tightened) in self._agenda.best_first(self._start):
            if self.job.top.admits(bound, network.shape.size):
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
            self._agenda.push(bound, network, (network, scorer, point, tightened))

    def _start(self, network: CandidateNetwork) -> None:
        self._waiting[network] = 1
        self.enter(network, self.job.scorer(network), (0,) * len(network.tuple_sets))
        self._leave(network)

    def _leave(self, network: CandidateNetwork) -> None:
        self._waiting[network] -= 1
        if not self._waiting[network]:
            del self._waiting[network]
            self.job.finish(network)


def execute(job: Job) -> None:
    Sweep(job).run()

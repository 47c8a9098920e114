"""Block Pipeline (Luo et al., algorithm 2): Skyline Sweep over blocks of like rows, with a second, tighter bound."""

from __future__ import annotations

from ..base.types import Row
from ..networks.shape import CandidateNetwork
from ..ranking.base import Scorer
from ..tuplesets.tupleset import INFINITY, TupleSet
from .job import Job
from .skyline_sweep import Point, Sweep, adjacent

Stratum = tuple[float, list[Row]]


class BlockSweep(Sweep):
    """A sweep whose points are blocks: one stratum of each tuple-set."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._strata: dict[TupleSet, list[Stratum]] = {}

    def enter(self, network: CandidateNetwork, scorer: Scorer, point: Point) -> None:
        if block := self._block(scorer, point):
            self.push(scorer.bound(sum(cost for cost, _ in block)), network, scorer, point)

    def visit(self, network: CandidateNetwork, scorer: Scorer, point: Point, tightened: bool) -> None:
        block = self._block(scorer, point)
        if tightened:
            self.job.probe(network, scorer, {slot: rows for slot, (_, rows) in enumerate(block)})
            return
        bound = scorer.block_bound(sum(cost for cost, _ in block), [rows[0] for _, rows in block])
        self.push(bound, network, scorer, point, tightened=True)
        for other in adjacent(point):
            self.enter(network, scorer, other)

    def _block(self, scorer: Scorer, point: Point) -> list[Stratum]:
        """Empty if the point lies outside the tuple-sets."""
        axes = [self._strata_of(scorer, slot) for slot in range(len(point))]
        if any(place >= len(strata) for strata, place in zip(axes, point)):
            return []
        return [strata[place] for strata, place in zip(axes, point)]

    def _strata_of(self, scorer: Scorer, slot: int) -> list[Stratum]:
        tuple_set = scorer.tuple_sets[slot]
        if tuple_set not in self._strata:
            tuple_set.read(INFINITY)
            strata: dict[tuple[float, object], list[Row]] = {}
            for cost, row in zip(tuple_set.costs, tuple_set.rows):
                self.job.check()
                strata.setdefault((cost, scorer.signature(slot, row)), []).append(row)
            self._strata[tuple_set] = [(cost, rows) for (cost, _), rows in strata.items()]
        return self._strata[tuple_set]


def execute(job: Job) -> None:
    BlockSweep(job).run()

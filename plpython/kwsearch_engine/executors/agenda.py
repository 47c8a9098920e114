"""The best-first loop: make networks while one still to come could beat all the work that is waiting."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from itertools import count

from ..base.types import Generic, T
from ..networks.generator import Pruning
from ..networks.shape import CandidateNetwork
from ..tuplesets.tupleset import INFINITY
from .job import Job


class Agenda(Generic[T]):
    """Work on a job's networks, by the best rank that each piece could give.

    When making networks takes long, `patience` lets some work go ahead meanwhile, so that a time limit leaves answers.
    """

    def __init__(self, job: Job, pruning: Pruning, patience: float = INFINITY) -> None:
        self._job = job
        self._pruning = pruning
        self._patience = patience
        self._queue: list[tuple[float, int, float, int, T]] = []
        self._arrival = count()

    def push(self, bound: float, network: CandidateNetwork, work: T) -> None:
        # Among equals, the cheapest join goes first.
        heappush(self._queue, (bound, network.shape.size, network.shape.work, next(self._arrival), work))

    def best_first(self, start: Callable[[CandidateNetwork], None]) -> Iterator[tuple[float, T]]:
        """`start` is called once for each network that the job has not finished, to push its first work."""
        job, queue, waited = self._job, self._queue, 0
        for network in list(job.unfinished):
            start(network)
        while (unmade := job.generator.peek()) is not None or queue:
            job.check()
            best_made = queue[0][0] if queue else INFINITY
            job.top.settle(best_made if unmade is None else min(best_made, unmade))
            if unmade is not None and (not queue or (unmade < best_made and waited < self._patience)):
                networks = job.advance(self._pruning)
                waited += 1 + len(networks) // 8
                for network in networks:
                    start(network)
            else:
                waited = waited - 2 if waited >= self._patience else 0
                yield best_made, heappop(queue)[-1]

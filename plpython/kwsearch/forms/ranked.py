"""Finds the best join templates on demand, from the same stream of networks that a search draws on."""

from __future__ import annotations

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count

from ..executors.job import Job
from ..networks.shape import CandidateNetwork
from ..networks.source import Goal
from ..probes.top_k import TopK
from ..search import Search
from ..tuplesets.tupleset import INFINITY

# Waiting for the generator to prove that no better network is coming must not use up the time.
_PATIENCE = 200

# A template is shown by its best network, with the bound on that network's rank.
Template = tuple[float, CandidateNetwork]


def open_templates(job: Job, check_rows: bool) -> Iterator[Template]:
    """Each template once, best first, that has a network which the job did not finish or did not make.

    So a template is left out exactly when the paper's two conditions hold: all its networks were made, and all
    were run. A network that cannot reach the top k counts as run. `check_rows` spends time to make sure that a
    template's tuple-sets are not empty.
    """
    queue: list[tuple[float, int, float, int, CandidateNetwork]] = []
    arrival, seen = count(), set()

    def bound(network: CandidateNetwork) -> float:
        scorer = job.scorer(network)
        weight = sum(tuple_set.bound() for tuple_set in scorer.tuple_sets)
        return scorer.bound(weight) if weight < INFINITY else INFINITY

    def add(network: CandidateNetwork) -> None:
        rank, shape = bound(network), network.shape
        if rank < INFINITY and job.top.admits(rank, shape.size):
            heappush(queue, (rank, shape.size, shape.work, next(arrival), network))

    job.source.admits = job.top.admits
    job.source.may_join = lambda shape, tuple_sets: True
    for network in list(job.unfinished):
        add(network)
    waited = 0
    while (unmade := job.source.peek()) is not None or queue:
        if unmade is not None and (not queue or (unmade < queue[0][0] and waited < _PATIENCE)):
            waited += 1
            for network in job.advance():
                add(network)
            continue
        rank, *_, network = heappop(queue)
        template = network.shape.canonical()
        if template in seen:
            continue
        for tuple_set in network.tuple_sets if check_rows else ():
            tuple_set.read(1)
        if bound(network) > rank:
            add(network)
        else:
            seen.add(template)
            yield rank, network


def unexplored_templates(search: Search) -> Iterator[Template]:
    """What the stage that was cut left open. If it found no answer, then those of the larger sizes still to try."""
    job = search.jobs[-1]
    yield from open_templates(job, check_rows=False)
    if not len(job.top) and not job.goal.missing:
        for sizes in search.size_stages():
            if sizes.start >= job.goal.sizes.stop:
                yield from open_templates(_new_job(search, 0, sizes), check_rows=False)


def best_templates(search: Search, check_rows: bool) -> Iterator[Template]:
    """For a search that ran no join: from the first of its stages that has a network."""
    stages = [(0, sizes) for sizes in search.size_stages()]
    stages += [(missing, stages[0][1]) for missing in range(1, search.terms.bit_count())]
    for missing, sizes in stages:
        found = False
        for template in open_templates(_new_job(search, missing, sizes), check_rows):
            found = True
            yield template
        if found:
            return


def _new_job(search: Search, missing: int, sizes: range) -> Job:
    return search.new_job(Goal(search.terms, missing, sizes), TopK(1, search.ranking))

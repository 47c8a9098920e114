"""Sparse (Hristidis et al., section 5.2): join networks whole, smallest first, unless they cannot reach the top k."""

from collections.abc import Iterable

from ..networks.shape import CandidateNetwork
from ..tuplesets.tupleset import INFINITY
from .job import Job


def execute(job: Job) -> None:
    evaluate(job, job.all_networks())


def evaluate(job: Job, networks: Iterable[CandidateNetwork]) -> None:
    for network in sorted(networks, key=lambda network: network.shape.size):
        scorer = job.scorer(network)
        for tuple_set in scorer.tuple_sets:
            tuple_set.read(1)
        # The maximum possible score: that of a tree of the top tuples, whether or not they join.
        weight = sum(tuple_set.bound() for tuple_set in scorer.tuple_sets)
        if weight < INFINITY and job.top.admits(scorer.bound(weight), network.shape.size):
            job.probe_whole(network, scorer)
        job.finish(network)

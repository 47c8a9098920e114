"""Hybrid (Hristidis et al., section 5.5): Global Pipelined if many answers are expected, otherwise Sparse."""

from __future__ import annotations

from ..catalog.graph import planner_rows
from ..networks.shape import CandidateNetwork, Shape
from ..tuplesets.tupleset import INFINITY
from . import global_pipelined, sparse
from .job import Job

_ANSWERS_PER_K = 6  # the paper's c


def execute(job: Job) -> None:
    estimate, enough = 0.0, _ANSWERS_PER_K * job.top.k
    while estimate <= enough and job.generator.peek() is not None:
        estimate += sum(_estimate(job, network) for network in job.advance())
    if estimate > enough:
        job.note = f"over {enough} answers expected, so Global Pipelined"
        global_pipelined.execute(job)
    else:
        job.note = f"{estimate:.1f} answers expected, so Sparse"
        sparse.evaluate(job, list(job.unfinished))


def _estimate(job: Job, network: CandidateNetwork) -> float:
    """The planner's estimate of the bare join, times the share of each table that its tuple-set has.

    Tuple-sets are by termset, so this already has the paper's adjustment for AND semantics.
    """
    share = 1.0
    for tuple_set in network.tuple_sets:
        job.check()
        tuple_set.read(INFINITY)
        share *= min(1.0, len(tuple_set.rows) / planner_rows(tuple_set.table))
    return share and share * _join_size(job, network.shape)


def _join_size(job: Job, shape: Shape) -> float:
    if shape.size == 1:
        return planner_rows(shape.tables[0])
    return job.context.server.estimate_rows(f"SELECT FROM {shape.joined(lambda node: f't{node}')}")

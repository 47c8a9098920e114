"""Global Pipelined (Hristidis et al., section 5.4): always advance the network with the best upper bound."""

from __future__ import annotations

from heapq import heappop, heappush
from itertools import count

from ..tuplesets.tupleset import INFINITY
from .job import Job
from .pipeline import Pipeline

# When making networks takes long, probe some of them meanwhile, so that a time limit leaves answers.
_PATIENCE = 20


def execute(job: Job) -> None:
    job.prune_early()
    top, arrival = job.top, count()
    queue: list[tuple[float, int, float, int, Pipeline]] = []

    def schedule(pipeline: Pipeline) -> None:
        bound = pipeline.upper_bound()
        if bound and top.admits(*bound):
            # Among equals, the cheapest join goes first.
            heappush(queue, (bound[0], bound[1], pipeline.network.shape.work, next(arrival), pipeline))
        else:
            job.finish(pipeline.network)

    for network in list(job.unfinished):
        schedule(Pipeline(job, network))
    waited = 0
    while (unmade := job.source.peek()) is not None or queue:
        job.check()
        best_made = queue[0][0] if queue else INFINITY
        top.settle(best_made if unmade is None else min(best_made, unmade))
        if unmade is not None and (not queue or (unmade < best_made and waited < _PATIENCE)):
            networks = job.advance()
            waited += 1 + len(networks) // 8
            for network in networks:
                schedule(Pipeline(job, network))
            continue
        waited = waited - 2 if waited >= _PATIENCE else 0
        pipeline = heappop(queue)[-1]
        bound = pipeline.upper_bound()
        # Other networks share its tuple-sets, so its bound may have worsened while it waited.
        if bound and bound[0] <= best_made and top.admits(*bound):
            pipeline.step(top)
        schedule(pipeline)

"""Global Pipelined (Hristidis et al., section 5.4): always advance the network with the best upper bound."""

from __future__ import annotations

from ..networks.generator import Pruning
from .agenda import Agenda
from .job import Job
from .pipeline import Pipeline

_PATIENCE = 20


def execute(job: Job) -> None:
    top = job.top
    agenda: Agenda[Pipeline] = Agenda(job, Pruning(top.admits, job.prober.scout), _PATIENCE)

    def schedule(pipeline: Pipeline) -> None:
        bound = pipeline.upper_bound()
        if bound and top.admits(*bound):
            agenda.push(bound[0], pipeline.network, pipeline)
        else:
            job.finish(pipeline.network)

    for promised, pipeline in agenda.best_first(lambda network: schedule(Pipeline(job, network))):
        bound = pipeline.upper_bound()
        # Other networks share its tuple-sets, so its bound may have worsened while it waited.
        if bound and bound[0] <= promised and top.admits(*bound):
            pipeline.step(top)
        schedule(pipeline)

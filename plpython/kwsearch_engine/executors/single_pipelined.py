"""Single Pipelined (Hristidis et al., section 5.3): the top k of each network in turn, merged."""

from .job import Job
from .pipeline import Pipeline


def execute(job: Job) -> None:
    for network in job.all_networks():
        pipeline, own = Pipeline(job, network), job.own_top()
        try:
            while (bound := pipeline.upper_bound()) and own.admits(*bound):
                job.check()
                pipeline.step(own)
        finally:
            job.merge(own)
        job.finish(network)

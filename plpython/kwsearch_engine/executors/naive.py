"""Naive (Hristidis et al., section 5.1): join every network whole, and merge the top k of each."""

from .job import Job


def execute(job: Job) -> None:
    for network in job.all_networks():
        own = job.own_top()
        try:
            job.probe_whole(network, job.scorer(network), own)
        finally:
            job.merge(own)
        job.finish(network)

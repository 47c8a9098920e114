"""Finds partial answers quickly, for a search that may run out of time before its words connect."""

from __future__ import annotations

from collections.abc import Callable

from ..errors import OutOfTime
from ..probes.top_k import Answer
from ..types import Any
from . import global_pipelined
from .job import Job


def partial_answers(
    new_job: Callable[[int, int], Job], fewest_missing: list[int], most_missing: int
) -> list[tuple[Answer, Any]]:
    """Single rows first, then larger answers that lack fewer words, until the clock stops it.

    `new_job` takes the number of words to lack and a size. `fewest_missing` has a lower limit for each size from 1.
    """
    found: list[tuple[Answer, Any]] = []
    for size, fewest in enumerate(fewest_missing, 1):
        for missing in range(max(1, fewest), most_missing + 1):
            job = None
            try:
                job = new_job(missing, size)
                global_pipelined.execute(job)
            except OutOfTime:
                return list(job.top.ranked() if job else ()) or found
            if len(job.top):
                found, most_missing = list(job.top.ranked()), missing - 1
                break
    return found

"""Finds the best join templates on demand, from the same stream of networks that a search draws on."""

from __future__ import annotations

from collections.abc import Iterator

from ..executors.agenda import Agenda
from ..executors.job import Job
from ..networks.generator import Pruning
from ..networks.shape import CandidateNetwork
from ..ranking.base import Scorer
from ..search.execution import Outcome, Planner
from ..search.preparation import Prepared
from ..tuplesets.tupleset import INFINITY

# Waiting for the generator to prove that no better network is coming must not use up the time.
_PATIENCE = 200


class Template:
    """A join, shown by its best network."""

    def __init__(self, rank: float, network: CandidateNetwork, scorer: Scorer) -> None:
        self.rank = rank  # a bound
        self.network = network
        self.flaws = scorer.flaws
        self.names = scorer.names()
        self.termsets = network.with_names(self.names)
        self.termset = network.termset | sum(name.term.bit for _, name in self.names)


def open_templates(job: Job, check_rows: bool) -> Iterator[Template]:
    """Each template once, best first, that has a network which the job did not finish or did not make.

    So a template is left out exactly when the paper's two conditions hold: all its networks were made, and all
    were run. A network that cannot reach the top k counts as run. `check_rows` spends time to make sure that a
    template's tuple-sets are not empty.
    """
    agenda: Agenda[CandidateNetwork] = Agenda(job, Pruning(job.top.admits), _PATIENCE)
    seen = set()

    def bound(network: CandidateNetwork) -> float:
        scorer = job.scorer(network)
        weight = sum(tuple_set.bound() for tuple_set in scorer.tuple_sets)
        return scorer.bound(weight) if weight < INFINITY else INFINITY

    def add(network: CandidateNetwork) -> None:
        rank, shape, scorer = bound(network), network.shape, job.scorer(network)
        if (
            rank < INFINITY
            and job.top.admits(rank, shape.size, scorer.flaws)
            and (not job.goal.telling or scorer.may_be_worth_it())
        ):
            agenda.push(rank, network, network)

    for rank, network in agenda.best_first(add):
        template = network.shape.canonical()
        if template in seen or not job.top.admits(rank, network.shape.size, job.scorer(network).flaws):
            continue
        for tuple_set in network.tuple_sets if check_rows else ():
            tuple_set.read(1)
        if bound(network) > rank:
            add(network)
        else:
            seen.add(template)
            yield Template(rank, network, job.scorer(network))


def unexplored_templates(outcome: Outcome) -> Iterator[Template]:
    """What the job that was cut left open. If it found no answer, then those of the larger sizes still to try."""
    job, planner = outcome.jobs[-1], Planner(outcome.prepared)
    yield from open_templates(job, check_rows=False)
    if not len(job.top) and not job.goal.missing.start:
        for sizes in planner.size_stages():
            if sizes.start >= job.goal.sizes.stop:
                yield from open_templates(planner.job(range(1), sizes, planner.top(1)), check_rows=False)


def best_templates(prepared: Prepared, check_rows: bool) -> Iterator[Template]:
    """For a search that ran no join: from the first of its jobs that has a network."""
    planner = Planner(prepared)
    if prepared.query.priced:
        job = next(planner.jobs())
        for place, template in enumerate(open_templates(job, check_rows)):
            if not place:
                job.top.keep_to(template.network.shape.size, template.flaws)
            yield template
        return
    stages = [(0, sizes) for sizes in planner.size_stages()]
    stages += [(missing, stages[0][1]) for missing in range(1, prepared.terms.bit_count())]
    for missing, sizes in stages:
        found = False
        for template in open_templates(planner.job(range(missing, missing + 1), sizes, planner.top(1)), check_rows):
            found = True
            yield template
        if found:
            return

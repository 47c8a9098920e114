"""From the tuple-sets to the top k: jobs for an executor, until the semantics are satisfied."""

from __future__ import annotations

from collections.abc import Iterator

from ..base.types import Row
from ..catalog.model import Table
from ..executors.job import Job
from ..networks.generator import Generate, Goal
from ..probes.prober import NodeConditions, Prober
from ..probes.top_k import Ranked, TopK
from ..query.terms import MOST_WORDS
from ..tuplesets.words import RowWords
from .methods import executor, generator
from .preparation import Prepared

USUAL_SIZE = 5
RAISED_SIZE = 8
# If the words have not connected by this share of the time, the rest goes to answers with fewer of them.
_PATIENCE = 0.8


class Confinement:
    """What kw_find or a form holds a search to, beyond its request."""

    def __init__(
        self,
        target: Table | None = None,
        may_lack: int = MOST_WORDS,
        generate: Generate | None = None,
        conditions: NodeConditions | None = None,
    ) -> None:
        self.target = target  # rank this table's rows, not answers
        self.may_lack = may_lack  # of the words that some row holds
        self.generate = generate  # in place of the request's generator
        self.conditions = conditions


UNCONFINED = Confinement()


class Outcome:
    """A finished search: its best answers, the skipped ones too, and the jobs that it ran."""

    def __init__(self, prepared: Prepared, ranked: list[Ranked], jobs: list[Job]) -> None:
        self.prepared = prepared
        self.context = prepared.context
        self.request = prepared.request
        self.query = prepared.query
        self.ranked = ranked
        self.jobs = jobs
        self.timed_out = prepared.context.clock.timed_out
        self.is_incomplete = self.timed_out or bool(prepared.context.catalog.locked)

    def words(self, table: Table, row: Row) -> RowWords:
        """What the row holds of the query."""
        return self.prepared.rows.reader(table).words(row)


def execute(prepared: Prepared, confinement: Confinement = UNCONFINED) -> Outcome:
    clock, request = prepared.context.clock, prepared.request
    planner = Planner(prepared, confinement)
    jobs: list[Job] = []
    if planner.most_missing > 0:
        clock.give_up_early(_PATIENCE * request.searching_share, lambda: not any(len(job.top) for job in jobs))
    with clock:
        for job in planner.jobs() if prepared.terms else ():
            jobs.append(job)
            executor(request.options["algorithm"])(job)
    lists = [list(top.ranked()) for top in dict.fromkeys(job.top for job in jobs)]
    if prepared.query.priced:
        lists = sorted(filter(None, lists), key=lambda own: own[0][0].rank)[:1]
    found = [pair for own in lists for pair in own]
    if clock.timed_out and not found:
        clock.allow(request.searching_share)
        found = _partial_answers(planner)
    clock.stop()
    listed: dict[object, Ranked] = {}
    for answer, identity in found:
        listed.setdefault(identity, (answer, identity))
    ranked = list(listed.values())[: request.wanted]
    if clock.timed_out:
        ranked.sort(key=lambda pair: -pair[0].score)
    clock.lap("networks and probes")
    return Outcome(prepared, ranked, jobs)


class Planner:
    """Makes the jobs of one search."""

    def __init__(self, prepared: Prepared, confinement: Confinement = UNCONFINED) -> None:
        self.prepared = prepared
        request = self._request = prepared.request
        self._target = confinement.target
        self._given_join = confinement.generate is not None
        self._generate = confinement.generate or generator(request.options["generator"])
        required = prepared.query.stop if request.semantics == "all" else 0
        self._prober = Prober(
            prepared.context,
            prepared.rows,
            prepared.ranking,
            prepared.graph.tuple_sets,
            required,
            prepared.narrowing,
            confinement.conditions,
        )
        may_lack = 0 if request.semantics == "all" else confinement.may_lack
        self.most_missing = min(may_lack, (prepared.terms & ~prepared.query.anchor).bit_count() - 1)

    def jobs(self) -> Iterator[Job]:
        """Each is to be run before the next is asked for, since what it finds decides that."""
        return self._priced_jobs() if self.prepared.query.priced else self._jobs_by_words()

    def _priced_jobs(self) -> Iterator[Job]:
        """One score decides between more rows and fewer words, so one job does, unless it fails what must be met."""
        sizes, missing = self.size_stages()[0], range(self.most_missing + 1)
        top = self.top(self._request.wanted)
        yield self.job(missing, sizes, top)
        required = self.prepared.query.stressed("required") & self.prepared.terms
        best = next(top.ranked(), None)
        if best and required.bit_count() > 1 and required & ~best[0].termset:
            yield self.job(missing, sizes, self.top(self._request.wanted), telling=False)
        # Rows that the words lead to only by a detour are listed for want of better.
        elif self._target and (not best or self.prepared.terms & ~best[0].termset):
            yield self.job(missing, sizes, self.top(self._request.wanted), directly=False)

    def _jobs_by_words(self) -> Iterator[Job]:
        words, wanted = self.prepared.terms.bit_count(), self._request.wanted
        top = self.top(wanted)
        for sizes in self.size_stages():
            yield self.job(range(1), sizes, top)
            if self._target and not len(top):
                yield self.job(range(1), sizes, top, directly=False)
            if len(top):
                break
        earlier: list[Ranked] = []
        for missing in range(1, self.most_missing + 1):
            if self._request.semantics == "auto" and len(top):
                return
            # Answers with fewer words are ranked apart, after those with more.
            if self.prepared.ranking.words_first:
                earlier += top.ranked()
                if len(earlier) >= wanted:
                    return
                # With a target, rows that were listed already may turn up again.
                top = self.top(wanted if self._target else wanted - len(earlier))
                if earlier:
                    top.cut_against(earlier[0][0], words - missing)
            yield self.job(range(missing, missing + 1), range(1, sizes.stop), top)

    def size_stages(self) -> list[range]:
        """The sizes to try in turn, while no answer holds every word."""
        if self.prepared.query.priced:
            return [range(1, (self._request.max_size or RAISED_SIZE) + 1)]
        if self._request.max_size or self.prepared.terms.bit_count() == 1:
            return [range(1, (self._request.max_size or USUAL_SIZE) + 1)]
        return [range(1, USUAL_SIZE + 1), *(range(size, size + 1) for size in range(USUAL_SIZE + 1, RAISED_SIZE + 1))]

    def top(self, room: int) -> TopK:
        usual_size = (self._request.max_size or USUAL_SIZE) if self.prepared.query.priced else None
        return TopK(room, self.prepared.ranking, self._request.options["cutoff"], self._target, usual_size)

    def job(self, missing: range, sizes: range, top: TopK, directly: bool = True, telling: bool = True) -> Job:
        prepared, query = self.prepared, self.prepared.query
        telling = telling and query.priced and not self._given_join
        goal = Goal(
            prepared.terms, missing, sizes, query.anchor, self._target if directly else None, query.named, telling
        )
        return Job(prepared.context, self._generate(prepared.graph, goal), self._prober, goal, top)


def _partial_answers(planner: Planner) -> list[Ranked]:
    """Single rows first, then larger answers that lack fewer words, until the clock stops it."""
    prepared, most_missing = planner.prepared, planner.most_missing
    widest = max((held.termset.bit_count() for held in prepared.graph.tuple_sets), default=0)
    best = latest = planner.top(prepared.request.wanted)
    with prepared.context.clock:
        for size in planner.size_stages()[0]:
            for missing in range(max(1, prepared.terms.bit_count() - size * widest), most_missing + 1):
                latest = planner.top(prepared.request.wanted)
                executor("global_pipelined")(planner.job(range(missing, missing + 1), range(1, size + 1), latest))
                if len(latest):
                    best, most_missing = latest, missing - 1
                    break
    return list((latest if len(latest) else best).ranked())

"""One search, stage by stage: terms, tuple-sets, then jobs for an executor until the semantics are satisfied."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module

from .catalog.model import Table
from .context import Context
from .errors import OutOfTime
from .executors.job import Job
from .networks.paths import SchemaGraph
from .networks.source import Goal, Materials, NetworkSource
from .probes.prober import Prober
from .probes.top_k import Answer, TopK
from .query.terms import MOST_WORDS, Alternative, Query, Term, read_terms
from .ranking.base import Ranking
from .request import Request
from .tuplesets.holdings import Holdings
from .types import Any

USUAL_SIZE = 5
RAISED_SIZE = 8

# Shares of the time limit by which each stage must end. What is left over pays for fetching, and freeing memory.
_CENSUS = 0.6
_READING = 0.75
_SORTING = 0.88
_SEARCHING = 0.94
# If there is no answer by the first of these shares, spend the second on finding partial answers to put by.
_PATIENCE = 0.6
_STANDBY = 0.2
# Fetching the winners comes after the deadline, so a long page moves the deadline up.
_MS_TO_FETCH_AN_ANSWER = 0.15

# Modules are imported on first use.
_RANKINGS = {"default": "DefaultRanking", "discover2": "Discover2Ranking", "spark": "SparkRanking"}
_GENERATORS = {"match": "MatchNetworks", "matcngen": "matcngen_networks", "discover": "discover_networks"}
_loaded: dict[str, Any] = {}


def _load(folder: str, module: str, name: str) -> Any:
    if module + name not in _loaded:
        _loaded[module + name] = getattr(import_module(f".{folder}.{module}", __package__), name)
    return _loaded[module + name]


class Search:
    query: Query
    holdings: Holdings
    ranking: Ranking
    prober: Prober

    def __init__(self, context: Context, request: Request, target: Table | None = None) -> None:
        self.context = context
        self.request = request
        self.target = target  # rank this table's rows, not answers
        self.generate: Callable[[Materials, Goal], NetworkSource] = _load(
            "networks", request.options["generator"], _GENERATORS[request.options["generator"]]
        )
        self.may_lack = 0 if request.semantics == "all" else MOST_WORDS  # of the words that some row holds
        self.ranked: list[tuple[Answer, Any]] = []  # the skipped answers too
        self.timed_out = False
        self.timeout_detail: str | None = None
        self.prepared = False
        self.read_whole = False  # no time limit cut the tuple-sets short
        self.terms = 0  # the content terms that some row holds
        self.repairs: list[tuple[Term, list[Term]]] = []
        self.jobs: list[Job] = []
        self.stage_ms: dict[str, float] = {}
        self._wanted = request.k + request.skip
        self._essential = 0
        self.tops: list[TopK] = []
        self._standby: list[tuple[Answer, Any]] = []
        self._stage_started = 0.0
        fetching = request.k * _MS_TO_FETCH_AN_ANSWER / request.timeout_ms if request.timeout_ms else 0
        self._share = _SEARCHING - min(fetching, 0.4)
        self.end_stage("catalog")

    def run(self) -> None:
        if self.within_time(self.prepare) and self.terms:
            self.within_time(self.execute)
        self.collect()

    def within_time(self, work: Callable[[], None]) -> bool:
        try:
            work()
        except OutOfTime as error:
            self.timed_out, self.timeout_detail = True, self.timeout_detail or error.detail
            return False
        return True

    def prepare(self, joins: bool = True) -> None:
        """Read the words and find their tuple-sets. Without `joins`, every row counts as of average standing."""
        context, options = self.context, self.request.options
        terms = read_terms(self.request.query, context.catalog, context.lexicon)
        if self.target:
            terms.append(Term([Alternative("", [])]))
            terms[-1].anchor = self.target
        ranking_class = _load("ranking", options["ranking"], _RANKINGS[options["ranking"]])
        every_row = ranking_class.reads_every_row or options["generator"] == "discover"
        self.query = Query(terms, context.catalog, context.lexicon)
        self.holdings = Holdings(context, self.query, every_row)
        self.end_stage("words")
        self.within_time(lambda: self._read(every_row))
        self.read_whole = not self.timed_out
        context.clock.allow(_SORTING * self._share)

        self._essential = sum(term.bit for term in self.query.terms if term.anchor)
        self.terms = self.query.content & self.holdings.held()
        if self.terms == self._essential or (self.request.semantics == "all" and self.terms != self.query.content):
            self.terms = 0
        self.ranking = ranking_class(context, self.holdings, self.terms, options)
        if self.terms:
            count = joins and self.read_whole
            self.read_whole &= self.within_time(lambda: self.holdings.make_tuple_sets(self.ranking, count))
        context.clock.allow(self._share)
        self.prober = Prober(context, self.holdings, self.ranking, self.request.semantics == "all")
        self.prepared = True
        self.end_stage("tuple-sets")

    def execute(self) -> None:
        semantics = self.request.semantics
        most_missing = self._most_missing()
        if most_missing:
            self.context.clock.set_alarm(_PATIENCE * self._share, self._put_by_partial_answers)
        top = self._new_top(self.terms.bit_count())
        for sizes in self.size_stages():
            self._run_job(Goal(self.terms, 0, sizes, self._essential, self.target), top)
            # Rows that the words lead to only by a detour are listed for want of better.
            if self.target and not len(top):
                self._run_job(Goal(self.terms, 0, sizes, self._essential), top)
            if len(top):
                break
        for missing in range(1, most_missing + 1):
            if semantics == "auto" and len(top):
                break
            if self.ranking.words_first:
                if sum(len(list(done.ranked())) for done in self.tops) >= self._wanted:
                    break
                top = self._new_top(self.terms.bit_count() - missing)
            self._run_job(Goal(self.terms, missing, range(1, sizes.stop), self._essential, self.target), top)

    def collect(self) -> None:
        """Settle the result, from whatever there was time for."""
        self.context.clock.stop()
        found = [pair for top in self.tops for pair in top.ranked()]
        if self.timed_out and (self.request.semantics == "any" or not found):
            found += self._standby
        listed: dict[object, tuple[Answer, Any]] = {}
        for answer, identity in found:
            listed.setdefault(identity, (answer, identity))
        self.ranked = list(listed.values())[: self._wanted]
        if self.timed_out:
            self.ranked.sort(key=lambda pair: -pair[0].score)
        self.end_stage("networks and probes")

    def size_stages(self) -> list[range]:
        """The sizes to try in turn, while no answer holds every word."""
        if self.request.max_size or self.terms.bit_count() == 1:
            return [range(1, (self.request.max_size or USUAL_SIZE) + 1)]
        return [range(1, USUAL_SIZE + 1), *(range(size, size + 1) for size in range(USUAL_SIZE + 1, RAISED_SIZE + 1))]

    def new_job(self, goal: Goal, top: TopK) -> Job:
        context = self.context
        graph = SchemaGraph.of(context.catalog, context.schemas)
        materials = Materials(graph, self.holdings.tuple_sets, self.ranking, context.clock.check)
        return Job(context, self.generate(materials, goal), self.prober, goal, top)

    def _read(self, every_row: bool) -> None:
        if not any(term.bit & self.query.content and not term.anchor for term in self.query.terms):
            return
        self.context.clock.allow(_CENSUS * self._share)
        self.within_time(self.holdings.take_census)
        self.context.clock.allow(_READING * self._share)
        self.holdings.read()
        lost = self.query.content & ~self.holdings.held()
        if not lost or self.timed_out or self.request.semantics != "auto":
            return
        from .tuplesets.typos import repair_terms

        terms, self.repairs = repair_terms(self.context, self.query.terms, lost)
        if self.repairs:
            self.query = Query(terms, self.context.catalog, self.context.lexicon)
            self.holdings = Holdings(self.context, self.query, every_row)
            self.holdings.take_census()
            self.holdings.read()

    def _most_missing(self) -> int:
        return min(self.may_lack, (self.terms & ~self._essential).bit_count() - 1)

    def _new_top(self, terms_held: int) -> TopK:
        """Answers with fewer words are ranked apart, after those with more."""
        earlier = [pair for top in self.tops for pair in top.ranked()]
        # With a target, rows that were listed already may turn up again.
        room = self._wanted - (0 if self.target else len(earlier))
        top = TopK(room, self.ranking, self.request.options["cutoff"], self.target)
        if earlier:
            top.cut_against(earlier[0][0], terms_held)
        self.tops.append(top)
        return top

    def _run_job(self, goal: Goal, top: TopK) -> None:
        self.jobs.append(self.new_job(goal, top))
        _load("executors", self.request.options["algorithm"], "execute")(self.jobs[-1])

    def _put_by_partial_answers(self) -> None:
        """The words may not connect in time, so spend a little of it on answers with fewer of them."""
        if any(map(len, self.tops)) and self.request.semantics == "auto":
            return
        from .executors.standby import partial_answers

        def new_job(missing: int, size: int) -> Job:
            top = TopK(self._wanted, self.ranking, self.request.options["cutoff"], self.target)
            return self.new_job(Goal(self.terms, missing, range(1, size + 1), self._essential, self.target), top)

        clock = self.context.clock
        used = clock.share_used()
        clock.allow(min(used + _STANDBY, (used + self._share) / 2), statements_too=False)
        widest = max((held.termset.bit_count() for held in self.holdings.tuple_sets), default=0)
        fewest_missing = [self.terms.bit_count() - size * widest for size in range(1, self.size_stages()[0].stop)]
        self._standby = partial_answers(new_job, fewest_missing, self._most_missing())
        clock.allow(self._share, statements_too=False)

    def end_stage(self, name: str) -> None:
        now = self.context.clock.elapsed_ms()
        self.stage_ms[name], self._stage_started = now - self._stage_started, now

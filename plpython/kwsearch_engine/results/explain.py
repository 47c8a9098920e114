"""kw_explain: tells why a search took as long, ranked as it did, and left out what it did."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from operator import itemgetter

from ..catalog.model import Table
from ..executors.job import Job
from ..query.terms import Alternative, Term
from ..ranking.default import DefaultRanking
from ..search.execution import Outcome
from ..tuplesets.locations import RARE, Location, NameOrValue
from ..tuplesets.tupleset import INFINITY, TupleSet
from .page import Page
from .reading import reading
from .summaries import summaries

_MOST_LISTED = 25


def explanation(outcome: Outcome) -> list[str]:
    request, page = outcome.request, Page(outcome)
    lines = summaries(page)
    outcome.context.clock.lap("fetching")
    options = request.options
    sections = {
        "Search": [
            f"semantics {request.semantics}, ranking {options['ranking']}, algorithm {options['algorithm']},"
            f" generator {options['generator']}"
        ],
        "Words": _words(outcome),
        "Tuple-sets": _listed([_tuple_set(outcome, held) for held in outcome.prepared.graph.tuple_sets]),
        "Networks": (line for job in outcome.jobs for line in _job(outcome, job)),
        "Answers": _answers(page, lines),
        "Left out": _left_out(outcome),
        "Time": _time(outcome),
    }
    return [
        line
        for title, section in sections.items()
        for line in (title, *(["  " + own for own in section] or ["  none"]))
    ]


def _words(outcome: Outcome) -> Iterator[str]:
    query, ranking = outcome.query, outcome.prepared.ranking
    yield from filter(None, [reading(outcome)])
    for term in query.terms:
        if term.stop:
            needed = "required" if outcome.request.semantics == "all" else "not required"
            kind = "filler" if query.stress(term) == "filler" else "a stop word"
            yield f"{term.shown}: {kind}, {needed}, and never the reason for a leaf"
            continue
        yield f"{term.written}: {_reading(term)}; {_places(outcome, term) or 'no searched column holds it'}"
        for other in query.others:
            if term in other.stands_for and (places := _places(outcome, other)):
                yield f"  or {other.shown} ({other.how}), at {other.price:.2f}: {places}"
        if query.priced and isinstance(ranking, DefaultRanking) and term.bit & query.content & ~query.anchor:
            names = [pair for own in ranking.words.names.values() for pair in own if pair[1].term is term]
            if ways := [
                f"{name.place} ({name.how}) at {price:.2f}" for price, name in sorted(names, key=itemgetter(0))
            ]:
                yield f"  or it names {', '.join(_listed(ways, 6))}"
            yield f"  or left out, at {ranking.words.omission(term.bit):.2f}"


def _places(outcome: Outcome, term: Term) -> str:
    locations = [own for found in outcome.prepared.rows.census.values() for own in found if own.term is term]
    return ", ".join(_listed([_location(location) for location in locations if location.count], 8))


def _reading(term: Term) -> str:
    def kind(alternative: Alternative) -> str:
        if not alternative.chunks:
            return "a range"
        name = "a phrase" if alternative.phrase else "a prefix" if alternative.prefix else "a word"
        return name if alternative.scope is None else f"{name} in the named table or column"

    return ("excluded, " if term.excluded else "") + " or ".join(dict.fromkeys(map(kind, term.alternatives)))


def _location(location: Location) -> str:
    place = location.table.display + (f".{location.column.name}" if location.column else "")
    if isinstance(location, NameOrValue) and location.is_name:
        return f"names {place}"
    return f"in {place} ({_count(location.count, 'row') if location.count <= RARE else f'over {RARE} rows'})"


def _tuple_set(outcome: Outcome, held: TupleSet) -> str:
    if held.complete:
        size = _count(len(held.rows), "row")
    elif held.opened:
        size = f"{_count(len(held.rows), 'row')} read, the rest never needed"
    else:
        size = f"never opened, {_count(len(held.cost_of), 'row')} reached by joins"
    how = ", by scanning the table" if held.table.scanned else ""
    return f"{held.table.display}{{{outcome.query.show(held.termset)}}}: {size}{how}"


def _job(outcome: Outcome, job: Job) -> Iterator[str]:
    goal, words = job.goal, job.goal.terms.bit_count()
    held = f"up to {words}" if len(goal.missing) > 1 else words - goal.missing.start
    sizes = f"{goal.sizes[0]} to {goal.sizes[-1]}" if len(goal.sizes) > 1 else goal.sizes[0]
    unfinished = f", {len(job.unfinished)} unfinished" if job.unfinished else ""
    pruned = job.made - job.probed - sum(not network.probes for network in job.unfinished)
    yield (
        f"{sizes} rows, {held} of {_count(words, 'word')}: {job.made} made in {job.making_ms:.1f} ms,"
        f" {job.probed} run, {pruned} pruned by their bounds{unfinished}" + (f"; {job.note}" if job.note else "")
    )
    winners = [answer.network for answer, _ in outcome.ranked]
    lines = []
    for network in sorted(job.log, key=lambda network: (network not in winners, -network.probes)):
        result = _count(network.probes, "probe") if network.probes else "not run"
        if network in winners:
            result += f", {_count(winners.count(network), 'answer')}"
        lines.append(f"  {network.show(outcome.query.show)}: {result}")
    yield from _listed(lines, _MOST_LISTED // 2, "  ")


def _answers(page: Page, lines: list[str]) -> Iterator[str]:
    for rank, (answer, summary) in enumerate(zip(page.answers, lines), page.first_rank):
        yield f"{rank}. {summary}"
        yield f"  score {answer.score:.4g} from {answer.network.show(page.outcome.query.show, answer.names)}"
        words = [page.outcome.words(table, row) for table, row in answer.table_rows()]
        yield from ("  " + part for part in answer.scorer.parts(answer.rows, words, answer.termset))


def _left_out(outcome: Outcome) -> Iterator[str]:
    context, request = outcome.context, outcome.request
    if outcome.timed_out:
        yield f"the time limit of {request.timeout_ms} ms ran out; kw_search_forms offers what was not reached"
    largest = max((job.goal.sizes[-1] for job in outcome.jobs), default=0)
    if largest:
        if outcome.ranked and (usual := outcome.jobs[-1].top.usual_size):
            largest = max(usual, outcome.ranked[0][0].size)
        yield f"answers of more than {_count(largest, 'row')}: raise max_size to see them"
    for top in [job.top for job in outcome.jobs[:1]]:
        if top.cut_from < INFINITY and outcome.ranked[0][0].size < largest:
            best, cutoff = outcome.ranked[0][0], request.options["cutoff"]
            yield (
                f"answers of more than {_count(best.size, 'row')} that score under {cutoff * best.score:.4g}, by the"
                f' cutoff of {cutoff:g} ({top.cut} met, the rest not looked for): {{"cutoff": 0}} keeps them'
            )
    yield from _listed(list(_unjoined(outcome, largest)))
    yield from _listed([f"table {table.display}: {table.skipped}" for table in context.catalog.listed if table.skipped])
    if others := [table.display for table in context.catalog.tables if not context.may_hold(table)]:
        yield f"words in tables outside `tables` or `schemas`: {', '.join(_listed(others))}"
    by_reason: dict[str, list[str]] = {}
    for table in context.tables:
        for column in table.columns.values():
            if not column.kind and not column.secret:
                reason = column.reason.partition(":")[0] if not column.reason.startswith("type ") else "of another type"
                by_reason.setdefault(reason, []).append(f"{table.display}.{column.name}")
    for reason, columns in by_reason.items():
        yield f"columns not searched ({reason}): {', '.join(_listed(columns))}"
    if any(column.secret for table in context.tables for column in table.columns.values()):
        yield "secret columns are not searched; kw_status() lists them"


def _unjoined(outcome: Outcome, largest: int) -> Iterator[str]:
    graph = outcome.prepared.graph.schema
    termsets: dict[Table, set[int]] = {}
    for held in outcome.prepared.graph.tuple_sets:
        termsets.setdefault(held.table, set()).add(held.termset)
    for first, second in combinations(termsets, 2):
        if any(one & ~other and other & ~one for one in termsets[first] for other in termsets[second]):
            distance = graph.distances(first).get(second)
            if distance is None:
                yield f"no link joins {first.display} and {second.display}: see kw_suggest_links() and kw_link()"
            elif distance >= largest:
                yield f"joining {first.display} and {second.display} takes {distance + 1} rows, over max_size"


def _time(outcome: Outcome) -> Iterator[str]:
    yield ", ".join(f"{stage} {ms:.1f} ms" for stage, ms in outcome.context.clock.laps.items())
    probes = outcome.jobs[0].prober.probes if outcome.jobs else 0
    yield f"{_count(probes, 'probe')}, {_count(outcome.context.server.statements, 'statement')}"
    if scanned := [table.display for table in outcome.prepared.rows.census if table.scanned]:
        yield f"scanned, not read by index: {', '.join(_listed(scanned))}; see kw_status() and kw_index()"
    shapes = {network.shape for job in outcome.jobs for network in job.log if network.probes}
    slow = {step.link for shape in shapes for _, step in shape.edges if not (step.start.indexed and step.end.indexed)}
    if slow:
        yield f"links with no index: {', '.join(_listed(sorted(link.name for link in slow)))}; see kw_index()"


def _listed(items: list[str], most: int = _MOST_LISTED, indent: str = "") -> list[str]:
    return items if len(items) <= most else [*items[:most], f"{indent}and {len(items) - most} more"]


def _count(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"

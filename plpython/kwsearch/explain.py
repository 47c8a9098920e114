"""kw_explain: runs a search, and tells why it took as long, ranked as it did, and left out what it did."""

from __future__ import annotations

import json
from collections.abc import Iterator
from itertools import combinations

from .catalog.model import Table
from .executors.job import Job
from .networks.paths import SchemaGraph
from .query.terms import Alternative, Term
from .request import Request
from .results.answers import answer_objects
from .results.messages import changes
from .results.page import Page
from .scope import open_context
from .search import Search
from .server import Server
from .tuplesets.sources import RARE, Aside, Source
from .tuplesets.tupleset import INFINITY, TupleSet
from .types import Json

_MOST_LISTED = 25


def explain(server: Server, arguments: Json) -> str:
    request = Request(arguments)
    search = Search(open_context(server, request), request)
    search.run()
    page = Page(search)
    summaries = [json.loads(text)["summary"] for text in answer_objects(page)]
    search.end_stage("fetching")
    options = request.options
    sections = {
        "Search": [
            f"semantics {request.semantics}, ranking {options['ranking']}, algorithm {options['algorithm']},"
            f" generator {options['generator']}"
        ],
        "Words": _words(search),
        "Tuple-sets": _listed([_tuple_set(search, held) for held in search.holdings.tuple_sets]),
        "Networks": (line for job in search.jobs for line in _job(search, job)),
        "Answers": _answers(page, summaries),
        "Left out": _left_out(search),
        "Time": _time(search),
    }
    lines = []
    for title, section in sections.items():
        lines += [title, *(["  " + line for line in section] or ["  none"])]
    return json.dumps(lines)


def _words(search: Search) -> Iterator[str]:
    yield from changes(search)
    for term in search.query.terms:
        sources = [source for own in search.holdings.sources.values() for source in own if source.term is term]
        places = _listed([_source(source) for source in sources if source.count], 8)
        if term.stop:
            needed = "required" if search.request.semantics == "all" else "not required"
            yield f"{term.shown}: a stop word, {needed}, and never the reason for a leaf"
        else:
            yield f"{term.written}: {_reading(term)}; {', '.join(places) or 'no searched column holds it'}"


def _reading(term: Term) -> str:
    def kind(alternative: Alternative) -> str:
        if not alternative.chunks:
            return "a range"
        name = "a phrase" if alternative.phrase else "a prefix" if alternative.prefix else "a word"
        return name if alternative.scope is None else f"{name} in the named table or column"

    return ("excluded, " if term.excluded else "") + " or ".join(dict.fromkeys(map(kind, term.alternatives)))


def _source(source: Source) -> str:
    place = source.table.display + (f".{source.column.name}" if source.column else "")
    if isinstance(source, Aside) and source.is_name:
        return f"names {place}"
    return f"in {place} ({_count(source.count, 'row') if source.count <= RARE else f'over {RARE} rows'})"


def _tuple_set(search: Search, held: TupleSet) -> str:
    if held.complete:
        size = _count(len(held.rows), "row")
    elif held.opened:
        size = f"{_count(len(held.rows), 'row')} read, the rest never needed"
    else:
        size = f"never opened, {_count(len(held.cost_of), 'row')} reached by joins"
    how = ", by scanning the table" if held.table.scanned else ""
    return f"{held.table.display}{{{search.query.show(held.termset)}}}: {size}{how}"


def _job(search: Search, job: Job) -> Iterator[str]:
    goal, words = job.goal, job.goal.terms.bit_count()
    sizes = f"{goal.sizes[0]} to {goal.sizes[-1]}" if len(goal.sizes) > 1 else goal.sizes[0]
    unfinished = f", {len(job.unfinished)} unfinished" if job.unfinished else ""
    pruned = job.made - job.probed - sum(not network.probes for network in job.unfinished)
    yield (
        f"{sizes} rows, {words - goal.missing} of {_count(words, 'word')}: {job.made} made in {job.making_ms:.1f} ms,"
        f" {job.probed} run, {pruned} pruned by their bounds{unfinished}" + (f"; {job.note}" if job.note else "")
    )
    winners = [answer.network for answer, _ in search.ranked]
    lines = []
    for network in sorted(job.log, key=lambda network: (network not in winners, -network.probes)):
        outcome = _count(network.probes, "probe") if network.probes else "not run"
        if network in winners:
            outcome += f", {_count(winners.count(network), 'answer')}"
        lines.append(f"  {network.show(search.query.show)}: {outcome}")
    yield from _listed(lines, _MOST_LISTED // 2, "  ")


def _answers(page: Page, summaries: list[str]) -> Iterator[str]:
    for rank, (answer, summary) in enumerate(zip(page.answers, summaries), page.first_rank):
        yield f"{rank}. {summary}"
        yield f"  score {answer.score:.4g} from {answer.network.show(page.search.query.show)}"
        words = list(map(page.words, answer.network.shape.tables, answer.rows))
        yield from ("  " + part for part in answer.scorer.parts(answer.rows, words, answer.termset))


def _left_out(search: Search) -> Iterator[str]:
    context, request = search.context, search.request
    if search.timed_out:
        yield f"the time limit of {request.timeout_ms} ms ran out; kw_search_forms offers what was not reached"
    largest = max((job.goal.sizes[-1] for job in search.jobs), default=0)
    if largest:
        yield f"answers of more than {_count(largest, 'row')}: raise max_size to see them"
    for top in search.tops[:1]:
        if top.cut_from < INFINITY and search.ranked[0][0].size < largest:
            best, cutoff = search.ranked[0][0], request.options["cutoff"]
            yield (
                f"answers of more than {_count(best.size, 'row')} that score under {cutoff * best.score:.4g}, by the"
                f' cutoff of {cutoff:g} ({top.cut} met, the rest not looked for): {{"cutoff": 0}} keeps them'
            )
    yield from _listed(list(_unjoined(search, largest)))
    yield from _listed([f"table {table.display}: {table.skipped}" for table in context.catalog.listed if table.skipped])
    if others := [table.display for table in context.catalog.tables if not context.may_hold(table)]:
        yield f"words in tables outside `tables` or `schemas`: {', '.join(_listed(others))}"
    by_reason: dict[str, list[str]] = {}
    for table in context.holders:
        for column in table.columns.values():
            if not column.kind and not column.secret:
                reason = column.reason.partition(":")[0] if not column.reason.startswith("type ") else "of another type"
                by_reason.setdefault(reason, []).append(f"{table.display}.{column.name}")
    for reason, columns in by_reason.items():
        yield f"columns not searched ({reason}): {', '.join(_listed(columns))}"
    if any(column.secret for table in context.holders for column in table.columns.values()):
        yield "secret columns are not searched; kw_status() lists them"


def _unjoined(search: Search, largest: int) -> Iterator[str]:
    graph = SchemaGraph.of(search.context.catalog, search.context.schemas)
    termsets: dict[Table, set[int]] = {}
    for held in search.holdings.tuple_sets:
        termsets.setdefault(held.table, set()).add(held.termset)
    for first, second in combinations(termsets, 2):
        if any(one & ~other and other & ~one for one in termsets[first] for other in termsets[second]):
            distance = graph.distances(first).get(second)
            if distance is None:
                yield f"no link joins {first.display} and {second.display}: see kw_suggest_links() and kw_link()"
            elif distance >= largest:
                yield f"joining {first.display} and {second.display} takes {distance + 1} rows, over max_size"


def _time(search: Search) -> Iterator[str]:
    yield ", ".join(f"{stage} {ms:.1f} ms" for stage, ms in search.stage_ms.items())
    probes = search.prober.probes if search.prepared else 0
    yield f"{_count(probes, 'probe')}, {_count(search.context.server.statements, 'statement')}"
    if scanned := [table.display for table in search.holdings.sources if table.scanned]:
        yield f"scanned, not read by index: {', '.join(_listed(scanned))}; see kw_status() and kw_index()"
    shapes = {network.shape for job in search.jobs for network in job.log if network.probes}
    slow = {step.link for shape in shapes for _, step in shape.edges if not (step.start.indexed and step.end.indexed)}
    if slow:
        yield f"links with no index: {', '.join(_listed(sorted(link.name for link in slow)))}; see kw_index()"


def _listed(items: list[str], most: int = _MOST_LISTED, indent: str = "") -> list[str]:
    return items if len(items) <= most else [*items[:most], f"{indent}and {len(items) - most} more"]


def _count(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"


COMMANDS = (explain,)

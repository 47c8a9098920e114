"""Chooses the sources for a query: the paper's SelectDB."""

from __future__ import annotations

import json

from ...base.server import Server
from ...base.types import Json
from ...search.request import at_least, choice
from ..remote.dblink import Dblink
from ..summary.outline import Outline
from .keywords import Reading
from .scores import frequency, gks_score, mks_score, nearest_score
from .subgraph import Subgraph
from .summaries import Source, read_edges, read_words, usable_sources

# Each method's score, and whether its keywords must fit one tree. The default comes first.
_METHODS = {"nearest": (nearest_score, True), "gks": (gks_score, True), "mks": (mks_score, False)}
_SEMANTICS = ("all", "any", "auto")


class Choice:
    """Every source that the role may use, by what its summary promises."""

    def __init__(
        self, n: int, candidates: list[tuple[str, float]], ruled_out: list[str], unsummarized: list[str]
    ) -> None:
        self.n = n  # how many of those with a summary to ask at first
        self.candidates = candidates  # with their scores, best first
        self.ruled_out = ruled_out  # those that hold more of the words first
        self.unsummarized = unsummarized


def select_sources(server: Server, arguments: Json) -> str:
    semantics = choice("semantics", arguments["semantics"], _SEMANTICS)
    chosen = choose(server, arguments, semantics)
    # Under auto a source may read the words in ways that its summary cannot rule out.
    others = [(name, 0.0) for name in chosen.ruled_out if semantics == "auto"]
    listed = [*(chosen.candidates + others)[: chosen.n], *((name, None) for name in chosen.unsummarized)]
    return json.dumps([{"rank": rank, "source": own[0], "score": own[1]} for rank, own in enumerate(listed, 1)])


def choose(server: Server, arguments: Json, semantics: str) -> Choice:
    """Sources in which more keywords connect come first, as answers with more do."""
    n, query = at_least(arguments, "n", 3, 1), arguments["query"] or ""
    score, as_tree = _METHODS[choice("method", arguments["method"], tuple(_METHODS))]
    sources, unsummarized = usable_sources(server)
    if not sources:
        # These raise the errors that there would be with summaries too.
        Dblink(server)
        Reading(server, query, Outline("[]"), semantics)
    if not sources and not unsummarized:
        server.notice("there is no source that you may use", "Register one with kw_add_source, and grant its USAGE.")
    subgraphs = _subgraphs(server, sources, query, semantics)
    worth_reading = [own for own in subgraphs if semantics != "all" or len(own.keywords) == own.terms]
    read_edges(server, {subgraph.source: subgraph.node_pairs() for subgraph in worth_reading})
    ranked = []
    for subgraph in worth_reading:
        if len(subgraph.keywords) > 5:
            # Only a statement notices a cancel.
            server.run("SELECT")
        if candidate := subgraph.candidate(semantics == "all", as_tree):
            ranked.append(
                (subgraph.terms - len(candidate), -score(subgraph), -frequency(subgraph), subgraph.source.name)
            )
    candidates = {name: abs(own) for _, own, _, name in sorted(ranked)}
    subgraphs.sort(key=lambda subgraph: subgraph.terms - len(subgraph.keywords))
    ruled_out = [subgraph.source.name for subgraph in subgraphs if subgraph.source.name not in candidates]
    return Choice(n, list(candidates.items()), ruled_out, unsummarized)


def _subgraphs(server: Server, sources: list[Source], query: str, semantics: str) -> list[Subgraph]:
    outlines = dict.fromkeys(source.outline for source in sources)
    readings = {outline: Reading(server, query, outline, semantics) for outline in outlines}
    _read_words(server, sources, readings)
    if semantics == "auto" and _forgive(sources, readings):
        _read_words(server, sources, readings)
    subgraphs = []
    for source in sources:
        reading = readings[source.outline]
        keywords = [keyword for term in reading.terms if (keyword := reading.keyword(term, source))]
        subgraphs.append(Subgraph(source, keywords, len(reading.terms)))
    return subgraphs


def _read_words(server: Server, sources: list[Source], readings: dict[Outline, Reading]) -> None:
    words = {outline: reading.words() for outline, reading in readings.items()}
    read_words(server, {source: words[source.outline] for source in sources})


def _forgive(sources: list[Source], readings: dict[Outline, Reading]) -> bool:
    """A word is taken for a typo only if no source holds it. True if there is such a word."""
    held = set()
    for source in sources:
        reading = readings[source.outline]
        held |= {term.shown for term in reading.terms if term.shown not in held and reading.keyword(term, source)}
    lost = [(reading, term) for reading in readings.values() for term in reading.terms if term.shown not in held]
    for reading, term in lost:
        reading.forgive(term)
    return bool(lost)

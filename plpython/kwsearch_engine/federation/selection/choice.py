"""Chooses the sources for a query: the paper's SelectDB."""

from __future__ import annotations

import json

from ...base.server import Server
from ...base.types import Json
from ...catalog.model import Catalog
from ...search.request import at_least, choice
from ...text.lexicon import Lexicon
from ..remote.dblink import Dblink
from ..summary.outline import catalog_of
from .keywords import Reading
from .subgraph import Subgraph
from .summaries import Source, read_edges, read_words, usable_sources

_METHODS = ("gks", "mks")
_SEMANTICS = ("all", "any", "auto")


def select_sources(server: Server, arguments: Json) -> str:
    chosen = choose(server, arguments, choice("semantics", arguments["semantics"], _SEMANTICS))
    return json.dumps([{"rank": rank, "source": own[0], "score": own[1]} for rank, own in enumerate(chosen, 1)])


def choose(server: Server, arguments: Json, semantics: str) -> list[tuple[str, float]]:
    """The best n, with their scores. Those in which more keywords connect come first, as answers with more do."""
    n, method = at_least(arguments, "n", 3, 1), choice("method", arguments["method"], _METHODS)
    sources = usable_sources(server)
    if not sources:
        # These raise the errors that there would be with sources too.
        Dblink(server)
        Reading(arguments["query"] or "", catalog_of("[]"), Lexicon(server), False)
        server.notice("there is no source that you may use", "Register one with kw_add_source, and grant its USAGE.")
    subgraphs = _subgraphs(server, sources, arguments["query"] or "", semantics)
    read_edges(server, {subgraph.source: subgraph.node_pairs() for subgraph in subgraphs})
    ranked = []
    for subgraph in subgraphs:
        if len(subgraph.keywords) > 5:
            # Only a statement notices a cancel.
            server.run("SELECT")
        if candidate := subgraph.candidate(whole=semantics == "all", as_tree=method == "gks"):
            score = subgraph.gks_score() if method == "gks" else subgraph.mks_score()
            ranked.append((subgraph.terms - len(candidate), -score, -subgraph.frequency(), subgraph.source.name))
    return [(name, abs(score)) for _, score, _, name in sorted(ranked)[:n]]


def _subgraphs(server: Server, sources: list[Source], query: str, semantics: str) -> list[Subgraph]:
    """Those of the sources that hold enough of the terms."""
    lexicon = Lexicon(server)
    readings: dict[Catalog, Reading] = {}
    for source in sources:
        if source.catalog not in readings:
            readings[source.catalog] = Reading(query, source.catalog, lexicon, stop_words_too=semantics == "all")
    _read_words(server, sources, readings)
    if semantics == "auto" and _forgive(sources, readings):
        _read_words(server, sources, readings)
    subgraphs = []
    for source in sources:
        reading = readings[source.catalog]
        keywords = [keyword for term in reading.terms if (keyword := reading.keyword(term, source))]
        if keywords and (semantics != "all" or len(keywords) == len(reading.terms)):
            subgraphs.append(Subgraph(source, keywords, len(reading.terms)))
    return subgraphs


def _read_words(server: Server, sources: list[Source], readings: dict[Catalog, Reading]) -> None:
    words = {catalog: reading.words() for catalog, reading in readings.items()}
    read_words(server, {source: words[source.catalog] for source in sources})


def _forgive(sources: list[Source], readings: dict[Catalog, Reading]) -> bool:
    """A word is taken for a typo only if no source holds it. True if there is such a word."""
    held = set()
    for source in sources:
        reading = readings[source.catalog]
        held |= {term.shown for term in reading.terms if term.shown not in held and reading.keyword(term, source)}
    lost = [(reading, term) for reading in readings.values() for term in reading.terms if term.shown not in held]
    for reading, term in lost:
        reading.forgive(term)
    return bool(lost)

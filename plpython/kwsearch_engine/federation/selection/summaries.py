"""Reads, from the summaries of the sources that the role may use, the little that one query needs."""

from __future__ import annotations

import json

from ...base.quoting import Parameters
from ...base.server import Server
from ...base.types import Json
from ..summary.arrays import run_on_rows
from ..summary.layout import BLOCK, NO_NODE, hub_block
from ..summary.outline import Outline
from .sources import listed_sources

# A keyword with more nodes than this is taken to connect to anything.
MOST_NODES = 24
_MOST_FORMS = 4 * MOST_NODES
_MOST_OUTLINES = 64

# A join's condition does not enter a security barrier, but a parameter of a subquery does: hence OFFSET 0.
_WORDS = """
SELECT id, wanted, found.* FROM unnest($2, $3) AS asked (id, wanted), LATERAL (
    SELECT node, holders, share FROM _kwsearch.usable_source_word WHERE source = id AND word = wanted OFFSET 0) AS found
"""
_PREFIXES = f"""
SELECT id, wanted, found.* FROM unnest($2, $3) AS asked (id, wanted), LATERAL (
    SELECT node, holders, share FROM _kwsearch.usable_source_word
    WHERE source = id AND word >= wanted AND word < wanted || chr(1114111) ORDER BY word LIMIT {_MOST_FORMS}) AS found
"""
_EDGES = f"""
SELECT id, own, other, found.* FROM unnest($2, $3, $4) AS asked (id, own, other), LATERAL (
    SELECT distance, cases[place] AS cases, shares[place] AS share
    FROM (SELECT distance, cases, shares, array_position(others, (other % {BLOCK})::int2) AS place
          FROM _kwsearch.usable_source_edge WHERE source = id AND node = own AND block = other / {BLOCK} OFFSET 0) AS e
    WHERE place IS NOT NULL) AS found
"""
_HUBS = """
SELECT id, own, found.* FROM unnest($2, $3) AS asked (id, own), LATERAL (
    SELECT block, distance, others, cases, shares FROM _kwsearch.usable_source_edge
    WHERE source = id AND node = own AND block < 0 OFFSET 0) AS found
"""


class _Outlines(dict[bytes, Outline]):
    """By their digests. Tenants with one schema share an entry, and so the reading of each query."""


class Source:
    """A source, with the part of its graph that has been read."""

    def __init__(self, server: Server, record: Json) -> None:
        self.id: int = record["id"]
        self.name: str = record["server"]
        self.connections: list[int] = record["connections"]
        self.max_distance = len(self.connections) - 1
        self.words: dict[str, set[int]] = {}  # the nodes of a word, or of a prefix with a star
        self.nodes: dict[int, tuple[int, float]] = {}  # rows that hold it, and the sum of its term frequencies
        self.edges: dict[tuple[int, int], list[tuple[int, int, float]]] = {}  # distance, paths, pairwise frequencies
        self.hubs: dict[int, list[tuple[int, Json]]] = {}  # by node: a table, and a block of edges to its hubs
        self._server = server
        self._extents: list[Json] | None = None
        outlines, digest = server.session.kept.once(_Outlines), record["outline_digest"]
        if digest not in outlines:
            if len(outlines) >= _MOST_OUTLINES:
                outlines.clear()
            outlines[digest] = Outline(self._read("outline"))
        self.outline = outlines[digest]

    @property
    def extents(self) -> list[Json]:
        if self._extents is None:
            self._extents = json.loads(self._read("extents"))
        return self._extents

    def _read(self, column: str) -> str:
        parameters = Parameters()
        sql = f"SELECT {column} FROM _kwsearch.usable_source WHERE id = {parameters.add(self.id, 'bigint')}"
        return str(self._server.run(sql, parameters)[0][column])


def usable_sources(server: Server) -> tuple[list[Source], list[str]]:
    """Those that have a summary, and the names of the others."""
    records = listed_sources(server)
    summarized = [Source(server, record) for record in records if record["version"]]
    return summarized, [record["server"] for record in records if not record["version"]]


def read_words(server: Server, wanted: dict[Source, set[str]]) -> None:
    """Looks up words, and prefixes that end in a star."""
    sources = {source.id: source for source in wanted}
    for sql, star in ((_WORDS, ""), (_PREFIXES, "*")):
        asked = [
            (source.id, word.removesuffix("*"))
            for source, words in wanted.items()
            for word in words
            if word.endswith("*") == bool(star)
        ]
        forms: dict[tuple[int, str], int] = {}
        for row in run_on_rows(server, sql, asked, "bigint", "text"):
            source, key = sources[row["id"]], (row["id"], row["wanted"])
            nodes = source.words.setdefault(row["wanted"] + star, set())
            nodes.add(row["node"])
            source.nodes[row["node"]] = (row["holders"], row["share"])
            forms[key] = forms.get(key, 0) + 1
            if forms[key] == _MOST_FORMS:
                nodes.add(NO_NODE)


def read_edges(server: Server, wanted: dict[Source, set[tuple[int, int]]]) -> None:
    """Looks up pairs of nodes, each with the lower first, and the edges of those nodes to hubs."""
    sources = {source.id: source for source in wanted}
    asked = [(source.id, *ends) for source, pairs in wanted.items() for pair in pairs for ends in (pair, pair[::-1])]
    for row in run_on_rows(server, _EDGES, asked, "bigint", "int", "int"):
        pair = min(row["own"], row["other"]), max(row["own"], row["other"])
        sources[row["id"]].edges.setdefault(pair, []).append((row["distance"], row["cases"], row["share"]))
    nodes = {(source.id, node) for source, pairs in wanted.items() for pair in pairs for node in pair}
    for row in run_on_rows(server, _HUBS, sorted(nodes), "bigint", "int"):
        if row["others"]:
            sources[row["id"]].hubs.setdefault(row["own"], []).append((hub_block(row["block"]), row))

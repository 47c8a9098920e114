"""The part of one source's graph that a query's keywords span, with the weights and scores of the paper."""

from __future__ import annotations

from itertools import combinations, product
from math import log

from .keywords import Keyword
from .summaries import Source
from .trees import largest_candidate_graph

# Pairs grow with the square, so of a long query only the rarest keywords are looked at. The rest count as connected.
_MOST_KEYWORDS = 10
_MOST_NODES = 40


class Subgraph:
    """A keyword with several nodes, such as a prefix, counts as one node with all their rows and edges."""

    def __init__(self, source: Source, keywords: list[Keyword], terms: int) -> None:
        self.source = source
        self.keywords: list[Keyword] = []
        self.terms = terms  # of the query, held or not
        nodes = 0
        for place, keyword in enumerate(sorted(keywords, key=lambda own: (not own.placed, self._node(own)[0]))):
            nodes += len(keyword.nodes)
            self.keywords.append(keyword if place < _MOST_KEYWORDS and nodes <= _MOST_NODES else Keyword({0}))

    def node_pairs(self) -> set[tuple[int, int]]:
        return {
            (min(pair), max(pair))
            for first, second in combinations(self.keywords, 2)
            for pair in product(first.nodes, second.nodes)
            if pair[0] != pair[1]
        }

    def candidate(self, whole: bool, as_tree: bool) -> list[Keyword]:
        """The keywords of its largest candidate graph. With `whole`, all of them or none."""
        placed = [keyword for keyword in self.keywords if keyword.placed]
        distances = [[0] * len(placed) for _ in placed]
        for first, second in combinations(range(len(placed)), 2):
            edge = self._edge(placed[first], placed[second])
            distances[first][second] = distances[second][first] = sum(1 << distance for distance in edge)
        found = [placed[place] for place in largest_candidate_graph(distances, len(placed) if whole else 1, as_tree)]
        if whole and len(found) < len(placed):
            return []
        return found + [keyword for keyword in self.keywords if not keyword.placed]

    def gks_score(self) -> float:
        if self.terms == 1:
            return sum(self._node(keyword)[0] * self._node_weight(keyword) for keyword in self.keywords)
        connections = self.source.connections
        return sum(
            self._node_weight(first) * self._node_weight(second) * _weight(cases, share, connections[distance])
            for first, second in combinations(self.keywords, 2)
            for distance, (cases, share) in self._edge(first, second).items()
        )

    def mks_score(self) -> float:
        if self.terms == 1:
            return self.frequency()
        return sum(
            share / (distance + 1)
            for first, second in combinations(self.keywords, 2)
            for distance, (_, share) in self._edge(first, second).items()
        )

    def frequency(self) -> float:
        return sum(self._node(keyword)[1] for keyword in self.keywords)

    def _node(self, keyword: Keyword) -> tuple[int, float]:
        nodes = [self.source.nodes[node] for node in keyword.nodes]
        return sum(holders for holders, _ in nodes), sum(share for _, share in nodes)

    def _node_weight(self, keyword: Keyword) -> float:
        return _weight(*self._node(keyword), self.source.connections[0]) if keyword.nodes else 0.0

    def _edge(self, first: Keyword, second: Keyword) -> dict[int, tuple[int, float]]:
        """By distance: the pairs of rows, and the sum of their pairwise frequencies."""
        edge: dict[int, tuple[int, float]] = {}
        for one, other in product(first.nodes, second.nodes):
            if one == other:
                # Two words of a compound node lie in its one row.
                holders, share = self.source.nodes[one]
                parts = [(0, holders, share * share / holders)]
            else:
                parts = self.source.edges.get((min(one, other), max(one, other)), [])
            for distance, cases, share in parts:
                earlier = edge.get(distance, (0, 0.0))
                edge[distance] = (earlier[0] + cases, earlier[1] + share)
        return edge


def _weight(cases: int, share: float, total: int) -> float:
    """Mean frequency times inverse frequency, for a node as for an edge. A row can count twice among the cases."""
    return share / cases * log((total + 1) / min(cases, total))

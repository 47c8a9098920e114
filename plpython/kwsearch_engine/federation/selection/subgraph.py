"""The part of one source's graph that a query's keywords span."""

from __future__ import annotations

from itertools import combinations, product

from ..summary.layout import NO_NODE
from .hubs import HubEdges, least_through_two_hubs, through_one_hub
from .keywords import Keyword
from .summaries import Source
from .trees import largest_candidate_graph

# By distance: the paths between two keywords, and the sum of their pairwise frequencies.
Edge = dict[int, tuple[int, float]]

# Pairs grow with the square, so of a long query only the rarest keywords are looked at. The rest count as connected.
_MOST_KEYWORDS = 10
_MOST_NODES = 40


class Subgraph:
    """A keyword with several nodes, such as a prefix, counts as one node with all their rows and edges."""

    def __init__(self, source: Source, keywords: list[Keyword], terms: int) -> None:
        self.source = source
        self.keywords: list[Keyword] = []
        self.terms = terms  # of the query, held or not
        self._edges: dict[tuple[Keyword, Keyword], Edge] = {}
        self._hubs: dict[Keyword, HubEdges] = {}
        nodes = 0
        for place, keyword in enumerate(sorted(keywords, key=lambda own: (not own.placed, self.node(own)[0]))):
            nodes += len(keyword.nodes)
            self.keywords.append(keyword if place < _MOST_KEYWORDS and nodes <= _MOST_NODES else Keyword({NO_NODE}))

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
            distances[first][second] = distances[second][first] = self.distances(placed[first], placed[second])
        found = [placed[place] for place in largest_candidate_graph(distances, len(placed) if whole else 1, as_tree)]
        if whole and len(found) < len(placed):
            return []
        return found + [keyword for keyword in self.keywords if not keyword.placed]

    def node(self, keyword: Keyword) -> tuple[int, float]:
        """The rows that hold it, and the sum of its term frequencies in them."""
        nodes = [self.source.nodes[node] for node in keyword.nodes]
        return sum(holders for holders, _ in nodes), sum(share for _, share in nodes)

    def edge(self, first: Keyword, second: Keyword) -> Edge:
        """The paths that the summary can count: those through one hub at most."""
        if (first, second) not in self._edges:
            parts = list(through_one_hub(self._to_hubs(first), self._to_hubs(second), self.source.max_distance))
            for one, other in product(first.nodes, second.nodes):
                if one == other:
                    # Two words of a compound node lie in its one row.
                    holders, share = self.source.nodes[one]
                    parts.append((0, holders, share * share / holders))
                else:
                    parts += self.source.edges.get((min(one, other), max(one, other)), [])
            edge = self._edges[first, second] = {}
            for distance, paths, share in parts:
                earlier = edge.get(distance, (0, 0.0))
                edge[distance] = (earlier[0] + paths, earlier[1] + share)
        return self._edges[first, second]

    def distances(self, first: Keyword, second: Keyword) -> int:
        """Bit d is set if the two may lie d joins apart."""
        most = self.source.max_distance
        least = least_through_two_hubs(self._to_hubs(first), self._to_hubs(second), self.source.outline, most)
        return sum(1 << distance for distance in {*self.edge(first, second), *range(least, most + 1)})

    def _to_hubs(self, keyword: Keyword) -> HubEdges:
        if keyword not in self._hubs:
            hubs = self._hubs[keyword] = {}
            for table, block in (own for node in keyword.nodes for own in self.source.hubs.get(node, ())):
                edges = dict(zip(block["others"], zip(block["cases"], block["shares"])))
                hubs.setdefault(table, []).append((block["distance"], edges))
        return self._hubs[keyword]

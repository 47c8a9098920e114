"""How promising a source is, by each method."""

from __future__ import annotations

from itertools import combinations
from math import exp, log

from .keywords import Keyword
from .subgraph import Subgraph

# A pair of words counts this much less for each join between them, since the best answers are the smallest.
_PER_JOIN = 0.05
# For a pair that may connect through two hubs, where the summary has no figures.
_UNKNOWN = 1e-12


def nearest_score(subgraph: Subgraph) -> float:
    """How much the words meet at short distances. A geometric mean, because an answer needs every pair to be near."""
    logs = [
        log(sum(share * _PER_JOIN**distance for distance, (_, share) in subgraph.edge(*pair).items()) + _UNKNOWN)
        for pair in combinations(subgraph.keywords, 2)
        if subgraph.distances(*pair)
    ]
    return exp(sum(logs) / len(logs)) if logs else frequency(subgraph)


def gks_score(subgraph: Subgraph) -> float:
    """Equations 1 and 2 of the paper. One word has no pairs, and scores its summed weight."""
    connections = subgraph.source.connections

    def weight(keyword: Keyword) -> float:
        return _weight(*subgraph.node(keyword), connections[0]) if keyword.nodes else 0.0

    if subgraph.terms == 1:
        return sum(subgraph.node(keyword)[0] * weight(keyword) for keyword in subgraph.keywords)
    return sum(
        weight(first) * weight(second) * _weight(paths, share, connections[distance])
        for first, second in combinations(subgraph.keywords, 2)
        for distance, (paths, share) in subgraph.edge(first, second).items()
    )


def mks_score(subgraph: Subgraph) -> float:
    """Equations 1, 3 and 4 of the paper."""
    if subgraph.terms == 1:
        return frequency(subgraph)
    return sum(
        share / (distance + 1)
        for first, second in combinations(subgraph.keywords, 2)
        for distance, (_, share) in subgraph.edge(first, second).items()
    )


def frequency(subgraph: Subgraph) -> float:
    return sum(subgraph.node(keyword)[1] for keyword in subgraph.keywords)


def _weight(cases: int, share: float, total: int) -> float:
    """Mean frequency times inverse frequency, for a node as for an edge. A path can count twice among the cases."""
    return share / cases * log((max(total, 1) + 1) / min(cases, max(total, 1)))

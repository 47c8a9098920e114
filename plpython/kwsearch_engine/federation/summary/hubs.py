"""Finds the hubs: rows at which so many pairs of words meet that listing the words is far cheaper."""

from __future__ import annotations

from collections.abc import Callable

from .rows import RowGraph

# For each distance. That is about 32 words arriving from different sides, or standing in the row itself.
MOST_PAIRS = 500

# By row: the words that arrive there from each of its neighbours, in their order.
_Arrivals = dict[int, list[int]]


def find_hubs(graph: RowGraph, max_distance: int, check: Callable[[], None]) -> list[int]:
    """Those that are not marked yet. A pair of words is charged to the middle of the path between them.

    Short distances come first, because a hub cuts every longer path through it as well.
    """
    hubs = {id for id, row in graph.rows.items() if row.hub is not None}
    found = [id for id, row in graph.rows.items() if id not in hubs and len(row.nodes) ** 2 > 2 * MOST_PAIRS]
    for distance in range(1, max_distance + 1):
        hubs.update(found)
        # A hub ends a path as one node. A row without words adds no edge, but takes as long to reach.
        words = {id: 1 if id in hubs else len(row.nodes) or 1 for id, row in graph.rows.items()}
        arrivals = [{id: [words[other] for other in near] for id, near in graph.neighbours.items() if id not in hubs}]
        while len(arrivals) < (distance + 1) // 2:
            check()
            arrivals.append(_one_step_on(graph, arrivals[-1]))
        for id, far in arrivals[-1].items():
            if distance == 1:
                pairs = words[id] * sum(far)
            else:
                near = arrivals[distance // 2 - 1][id]
                # Two words that arrive from one neighbour have met before.
                pairs = (sum(near) * sum(far) - sum(map(int.__mul__, near, far))) // (2 - distance % 2)
            if pairs > MOST_PAIRS:
                found.append(id)
        check()
    return found


def _one_step_on(graph: RowGraph, arrivals: _Arrivals) -> _Arrivals:
    """A row passes on all that reached it from elsewhere. A hub, which is not listed, passes on nothing."""
    passed: dict[int, dict[int, int]] = {id: {} for id in arrivals}
    for id, words in arrivals.items():
        total = sum(words)
        for other, own in zip(graph.neighbours[id], words):
            if total > own and other in passed:
                passed[other][id] = total - own
    return {id: [words.get(other, 0) for other in graph.neighbours[id]] for id, words in passed.items()}

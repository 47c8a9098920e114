"""Lists the trees of distinct rows in a solved join, lightest first, without making more than are taken."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from heapq import heappop, heappush

from ..base.types import Any, Row
from ..networks.shape import Shape
from .hops import Frontier

# The rows that can follow an earlier one, each with the least weight of the subtree that it would head.
Options = list[tuple[float, Row]]

_ROWS_AT_A_TIME = 10_000


def lightest_trees(
    shape: Shape,
    frontiers: list[Frontier],
    costs: Mapping[int, Mapping[Row, float]],
    wanted: Callable[[float, tuple[Row, ...]], bool],
    spoiled: set[tuple[int, Row]],
    check: Callable[[], None],
) -> Iterator[tuple[Row, ...]]:
    """In order of weight and then rows, until `wanted` refuses one. No tree has a spoiled row at its node."""
    first, options = _options(shape, frontiers, costs, check)
    # Each entry: the least weight, the rows so far, and where the last of them stands among its options.
    queue: list[tuple[float, tuple[Row, ...], Options, int]] = (
        [(first[0][0], (first[0][1],), first, 0)] if first else []
    )
    size, edges, twins = shape.size, shape.edges, shape.twins
    while queue:
        check()
        weight, rows, choices, place = heappop(queue)
        if not wanted(weight, rows):
            return
        if spoiled and not spoiled.isdisjoint(enumerate(rows[:-1])):
            continue
        while True:
            node, row = len(rows) - 1, rows[-1]
            if place + 1 < len(choices):
                heavier, other = choices[place + 1]
                heappush(queue, (weight + heavier - choices[place][0], (*rows[:-1], other), choices, place + 1))
            if (twins[node] and row in [rows[twin] for twin in twins[node]]) or (spoiled and (node, row) in spoiled):
                break
            if node + 1 == size:
                yield rows
                break
            earlier, step = edges[node]
            choices, place = options[node + 1][step.start.get(rows[earlier])], 0
            rows = (*rows, choices[0][1])


def _options(
    shape: Shape, frontiers: list[Frontier], costs: Mapping[int, Mapping[Row, float]], check: Callable[[], None]
) -> tuple[Options, list[dict[Any, Options]]]:
    """Works from the leaves up, dropping each row that has no subtree."""
    options: list[dict[Any, Options]] = [{} for _ in frontiers]
    weighed: Options = []
    for node in range(shape.size - 1, -1, -1):
        rows, own, weighed = frontiers[node].rows, costs.get(node), []
        for start in range(0, len(rows), _ROWS_AT_A_TIME):
            check()
            part = rows[start : start + _ROWS_AT_A_TIME]
            found = [(own[row], row) for row in part] if own is not None else [(0.0, row) for row in part]
            for other, step in shape.neighbours[node]:
                if other > node:
                    below, get = options[other], step.start.get
                    found = [(weight + best[0][0], row) for weight, row in found if (best := below.get(get(row)))]
            weighed += found
        if not weighed:
            return [], options
        weighed.sort()
        if node:
            get, groups = shape.edges[node - 1][1].end.get, options[node]
            for start in range(0, len(weighed), _ROWS_AT_A_TIME):
                check()
                for option in weighed[start : start + _ROWS_AT_A_TIME]:
                    groups.setdefault(get(option[1]), []).append(option)
    return weighed, options

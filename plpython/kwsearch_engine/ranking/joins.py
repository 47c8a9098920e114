"""What the joins of an answer cost in the default ranking, by how little they say."""

from __future__ import annotations

from collections.abc import Collection
from itertools import combinations
from math import log

from ..catalog.context import Context
from ..catalog.meetings import Meetings
from ..catalog.model import Step
from ..catalog.roles import is_stamp
from ..networks.shape import Shape
from .base import on_grid

JOIN = 0.5
LONG_WAY = 0.25  # more for each join past the fourth, where a word can be left out instead
STAMP = 0.75  # a join to whoever made or changed the row
HUB = 0.25  # times ln(fan-in) of the links that meet at one row, all but the widest
ASYMMETRY = 1.25  # two matches in one table that play different parts in the join
LOOKUP = 2.0  # rows that meet only at a lookup row which holds no word

_FEW_SIBLINGS = 5
_MOST_REMEMBERED_SHAPES = 600


class _Structures(dict[Shape, float]):
    """Follows from the schema and its row counts alone, and so outlives a search."""


class JoinCosts:
    """The costs that a tree has by its shape."""

    def __init__(self, context: Context, priced: bool) -> None:
        self._context = context
        self._long_way = LONG_WAY if priced else 0.0
        self._structures = context.statistics.memo.once(_Structures)

    def of_size(self, size: int) -> float:
        return JOIN * (size - 1) + self._long_way * max(0, size - 5)

    def structure(self, shape: Shape) -> float:
        """What a shape costs beyond its size. It never falls as the shape grows."""
        cost = self._structures.get(shape)
        if cost is None:
            if len(self._structures) > _MOST_REMEMBERED_SHAPES:
                self._structures.clear()
            cost = self._structures[shape] = sum(self.parts(shape, range(shape.size)).values())
        return cost

    def parts(self, shape: Shape, nodes: Collection[int]) -> dict[str, float]:
        """The structure of the part of a shape that has these nodes."""
        hubs = stamps = 0.0
        for node in nodes:
            children = [step for other, step in shape.neighbours[node] if not step.to_parent and other in nodes]
            stamps += STAMP * sum(self._context.catalog.memo.call(is_stamp, step.link) for step in children)
            if len(children) > 1:
                # Sharing a parent that has many children says less than sharing one that has few.
                costs = [on_grid(HUB * log(max(1.0, self._context.fan_in(step)))) for step in children]
                hubs += sum(costs) - max(costs)
        return {"hubs": hubs, "creator or editor": stamps, "unlike parts": _asymmetry(shape, nodes)}

    def lookups(self, shape: Shape, worded: Collection[int]) -> list[int]:
        """The nodes at which rows meet although no word asks for them: lookup rows, creators, and detours."""
        return [
            node
            for node, steps in _meetings(shape, worded)
            if self._is_chance(steps, even_if_few=True) or self._is_detour(shape, worded, node, steps)
        ]

    def meets_among_many(self, shape: Shape, worded: Collection[int]) -> bool:
        return any(all(map(self._has_siblings, steps)) for _, steps in _meetings(shape, worded))

    def says_nothing(self, shape: Shape, worded: Collection[int]) -> bool:
        return any(self._is_chance(steps, even_if_few=False) for _, steps in _meetings(shape, worded))

    def _is_detour(self, shape: Shape, worded: Collection[int], node: int, children: list[Step]) -> bool:
        """Whether a name is reached through a parent of many: a site's racks are not all its owner's racks."""
        named = [step for other, step in shape.neighbours[node] if set(shape.walk(other, node)).isdisjoint(worded)]
        others = [step for step in children if step not in named]
        return 0 < len(others) < len(children) and all(map(self._has_siblings, others))

    def _has_siblings(self, step: Step) -> bool:
        return Meetings.of(self._context).siblings.get(step.link, 0.0) > _FEW_SIBLINGS

    def _is_chance(self, children: list[Step], even_if_few: bool) -> bool:
        meetings = Meetings.of(self._context)
        if even_if_few and children[0].link.parent in meetings.lookups:
            return True
        return any(meetings.says_nothing(first.link, second.link) for first, second in combinations(children, 2))


def shortcuts(shape: Shape) -> list[tuple[int, int, list[int], Step]]:
    """Each pair of nodes that a link could join directly, with the plain chain of nodes between them, and that step."""
    found = []
    for first, last in combinations(range(shape.size), 2):
        steps = [
            step for step in shape.tables[first].steps if step.table is shape.tables[last] and not is_stamp(step.link)
        ]
        between = shape.path(first, last)[1:-1] if steps else []
        if between and all(len(shape.neighbours[node]) == 2 for node in between):
            found += [(first, last, between, step) for step in steps]
    return found


def _meetings(shape: Shape, worded: Collection[int]) -> list[tuple[int, list[Step]]]:
    """Each node without a word that has several children, with the steps to them. One that is alone is its twin."""
    found = []
    for node, adjacent in enumerate(shape.neighbours):
        if len(adjacent) > 1 and node not in worded:
            children = [step for _, step in adjacent if not step.to_parent and not step.end.unique]
            if len(children) > 1:
                found.append((node, children))
    return found


def _asymmetry(shape: Shape, nodes: Collection[int]) -> float:
    """Who names two countries asks what they have in common, so the path between them should read alike both ways."""
    for first, second in combinations(shape.slots, 2):
        if shape.tables[first] is shape.tables[second] and first in nodes and second in nodes:
            tables = [shape.tables[node] for node in shape.path(first, second)]
            if tables != tables[::-1]:
                return ASYMMETRY
    return 0.0

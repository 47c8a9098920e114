"""The generator for a form: every way to place a query match in one given join."""

from __future__ import annotations

from collections.abc import Iterator

from ..networks.match import MatchNetworks, QueryMatch
from ..networks.shape import Shape
from ..networks.source import Goal, Materials


class TemplateNetworks(MatchNetworks):
    def __init__(self, template: Shape, materials: Materials, goal: Goal) -> None:
        self._template = template
        materials.tuple_sets = [held for held in materials.tuple_sets if held.table in template.tables]
        super().__init__(materials, goal)

    def _start(self, match: QueryMatch) -> None:
        size = self._template.size
        if len(match.tuple_sets) >= len(self._template.leaves):
            self._push(
                self._match_bound(match, size, None),
                size,
                MatchNetworks._take,
                match,
                size,
                self._placements(match, ()),
            )

    def _placements(self, match: QueryMatch, slots: tuple[int, ...]) -> Iterator[Shape]:
        template = self._template
        self._check()
        if len(slots) < len(match.tuple_sets):
            for node, table in enumerate(template.tables):
                if table is match.tuple_sets[len(slots)].table and node not in slots:
                    yield from self._placements(match, (*slots, node))
        elif set(slots).issuperset(template.leaves):
            yield template.with_slots(slots)

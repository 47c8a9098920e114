"""The generator for a form: every way to place a query match in one given join."""

from __future__ import annotations

from collections.abc import Iterator

from ..networks.covers import QueryMatch
from ..networks.generator import Goal, TupleSetGraph
from ..networks.match import MatchNetworks
from ..networks.shape import CandidateNetwork, Shape


class TemplateNetworks(MatchNetworks):
    """Networks that all have one given shape."""

    def __init__(self, template: Shape, graph: TupleSetGraph, goal: Goal) -> None:
        self._template = template
        usable = [held for held in graph.tuple_sets if held.table in template.tables]
        super().__init__(TupleSetGraph(graph.schema, usable, graph.bounds, graph.context, graph.unworded), goal)

    def _start(self, match: QueryMatch) -> None:
        size = self._template.size
        if len(match.tuple_sets) >= len(self._template.leaves) or match.lacking & self._goal.named:
            bound = self._match_bound(match, size, None, self._template.tables)
            self._push(bound, size, match.lacking, MatchNetworks._take, match, size, self._placements(match, ()))

    def _name_ends(self, match: QueryMatch, network: CandidateNetwork) -> None:
        """The template has all the rows that it is to have."""

    def _placements(self, match: QueryMatch, slots: tuple[int, ...]) -> Iterator[Shape]:
        template = self._template
        self._check()
        if len(slots) < len(match.tuple_sets):
            for node, table in enumerate(template.tables):
                if table is match.tuple_sets[len(slots)].table and node not in slots:
                    yield from self._placements(match, (*slots, node))
        elif set(slots).issuperset(template.leaves) or match.lacking & self._goal.named:
            yield template.with_slots(slots)

"""MatCNGen (Oliveira, da Silva, de Moura and Rodrigues): one network, the smallest, for each query match."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

from ..tuplesets.tupleset import TupleSet, in_query_order, termset_of
from .generator import Goal, ListedNetworks, NetworkGenerator, TupleSetGraph
from .paths import SchemaGraph
from .shape import CandidateNetwork, Shape


def matcngen_networks(graph: TupleSetGraph, goal: Goal) -> NetworkGenerator:
    return ListedNetworks(_match_cn(graph, goal))


def _match_cn(graph: TupleSetGraph, goal: Goal) -> Iterator[CandidateNetwork]:
    for tuple_set in graph.tuple_sets:
        graph.check()
        tuple_set.read(1)
    non_empty = [tuple_set for tuple_set in graph.tuple_sets if tuple_set.rows]
    for match in qm_gen(non_empty, goal, graph.check):
        shape = single_cn(match, graph.schema, goal.sizes.stop - 1, graph.check)
        if shape and shape.size in goal.sizes:
            yield CandidateNetwork(shape, match, termset_of(match))


def qm_gen(tuple_sets: list[TupleSet], goal: Goal, check: Callable[[], None]) -> Iterator[tuple[TupleSet, ...]]:
    """Algorithm 1: the subsets of the tuple-sets that are minimal covers of the query."""
    for size in range(1, min(goal.terms.bit_count(), goal.sizes.stop - 1) + 1):
        for subset in combinations(tuple_sets, size):
            check()
            termset = termset_of(subset)
            if goal.accepts(termset) and all(termset_of(rest) != termset for rest in combinations(subset, size - 1)):
                yield in_query_order(subset)


def single_cn(match: Sequence[TupleSet], graph: SchemaGraph, max_size: int, check: Callable[[], None]) -> Shape | None:
    """Algorithm 3: breadth first from the match's first tuple-set, until a sound tree contains them all."""
    start = graph.root(match[0].table)
    if len(match) == 1:
        return start
    # Each tree comes with the place in the match of the tuple-set in each of its slots.
    queue: deque[tuple[Shape, tuple[int, ...]]] = deque([(start, (0,))])
    seen = set()
    while queue:
        tree, placed = queue.popleft()
        for node, table in enumerate(tree.tables):
            for step in graph.steps[table]:
                check()
                if tree.size == max_size or not tree.can_leave(node, step):
                    continue
                unplaced = [
                    place for place, held in enumerate(match) if held.table is step.table and place not in placed
                ]
                for added in ((), *((place,) for place in unplaced)):
                    grown, now_placed = tree.grown(node, step, slot=bool(added)), placed + added
                    if len(now_placed) == len(match):
                        return grown.with_slots(tuple(slot for _, slot in sorted(zip(now_placed, grown.slots))))
                    if _can_finish(
                        grown, [held for place, held in enumerate(match) if place not in now_placed], graph, max_size
                    ):
                        labels = dict(zip(grown.slots, now_placed))
                        spelling = grown.canonical(lambda node, labels=labels: labels.get(node, -1))  # type: ignore[misc]
                        if spelling not in seen:
                            seen.add(spelling)
                            queue.append((grown, now_placed))
    return None


def _can_finish(tree: Shape, rest: list[TupleSet], graph: SchemaGraph, max_size: int) -> bool:
    """Not in the paper, and changes no result: drops trees that lack the room to reach the rest of the match."""
    room = max_size - tree.size
    return len(rest) <= room and all(
        any(graph.distances(held.table).get(table, max_size) <= room for table in tree.tables) for held in rest
    )

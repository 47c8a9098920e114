"""The exhaustive generator of Hristidis, Gravano and Papakonstantinou (VLDB 2003), section 4.2.

Each table has one tuple-set, of its rows that hold any term, and a leaf needs no word of its own.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

from ..catalog.model import Table
from ..tuplesets.tupleset import TupleSet, termset_of
from .generator import Goal, ListedNetworks, NetworkGenerator, TupleSetGraph
from .shape import CandidateNetwork


def discover_networks(graph: TupleSetGraph, goal: Goal) -> NetworkGenerator:
    return ListedNetworks(_expand(graph, goal))


def _expand(graph: TupleSetGraph, goal: Goal) -> Iterator[CandidateNetwork]:
    non_free = _one_for_each_table(graph)
    most_non_free, max_size = goal.terms.bit_count(), goal.sizes.stop - 1
    queue = deque(graph.schema.root(table) for table in non_free)
    seen = set()
    while queue:
        tree = queue.popleft()
        free_leaves = sum(leaf not in tree.slots for leaf in tree.leaves)
        if not free_leaves and tree.size in goal.sizes:
            tuple_sets = tuple(non_free[tree.tables[node]] for node in tree.slots)
            termset = termset_of(tuple_sets)
            if (goal.terms & ~termset).bit_count() < goal.missing.stop:
                yield CandidateNetwork(tree, tuple_sets, termset)
        if tree.size == max_size or len(tree.slots) == most_non_free:
            continue
        for node, table in enumerate(tree.tables):
            for step in graph.schema.steps[table]:
                graph.check()
                if not tree.can_leave(node, step):
                    continue
                for slot in (True, False) if step.table in non_free else (False,):
                    grown = tree.grown(node, step, slot)
                    # Every free leaf still needs a non-free node beyond it.
                    needed = sum(leaf not in grown.slots for leaf in grown.leaves)
                    if needed <= min(max_size - grown.size, most_non_free - len(grown.slots)):
                        spelling = grown.canonical(grown.slots.count)
                        if spelling not in seen:
                            seen.add(spelling)
                            queue.append(grown)


def _one_for_each_table(graph: TupleSetGraph) -> dict[Table, TupleSet]:
    tuple_sets, merged = graph.tuple_sets, {}
    for table in dict.fromkeys(tuple_set.table for tuple_set in tuple_sets):
        own = [tuple_set for tuple_set in tuple_sets if tuple_set.table is table]
        graph.check()
        # Runs that are in order already take little time to sort.
        costs = {row: cost for held in own for row, cost in zip(held.rows, held.costs)}
        merged[table] = TupleSet(table, termset_of(own), costs)
        merged[table].mixed = True
    return merged

"""Join keyword trees: whether keywords can sit in one tree, each two at a distance that the graph has for them.

Every row of an answer is a vertex here, also one with no keyword. Trees of keyword vertices alone would miss an
answer that branches at such a row, as three authors do at their paper.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

# For each two keywords, a set of distances: bit d stands for distance d.
Distances = Sequence[Sequence[int]]
# A tree, as each vertex's distances to the keywords placed so far. Its leaves hold keywords, so these define it.
_Tree = list[tuple[int, ...]]

_MOST_STEPS = 500


def largest_candidate_graph(distances: Distances, least: int = 1, as_tree: bool = True) -> list[int]:
    """The most keywords that have a join keyword tree, or none if that is fewer than `least`.

    Without `as_tree` it is enough that each two are related, as in M-KS. The problem is NP-hard, so after
    a few hundred steps the answer errs on the side of too many.
    """
    # Keywords with few distances go first: they fail soonest.
    order = sorted(range(len(distances)), key=lambda keyword: sum(map(int.bit_count, distances[keyword])))
    best: list[int] = []
    steps = 0

    def extend(placed: list[int], tree: _Tree, rest: list[int]) -> None:
        nonlocal best, steps
        if len(placed) > len(best):
            best = placed
        for place, keyword in enumerate(rest):
            related = [other for other in rest[place + 1 :] if distances[keyword][other]]
            most = len(placed) + 1 + len(related)
            if most < least or most <= len(best):
                continue
            if steps > _MOST_STEPS:
                best = [*placed, keyword, *related]
                continue
            for grown in _placements(tree, [distances[keyword][other] for other in placed]) if as_tree else [tree]:
                steps += 1
                extend([*placed, keyword], grown, related)
                if most <= len(best):
                    break

    extend([], [], order)
    return sorted(best) if len(best) >= least else []


def _placements(tree: _Tree, allowed: list[int]) -> Iterator[_Tree]:
    """Each tree with one more keyword: on a vertex, or at the end of a new branch from one."""
    if not tree:
        yield [(0,)]
    for fork in tree:
        lengths = -1
        for distance, own in zip(fork, allowed):
            lengths &= own >> distance
        for length in range(lengths.bit_length()):
            if lengths >> length & 1:
                old = [(*vertex, _apart(vertex, fork) + length) for vertex in tree]
                yield old + [(*(far + step for far in fork), length - step) for step in range(1, length + 1)]


def _apart(first: tuple[int, ...], second: tuple[int, ...]) -> int:
    """Some leaf lies beyond one of two vertices, and is farther from the other by their whole distance."""
    return max(abs(one - other) for one, other in zip(first, second))

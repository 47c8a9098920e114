"""What a summary tells of the paths that pass through hubs, where it lists words and not their pairs."""

from __future__ import annotations

from collections.abc import Iterator

from ..summary.outline import Outline

# A keyword's edges to the hubs of each table: for each distance, by hub, the paths and their summed frequency.
HubEdges = dict[int, list[tuple[int, dict[int, tuple[int, float]]]]]


def through_one_hub(first: HubEdges, second: HubEdges, max_distance: int) -> Iterator[tuple[int, int, float]]:
    """Distances, each with paths and their summed pairwise frequency. Paths that turn back at the hub count too."""
    for table in first.keys() & second.keys():
        for near, ones in first[table]:
            for far, others in second[table]:
                if near + far <= max_distance:
                    paths, share = 0, 0.0
                    for hub in ones.keys() & others.keys():
                        one, other = ones[hub], others[hub]
                        paths += one[0] * other[0]
                        share += one[1] * other[1]
                    if paths:
                        yield near + far, paths, share


def least_through_two_hubs(first: HubEdges, second: HubEdges, outline: Outline, max_distance: int) -> int:
    """No such path is shorter. A summary does not say which hubs connect, so the schema bounds how near they lie."""
    least = max_distance + 1
    nearest = [(table, min(distance for distance, _ in edges)) for table, edges in second.items()]
    for table, edges in first.items():
        near, gaps = min(distance for distance, _ in edges), outline.distances_from(table)
        least = min([least, *(near + gaps[other] + far for other, far in nearest if other in gaps)])
    return least

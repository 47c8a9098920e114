"""The search for join keyword trees, against the four-point condition for distances in a tree."""

import random
from itertools import combinations, product

from kwsearch_engine.federation.selection.trees import largest_candidate_graph


def matrix(size, distances):
    rows = [[0] * size for _ in range(size)]
    for (first, second), own in distances.items():
        rows[first][second] = rows[second][first] = sum(1 << distance for distance in own)
    return rows


def fits_a_tree(keywords, distances):
    pairs = list(combinations(keywords, 2))
    for choice in product(*(distances[pair] for pair in pairs)):
        d = dict(zip(pairs, choice))
        triangles = [(d[a, b], d[b, c], d[a, c]) for a, b, c in combinations(keywords, 3)]
        fours = [
            sorted([d[a, b] + d[c, e], d[a, c] + d[b, e], d[a, e] + d[b, c]])
            for a, b, c, e in combinations(keywords, 4)
        ]
        if all(sum(own) % 2 == 0 and 2 * max(own) <= sum(own) for own in triangles) and all(
            sums[1] == sums[2] for sums in fours
        ):
            return True
    return False


def test_the_papers_candidate_graph():
    olson, keep, eternal, love = range(4)
    distances = {
        (olson, keep): [2],
        (olson, eternal): [3],
        (olson, love): [2, 3],
        (keep, eternal): [1],
        (keep, love): [0, 1],
        (eternal, love): [0, 1],
    }
    assert largest_candidate_graph(matrix(4, distances)) == [0, 1, 2, 3]
    assert len(largest_candidate_graph(matrix(4, distances | {(olson, love): [1]}))) == 3


def test_random_graphs_against_the_four_point_condition():
    chance, sizes = random.Random(7), set()
    for _ in range(300):
        size = chance.randint(2, 5)
        pairs = combinations(range(size), 2)
        distances = {pair: chance.sample(range(5), chance.choice([0, 1, 2, 2, 2, 3])) for pair in pairs}
        subsets = [own for count in range(size, 0, -1) for own in combinations(range(size), count)]
        most = len(next(own for own in subsets if fits_a_tree(own, distances)))
        found = largest_candidate_graph(matrix(size, distances))
        assert len(found) == most and fits_a_tree(found, distances)
        assert bool(largest_candidate_graph(matrix(size, distances), least=size)) == (most == size)
        related = next(own for own in subsets if all(distances[pair] for pair in combinations(own, 2)))
        assert len(largest_candidate_graph(matrix(size, distances), as_tree=False)) == len(related)
        sizes.add(most)
    assert sizes == {1, 2, 3, 4, 5}


def test_a_hard_graph_ends_and_keeps_a_planted_tree():
    chance = random.Random(1)
    paths = [[chance.randrange(3) for _ in range(chance.randint(0, 2))] for _ in range(32)]

    def apart(one, other):
        shared = max(length for length in range(3) if one[:length] == other[:length] and length <= len(one))
        return len(one) + len(other) - 2 * shared

    pairs = combinations(range(32), 2)
    distances = {(a, b): {apart(paths[a], paths[b]), *chance.sample(range(5), 3)} for a, b in pairs}
    assert len(largest_candidate_graph(matrix(32, distances))) == 32
    assert len(largest_candidate_graph(matrix(32, distances), least=32)) == 32

"""Works out the edges of a graph of rows, and stores by how much they differ from those of another.

A path ends at the first hub that it meets. Its words then get an edge to that hub, and none to the words beyond it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ...base.clock import now
from ...base.server import Server
from .arrays import run_on_rows
from .layout import BLOCK, NO_NODE, hub_node
from .rows import GRID, RowGraph

# A hub with no more words than a name has also gives them edges to the next hubs, so that two such names can score.
_MOST_WORDS_IN_A_NAME = 6
_ENTRIES_PER_STATEMENT = 100_000
_SECONDS_BETWEEN_NOTICES = 10

# One integer holds an edge's paths above this bit, and the sum of their pairwise frequencies below it.
_PATHS = 80
_FREQUENCY = (1 << _PATHS) - 1

_ADD = """
INSERT INTO _kwsearch.summary_edge AS edge (node, block, revision, distance, others, cases, shares)
SELECT node, block, revision, distance, others::int2[], cases::int[], shares::float8[]
FROM unnest($2, $3, $4, $5, $6, $7, $8) AS added (revision, node, block, distance, others, cases, shares)
ON CONFLICT (node, block, distance) DO UPDATE SET revision = excluded.revision, (others, cases, shares) = (
    SELECT coalesce(array_agg(other), '{}'), coalesce(array_agg(cases), '{}'), coalesce(array_agg(share), '{}')
    FROM (SELECT other, sum(cases)::int AS cases, sum(share) AS share
          FROM unnest(edge.others || excluded.others, edge.cases || excluded.cases, edge.shares || excluded.shares)
               AS listed (other, cases, share)
          GROUP BY other HAVING sum(cases) > 0 ORDER BY share) AS merged)
"""
_ROWS_AROUND_HUBS = f"""
WITH around AS (
    SELECT block, distance, unnest(others) AS hub, unnest(cases)::bigint AS paths
    FROM _kwsearch.summary_edge WHERE node = {NO_NODE})
SELECT one.distance + other.distance AS distance,
       sum(one.paths * (other.paths - (one.distance = other.distance)::int))::bigint / 2 AS paths
FROM around AS one JOIN around AS other USING (block, hub) GROUP BY 1
"""

# A node's edges at one distance: by the other node, the paths and their frequencies.
_Edges = dict[int, int]
# A row of summary_edge: node, block, distance, and three arrays as text.
_Block = tuple[int, int, int, str, str, str]


class Paths:
    """The paths of a graph that start at a row with words, visit no row twice and pass through no hub."""

    def __init__(self, graph: RowGraph, max_distance: int, check: Callable[[], None]) -> None:
        self.holders: dict[int, list[tuple[int, int]]] = {}  # by node: its rows, each with its term frequency
        self.distances = range(max_distance + 1)
        self._graph = graph
        self._hubs = {id for id, row in graph.rows.items() if row.hub is not None}
        # What a path finds at its end.
        self._nodes = {
            id: row.nodes if row.hub is None else [(hub_node(row.table, row.hub), GRID)]
            for id, row in graph.rows.items()
            if row.nodes or row.hub is not None
        }
        self._ends: dict[int, list[list[int]]] = {}  # by the row where paths start, then by distance
        for id, row in graph.rows.items():
            if row.nodes:
                check()
                self._ends[id] = self._walk(id)
                for node, share in row.nodes:
                    self.holders.setdefault(node, []).append((id, share))

    def count(self, distance: int) -> int:
        """Those between two rows with words, neither of them a hub. At distance 0, every row with words."""
        if not distance:
            return len(self._ends)
        reached = (ends[distance] for id, ends in self._ends.items() if id not in self._hubs)
        return sum(end not in self._hubs for ends in reached for end in ends) // 2

    def edges(self, node: int, distance: int) -> _Edges:
        """Those to lower nodes, which include every hub. So an edge is listed once, under its rarer end."""
        holders = self.holders.get(node, ()) if node != NO_NODE else self._all_rows(distance)
        # Summing over the node's rows first spares a product for each of them.
        reached: dict[int, int] = {}
        for id, share in holders:
            for end in self._ends[id][distance]:
                reached[end] = reached.get(end, 0) + (1 << _PATHS) + share
        edges: _Edges = {}
        for end, total in reached.items():
            frequency = total & _FREQUENCY
            paths = total - frequency
            for other, share in self._nodes[end]:
                if other >= node:
                    break
                edges[other] = edges.get(other, 0) + paths + frequency * share
        return edges

    def _all_rows(self, distance: int) -> list[tuple[int, int]]:
        return [(id, 0) for id in self._ends if not distance or id not in self._hubs]

    def _walk(self, start: int) -> list[list[int]]:
        hubs, neighbours = self._hubs, self._graph.neighbours
        wanted = hubs if start in hubs else self._nodes
        goes_on = start not in hubs or len(self._graph.rows[start].nodes) <= _MOST_WORDS_IN_A_NAME
        paths: list[tuple[int, ...]] = [(start,)] if goes_on else []
        ends = [[start]]
        for _ in self.distances[1:]:
            paths = [(*path, row) for path in paths for row in neighbours[path[-1]] if row not in path]
            ends.append([path[-1] for path in paths if path[-1] in wanted])
            paths = [path for path in paths if path[-1] not in hubs]
        return ends


def store_difference(
    server: Server, before: Paths, after: Paths, revision: int, check: Callable[[], None]
) -> list[int]:
    """Returns how many more paths join two rows with words, by distance."""
    through_hubs = _paths_through_hubs(server)
    nodes = sorted({NO_NODE, *before.holders, *after.holders})
    batch: list[_Block] = []
    entries, told = 0, now()
    for done, node in enumerate(nodes):
        check()
        for distance in after.distances:
            edges = after.edges(node, distance)
            for other, total in before.edges(node, distance).items():
                edges[other] = edges.get(other, 0) - total
            batch += _blocks(node, distance, edges)
            entries += len(edges)
        if entries > _ENTRIES_PER_STATEMENT:
            _add(server, batch, revision)
            batch, entries = [], 0
        if now() - told > _SECONDS_BETWEEN_NOTICES:
            server.notice(f"weighing edges: {done:,} of {len(nodes):,} nodes done")
            told = now()
    _add(server, batch, revision)
    now_through_hubs = _paths_through_hubs(server)
    return [
        after.count(distance)
        - before.count(distance)
        + now_through_hubs.get(distance, 0)
        - through_hubs.get(distance, 0)
        for distance in after.distances
    ]


def _paths_through_hubs(server: Server) -> dict[int, int]:
    return {row["distance"]: row["paths"] for row in server.run_once(_ROWS_AROUND_HUBS)}


def _blocks(node: int, distance: int, edges: _Edges) -> Iterator[_Block]:
    """Equal values are put side by side, where they compress to little, and are written out only once."""
    blocks: dict[int, tuple[list[str], list[str], list[str]]] = {}
    last, written = 0, ("", "")
    for other in sorted(edges, key=edges.__getitem__):
        if not (total := edges[other]):
            continue
        if total != last:
            # In an update the frequency may fall while the paths grow.
            paths = (total + (1 << _PATHS - 1)) >> _PATHS
            last, written = total, (str(paths), repr((total - (paths << _PATHS)) / GRID**2))
        block = blocks.get(other // BLOCK) or blocks.setdefault(other // BLOCK, ([], [], []))
        block[0].append(str(other % BLOCK))
        block[1].append(written[0])
        block[2].append(written[1])
    for number, arrays in blocks.items():
        others, cases, shares = ("{" + ",".join(array) + "}" for array in arrays)
        yield node, number, distance, others, cases, shares


def _add(server: Server, blocks: list[_Block], revision: int) -> None:
    """A block that loses its last edge stays, empty, so that coordinators learn of it."""
    rows = [(revision, *block) for block in blocks]
    run_on_rows(server, _ADD, rows, "int", "int", "int", "int", "text", "text", "text")

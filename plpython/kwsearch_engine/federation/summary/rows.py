"""The rows of a database as a graph, with the nodes that each holds."""

from __future__ import annotations

from collections.abc import Iterable

# Term frequencies are whole multiples of 1 / GRID, so that sums are exact: an update takes away just what was added.
GRID = 2**20


class Row:
    """A row, as far as a summary knows it."""

    __slots__ = ("hub", "nodes", "table")

    def __init__(self, table: int, nodes: list[tuple[int, int]], hub: int | None = None) -> None:
        self.table = table
        self.nodes = nodes  # in order, each with its term frequency
        self.hub = hub  # its number among its table's hubs, if it is one


class RowGraph:
    """Rows by their ids, and those of the links that join two of them."""

    def __init__(self, rows: dict[int, Row], links: Iterable[tuple[int, int]]) -> None:
        self.rows = rows
        self.neighbours: dict[int, list[int]] = {row: [] for row in rows}
        for one, other in links:
            if one in rows and other in rows:
                self.neighbours[one].append(other)
                self.neighbours[other].append(one)

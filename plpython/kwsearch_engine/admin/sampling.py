"""Checks a proposed link against the rows."""

from __future__ import annotations

from ..base.database import Records
from ..base.server import Server
from ..catalog.column import Column
from ..catalog.model import Link, Table

SAMPLED_ROWS = 2000


def read(server: Server, sql: str) -> Records:
    """Its locks go with it, so that any number of tables can be sampled."""
    return server.and_undo(lambda: server.run_once(sql))


def sample(server: Server, link: Link) -> tuple[int, int]:
    """How many distinct values were sampled, and how many of them the parent has."""
    columns = ", ".join(column.sql for column in dict.fromkeys([*link.child_columns, *link.when]))
    filled = " AND ".join(map(_points_somewhere, link.child_columns)) + link.restriction("t")
    (counts,) = read(
        server,
        f"WITH c AS (SELECT DISTINCT * FROM"
        f" (SELECT {columns} FROM {link.child.source} AS t WHERE {filled} LIMIT {SAMPLED_ROWS}) AS s)"
        f" SELECT (SELECT count(*) FROM c) AS sampled, count(*) AS found FROM c WHERE {_has_parent(link)}",
    )
    return counts["sampled"], counts["found"]


def holding_first_value(server: Server, links: list[Link]) -> list[Link]:
    """Any table may be the parent, so rule out nearly all of them with one value and few statements."""
    child, (column,) = links[0].child, links[0].child_columns
    first = f"SELECT {column.sql} FROM {child.source} AS t WHERE {column.sql} IS NOT NULL LIMIT 1"
    holding = []
    for start in range(0, len(links), 100):
        some = links[start : start + 100]
        found = read(server, f"SELECT ARRAY[{', '.join(map(_has_parent, some))}] AS held FROM ({first}) AS c")
        if not found:
            break
        holding += [link for link, held in zip(some, found[0]["held"]) if held]
    return holding


def is_distinct(server: Server, table: Table, column: Column) -> bool:
    rows = f"SELECT {column.sql} AS value FROM {table.source} AS t LIMIT {10 * SAMPLED_ROWS}"
    return bool(read(server, f"SELECT FROM ({rows}) AS s HAVING count(DISTINCT value) = count(*) AND count(*) > 0"))


def _points_somewhere(column: Column) -> str:
    """Applications without foreign keys often write 0 or -1 for none."""
    return f"{column.sql} NOT IN (0, -1)" if column.scale == "number" else f"{column.sql} IS NOT NULL"


def _has_parent(link: Link) -> str:
    return f"EXISTS (SELECT FROM {link.parent.source} AS p WHERE {link.condition('c', 'p')})"

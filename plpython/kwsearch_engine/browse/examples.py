"""Example searches, made from the names of rows that the caller may read."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..base.server import IN_TIME
from ..base.types import Json, Row
from ..catalog.context import Context
from ..catalog.graph import planner_rows
from ..catalog.model import Step, Table
from ..catalog.naming import name_parts
from .records import find_parents, labels

_MOST_TABLES = 24
_ROWS_OF_A_TABLE = 30
_MOST_WORDS = 3
# A name that reads well as a query, and holds no operator.
_PLAIN_NAME = r"[^\W\d_]\w+(?:[ .'-]\w+){0,4}"


def examples(context: Context, count: int) -> list[Json]:
    """Each is about another table. They take turns: a row alone, with its parent, and by its table's name."""
    tables = sorted((table for table in context.tables if _has_names(table)), key=_interest)[:_MOST_TABLES]
    results = context.server.run_all(
        (f"SELECT {table.selected} FROM {table.source} AS t WHERE {IN_TIME} LIMIT {_ROWS_OF_A_TABLE}", None)
        for table in tables
    )
    rows = dict([(table, table.rows(records)) for table, records in zip(tables, results) if records][: 2 * count])
    steps = {step: own for table, own in rows.items() for step in _upward(table)[:2]}
    parents = find_parents(context, steps)
    pairs = [(table, row) for table, own in rows.items() for row in own]
    named = labels(context, [*pairs, *((step.table, row) for (step, _), row in parents.items())])
    words = {pair: _first_words(name) for pair, name in named.items() if re.fullmatch(_PLAIN_NAME, name)}

    def queries(table: Table, own: list[Row], turn: int) -> Iterator[str]:
        # The first rows of a table are often an administrator's or a placeholder.
        own = [row for row in own[len(own) // 2 :] + own[: len(own) // 2] if (table, row) in words]
        for step in _upward(table)[:2] if turn else ():
            for row in own:
                parent = words.get((step.table, parents.get((step, step.start.get(row)), ())))
                if parent and not set(parent.split()) & set(words[table, row].split()):
                    yield f"{parent} {words[table, row] if turn == 1 else name_parts(table.name)[-1]}"
        yield from (words[table, row] for row in own)

    found: dict[str, Table] = {}
    for table, own in rows.items():
        if query := next((query for query in queries(table, own, (len(found) + 1) % 3) if query not in found), None):
            found[query] = table
    return [{"query": query, "table_name": table.sql} for query, table in list(found.items())[:count]]


def _has_names(table: Table) -> bool:
    return table.kind not in "vf" and bool(table.labels) and all(column.kind for column in table.labels)


def _interest(table: Table) -> float:
    """Less for the tables that a database is about: those with many rows and many links."""
    return -(min(planner_rows(table) if table.estimated_rows > 0 else 1, 300) ** 0.5) * (1 + min(len(table.steps), 10))


def _upward(table: Table) -> list[Step]:
    """To parents with names, the one that says most first."""
    steps = [step for step in table.steps if step.to_parent and step.table is not table and _has_names(step.table)]
    return sorted(steps, key=lambda step: (step.link.ambiguous, -step.table.estimated_rows))


def _first_words(name: str) -> str:
    return " ".join(name.lower().split()[:_MOST_WORDS])

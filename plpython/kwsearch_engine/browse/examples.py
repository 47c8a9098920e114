"""Example searches, made from the names of rows that the caller may read."""

from __future__ import annotations

import re
from collections.abc import Iterator
from math import log

from ..base.server import IN_TIME
from ..base.types import Json, Row
from ..catalog.context import Context
from ..catalog.model import Step, Table
from ..catalog.naming import core_parts, name_parts
from ..catalog.roles import why_history
from .records import find_parents, labels, telling_steps
from .titles import title

_MOST_TABLES = 24
_ROWS_OF_A_TABLE = 30
# A name that reads well as a query, and holds no operator.
_PLAIN_NAME = r"[^\W\d_]{2}\w*(?:[ .'-]\w+){0,2}"


def examples(context: Context, count: int) -> list[Json]:
    """Each is about another table. They take turns: a row alone, with its parent, and by its table's name."""
    tables = sorted((table for table in context.tables if _has_names(table)), key=_interest)[:_MOST_TABLES]
    results = context.server.run_all(
        (f"SELECT {table.selected} FROM {table.source} AS t WHERE {IN_TIME} LIMIT {_ROWS_OF_A_TABLE}", None)
        for table in tables
    )
    rows = dict([(table, table.rows(records)) for table, records in zip(tables, results) if records][: 2 * count])
    steps = {step: own for table, own in rows.items() for step in _upward(table)}
    parents = find_parents(context, steps)
    pairs = [(table, row) for table, own in rows.items() for row in own]
    named = labels(context, [*pairs, *((step.table, row) for (step, _), row in parents.items())])
    words = {pair: name.lower() for pair, name in named.items() if re.fullmatch(_PLAIN_NAME, name)}

    def queries(table: Table, own: list[Row], turn: int) -> Iterator[str]:
        # The first rows of a table are often an administrator's or a placeholder.
        own = [row for row in own[len(own) // 2 :] + own[: len(own) // 2] if (table, row) in words]
        own.sort(key=lambda row: any(map(str.isdigit, words[table, row])))
        for step in _upward(table) if turn else ():
            for row in own:
                parent = words.get((step.table, parents.get((step, step.start.get(row)), ())))
                if parent and not set(name_parts(parent)) & set(name_parts(words[table, row])):
                    yield f"{parent} {words[table, row] if turn == 1 else core_parts(table.name)[-1]}"
        yield from (words[table, row] for row in own)

    found: dict[str, Table] = {}
    for table, own in rows.items():
        if query := next((query for query in queries(table, own, (len(found) + 1) % 3) if query not in found), None):
            found[query] = table
    return [
        {"query": query, "table_name": table.sql, "title": title(context, table)}
        for query, table in list(found.items())[:count]
    ]


def _has_names(table: Table) -> bool:
    is_searched = bool(table.labels) and all(column.kind for column in table.labels)
    return is_searched and table.kind not in "vf" and bool(core_parts(table.name)) and not why_history(table)


def _interest(table: Table) -> float:
    """Less for the tables that a database is about: those with some rows, and links both ways."""
    upward = sum(step.to_parent for step in table.steps)
    return -log(2 + min(max(table.estimated_rows, 0), _ROWS_OF_A_TABLE)) * (1 + len(table.steps)) * (2 if upward else 1)


def _upward(table: Table) -> list[Step]:
    return [step for step in telling_steps(table) if step.table is not table and _has_names(step.table)][:2]

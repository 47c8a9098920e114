"""Writes rows for browsing: their values, and the row that each of their links points to."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Iterable, Mapping

from ..base.quoting import Parameters
from ..base.server import IN_TIME
from ..base.types import Json, Row
from ..catalog.context import Context
from ..catalog.model import Step, Table
from ..catalog.roles import is_stamp, why_history
from ..results.fetch import fetch
from ..results.labels import label
from .titles import title

Parents = dict[tuple[Step, object], Row]


class _Written(str):
    """JSON text from the server. Parsing it would round its numbers."""


def to_json(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f"{json.dumps(key)}:{to_json(member)}" for key, member in value.items()) + "}"
    if isinstance(value, list):
        return f"[{','.join(map(to_json, value))}]"
    return value if isinstance(value, _Written) else json.dumps(value)


def address(table: Table, row: Row) -> list[str]:
    """What finds the row again: its primary key, or else its place or a digest of its content."""
    return [str(row[slot]) for slot in table.identity.slots]


def telling_steps(table: Table) -> list[Step]:
    """To its parents, first those that say most about a row: where there are many, and it must have one."""
    steps = [step for step in table.steps if step.to_parent and not is_stamp(step.link) and not why_history(step.table)]
    return sorted(
        steps, key=lambda step: -step.table.estimated_rows * (4 if step.link.child_columns[0].not_null else 1)
    )


def find_parents(context: Context, steps: Mapping[Step, Collection[Row]]) -> Parents:
    """By the step and the key. A parent that a policy hides is not there."""
    asked = []
    for step, rows in steps.items():
        if keys := step.start.keys(rows):
            parameters, table = Parameters(), step.table
            where = f"{IN_TIME} AND {step.end.condition(keys, parameters)}"
            asked.append((step, f"SELECT {table.selected} FROM {table.source} AS t WHERE {where}", parameters))
    results = context.server.run_all((sql, parameters) for _, sql, parameters in asked)
    return {
        (step, step.end.get(row)): row for (step, *_), found in zip(asked, results) for row in step.table.rows(found)
    }


def labels(context: Context, pairs: Iterable[tuple[Table, Row]]) -> dict[tuple[Table, Row], str]:
    wanted: dict[Table, dict[Row, None]] = {}
    for table, row in pairs:
        wanted.setdefault(table, {})[row] = None
    return {pair: label(pair[0], fetched) for pair, fetched in fetch(context, wanted).items()}


def describe_table(context: Context, table: Table) -> Json:
    columns = [
        {"name": column.name, "type": column.declared_type, "is_label": column.is_label}
        for column in table.columns.values()
        if column.shown
    ]
    return {"table": table.sql, "name": title(context, table), "columns": columns}


def describe_parents(
    context: Context, rows: Mapping[Table, list[Row]], steps: Callable[[Table], list[Step]]
) -> dict[tuple[Table, Row], list[Json]]:
    """Those by these steps. There are none if the time runs out."""
    upward = {step: own for table, own in rows.items() for step in steps(table)}
    parents: Parents = {}
    with context.clock:
        parents = find_parents(context, upward)
    context.clock.stop()
    named = labels(context, ((step.table, row) for (step, _), row in parents.items()))
    described: dict[tuple[Table, Row], list[Json]] = {(table, row): [] for table, own in rows.items() for row in own}
    for step, own in upward.items():
        for row in dict.fromkeys(own):
            parent = parents.get((step, step.start.get(row)), ())
            if (step.table, parent) in named:
                described[step.link.child, row].append(
                    {
                        "columns": [column.name for column in step.link.child_columns if column.shown],
                        "table": step.table.sql,
                        "name": title(context, step.table),
                        "address": address(step.table, parent),
                        "label": named[step.table, parent],
                    }
                )
    return described


def describe_rows(context: Context, rows: Mapping[Table, list[Row]], longest: int) -> dict[tuple[Table, Row], Json]:
    """For `to_json`. Text is cut at `longest` characters."""
    parents = describe_parents(context, rows, lambda table: [step for step in table.steps if step.to_parent])
    fetched = fetch(context, rows, longest)
    return {
        (table, row): {
            "address": address(table, row),
            "label": label(table, fetched[table, row]),
            "row": _Written(fetched[table, row].json),
            "parents": own,
        }
        for (table, row), own in parents.items()
        if (table, row) in fetched
    }

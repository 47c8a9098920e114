"""Counts the rows that point to a row, as a measure of how much it matters."""

from __future__ import annotations

from ..base.quoting import Parameters
from ..base.server import IN_TIME
from ..base.types import Row
from ..catalog.context import Context
from ..catalog.model import Step, Table

_MOST_COUNTED = 200  # for each link


def count_referrers(context: Context, table: Table, rows: list[Row]) -> dict[Row, int]:
    counts = dict.fromkeys(rows, 0)
    steps = [step for step in table.steps if not step.to_parent]
    if any(step.end.indexed for step in steps):
        select = context.catalog.memo.call(_select, table)
        parameters = Parameters()
        condition = table.identity.condition(list(map(table.identity.get, rows)), parameters)
        records = context.server.run(f"{select}{IN_TIME} AND {condition}", parameters)
        for row, record in zip(table.rows(records), records):
            counts[row] = record["count"]
    for step in steps:
        if not step.end.indexed and (keys := step.start.keys(rows)):
            by_key = _count_in_one_pass(context, step, keys)
            for row in rows:
                counts[row] += min(by_key.get(step.start.get(row), 0), _MOST_COUNTED)
    return counts


def _select(table: Table) -> str:
    total = " + ".join(_count(step) for step in table.steps if not step.to_parent and step.end.indexed)
    return f"SELECT {table.selected}, {total} AS count FROM {table.source} AS t WHERE "


def _count(step: Step) -> str:
    children = f"SELECT FROM {step.table.source} AS c WHERE {step.link.condition('c', 't')} LIMIT {_MOST_COUNTED}"
    return f"(SELECT count(*) FROM ({children}) AS s)"


def _count_in_one_pass(context: Context, step: Step, keys: frozenset[object]) -> dict[object, int]:
    child, parameters = step.table, Parameters()
    names = [child.names[slot] for slot in step.end.slots]
    rows = (
        f"SELECT {child.selected} FROM {child.source} AS t WHERE {IN_TIME} AND {step.end.condition(keys, parameters)}"
    )
    sql = f"SELECT {', '.join(names)}, count(*) FROM ({rows}) AS found GROUP BY {', '.join(names)}"
    return {
        record[names[0]] if len(names) == 1 else tuple(record[name] for name in names): record["count"]
        for record in context.server.run(sql, parameters)
    }

"""Counts the rows that point to a row, as a measure of how much it matters."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from operator import itemgetter

from ..base.database import Records
from ..base.quoting import Parameters
from ..base.server import IN_TIME
from ..base.types import Row
from ..catalog.context import Context
from ..catalog.model import Step, Table
from ..catalog.roles import is_stamp
from .batch import Batch, locks_of
from .reader import Reader

_MOST_COUNTED = 200  # for each link
_MOST_LINKS = 8  # those from the largest tables


def _counted_steps(context: Context, table: Table) -> list[Step]:
    steps = [s for s in table.steps if not (s.to_parent or s.table in context.empty or is_stamp(s.link))]
    return sorted(steps, key=lambda step: -context.rows(step.table))[:_MOST_LINKS]


def count_referrers(context: Context, wanted: Mapping[Reader, list[Row]]) -> None:
    """Sets `referrers` for these rows."""
    batch, counts = Batch(context), {reader: dict.fromkeys(rows, 0) for reader, rows in wanted.items() if rows}
    for reader, own in counts.items():
        table, known = reader.table, context.statistics.memo.once(_CountedSteps)
        if table not in known:
            known[table] = _counted_steps(context, table)
        if indexed := [step for step in known[table] if step.end.indexed]:
            parameters = Parameters()
            sql = context.catalog.memo.call(_select, table, *indexed)
            sql += table.identity.condition(list(map(table.identity.get, own)), parameters)
            locks = locks_of({table, *(step.table for step in indexed)})
            batch.add(sql, parameters, locks, partial(_add_by_row, table, own))
        for step in known[table]:
            if not step.end.indexed and (keys := step.start.keys(own)):
                batch.add(*_in_one_pass(step, keys), locks_of([step.table]), partial(_add_by_key, step, own))
    batch.run()
    for reader, own in counts.items():
        for row, count in own.items():
            reader.known[row].referrers = count


class _CountedSteps(dict[Table, list[Step]]):
    """Follows from the schema and its row counts alone, and so outlives a search."""


def _select(table: Table, *steps: Step) -> str:
    children = (
        f"SELECT FROM {s.table.source} AS c WHERE {s.link.condition('c', 't')} LIMIT {_MOST_COUNTED}" for s in steps
    )
    total = " + ".join(f"(SELECT count(*) FROM ({own}) AS s)" for own in children)
    return f"SELECT {table.selected}, {total} AS count FROM {table.source} AS t WHERE {IN_TIME} AND "


def _add_by_row(table: Table, counts: dict[Row, int], records: Records) -> None:
    for row, record in zip(table.rows(records), records):
        if row in counts:
            counts[row] += record["count"]


def _in_one_pass(step: Step, keys: frozenset[object]) -> tuple[str, Parameters]:
    child, parameters = step.table, Parameters()
    names = ", ".join(child.names[slot] for slot in step.end.slots)
    rows = (
        f"SELECT {child.selected} FROM {child.source} AS t WHERE {IN_TIME} AND {step.end.condition(keys, parameters)}"
    )
    return f"SELECT {names}, count(*) FROM ({rows}) AS found GROUP BY {names}", parameters


def _add_by_key(step: Step, counts: dict[Row, int], records: Records) -> None:
    key_of = itemgetter(*(step.table.names[slot] for slot in step.end.slots))
    by_key = {key_of(record): record["count"] for record in records}
    for row in counts:
        counts[row] += min(by_key.get(step.start.get(row), 0), _MOST_COUNTED)

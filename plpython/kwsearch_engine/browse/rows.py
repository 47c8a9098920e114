"""A row with its parents, and its children counted and paged."""

from __future__ import annotations

from ..base.errors import ServerError
from ..base.quoting import Parameters
from ..base.server import IN_TIME
from ..base.types import Json, Row
from ..catalog.context import Context
from ..catalog.graph import planner_rows
from ..catalog.model import Step, Table
from .records import address, describe_parents, describe_rows, describe_table, telling_steps

MOST_COUNTED = 100_000
_LONGEST_VALUE = 100_000
_LONGEST_CELL = 200
_MOST_NAMED_PARENTS = 6
# Counting children must leave time to read the parents.
_COUNTING = 0.6
# Without an index, a table of this size is still counted together with the others.
_SMALL_TABLE = 20_000


class Children:
    """The rows that point to one row by one link. `count` is None if the time ran out."""

    def __init__(self, step: Step, parent: Row) -> None:
        self.step = step
        self.keys = step.start.keys([parent])
        self.count: int | None = None if self.keys else 0
        self.rows: list[Row] = []

    def counting(self) -> tuple[str, Parameters]:
        parameters = Parameters()
        rows = f"SELECT {self._source(parameters)} LIMIT {MOST_COUNTED + 1}"
        return f"SELECT count(*) AS n FROM ({rows}) AS t", parameters

    def reading(self, k: int, skip: int) -> tuple[str, Parameters]:
        parameters, table = Parameters(), self.step.table
        return (
            f"SELECT {table.selected} {self._source(parameters)} ORDER BY {table.ordered}"
            f" LIMIT {parameters.add(k, 'bigint')} OFFSET {parameters.add(skip, 'bigint')}",
            parameters,
        )

    def _source(self, parameters: Parameters) -> str:
        return (
            f"FROM {self.step.table.source} AS t WHERE {IN_TIME} AND {self.step.end.condition(self.keys, parameters)}"
        )


def is_called(table: Table, name: str) -> bool:
    """As in an answer's `tuples`, or as in its summary, which has a schema only where the name is shared."""
    return name in (table.sql, table.display)


def find_row(context: Context, name: str, written: list[str]) -> tuple[Table, Row] | None:
    """None alike for a row or table that does not exist, and for one that may not be seen."""
    table = next((table for table in context.catalog.tables if is_called(table, name)), None)
    if not table or len(written) != len(table.identity.slots) or "\0" in "".join(written):
        return None
    parameters = Parameters()
    values = [table.values[slot] for slot in table.identity.slots]
    tests = " AND ".join(
        f"{value.compared} {value.equals} {parameters.add(text, 'text')}::{value.type_name}"
        for value, text in zip(values, written)
    )
    sql = f"SELECT {table.selected} FROM {table.source} AS t WHERE {IN_TIME} AND {tests} LIMIT 1"
    try:
        found = table.rows(context.server.and_undo(lambda: context.server.run(sql, parameters)))
    except ServerError as error:
        # The text is no value of the key's type.
        if error.sqlstate.startswith("22"):
            return None
        raise
    return (table, found[0]) if found else None


def named_parents(context: Context, places: list[list[str]]) -> list[list[Json]]:
    """For each row, given by its table and then its address in an answer: the parents that help to recognise it."""
    tables = {table.sql: table for table in context.catalog.tables}
    keys: dict[Table, set[object]] = {}
    for name, *written in places:
        if (table := tables.get(name)) and table.identity.indexed and _to_named_parents(table):
            keys.setdefault(table, set()).add(written[0] if len(written) == 1 else tuple(written))
    statements = []
    for table, own in keys.items():
        parameters = Parameters()
        where = table.identity.condition(own, parameters)
        statements.append((f"SELECT {table.selected} FROM {table.source} AS t WHERE {where}", parameters))
    rows = {table: table.rows(records) for table, records in zip(keys, context.server.run_all(statements))}
    described = describe_parents(context, rows, _to_named_parents)
    by_place = {(table.sql, *address(table, row)): parents for (table, row), parents in described.items()}
    return [by_place.get(tuple(place), []) for place in places]


def _to_named_parents(table: Table) -> list[Step]:
    return [step for step in telling_steps(table) if step.table.labels and step.end.indexed][:_MOST_NAMED_PARENTS]


def downward(table: Table) -> list[Step]:
    return [step for step in table.steps if not step.to_parent]


def describe_row(context: Context, table: Table, row: Row, steps: list[Step], k: int, skip: int) -> Json | None:
    """With a page of its children by each of these steps, where it has any."""
    families = [Children(step, row) for step in steps]
    context.clock.allow(_COUNTING)
    with context.clock:
        for batch in _quickest_first([own for own in families if own.keys]):
            _read(context, batch, k, skip)

    context.clock.allow(1.0)
    own = describe_rows(context, {table: [row]}, _LONGEST_VALUE).get((table, row))
    context.clock.allow(1.0)
    rows: dict[Table, list[Row]] = {}
    for family in families:
        rows.setdefault(family.step.table, []).extend(family.rows)
    described = describe_rows(context, {child: own for child, own in rows.items() if own}, _LONGEST_CELL)
    children = [
        {
            **describe_table(context, family.step.table),
            "link": family.step.link.name,
            "link_columns": [column.name for column in family.step.link.child_columns if column.shown],
            "ambiguous": family.step.link.ambiguous,
            "count": family.count if family.count is None else min(family.count, MOST_COUNTED),
            "more": (family.count or 0) > MOST_COUNTED,
            "rows": [described[pair] for child in family.rows if (pair := (family.step.table, child)) in described],
        }
        for family in families
        if family.count != 0
    ]
    return own and {**describe_table(context, table), **own, "children": children}


def _quickest_first(families: list[Children]) -> list[list[Children]]:
    """So that one large table with no index on its link does not use up the time of the others."""

    def rows_to_scan(own: Children) -> float:
        return 0 if own.step.end.indexed else planner_rows(own.step.table)

    slow = sorted((own for own in families if rows_to_scan(own) > _SMALL_TABLE), key=rows_to_scan)
    return [[own for own in families if own not in slow], *([own] for own in slow)]


def _read(context: Context, families: list[Children], k: int, skip: int) -> None:
    for family, (record,) in zip(families, context.server.run_all(own.counting() for own in families)):
        family.count = record["n"]
    filled = [own for own in families if own.count]
    for family, records in zip(filled, context.server.run_all(own.reading(k, skip) for own in filled)):
        family.rows = family.step.table.rows(records)

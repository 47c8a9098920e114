"""How the answers of a search divide: by table, and by the values of columns that have few."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..base.quoting import Parameters
from ..base.types import Json, Row
from ..catalog.column import Column
from ..catalog.context import Context
from ..catalog.model import Step, Table
from ..probes.narrowing import Filter, can_narrow, value_text
from ..probes.top_k import Answer
from .records import find_parents, labels
from .titles import title

_MOST_VALUES = 20
_LONGEST_VALUE = 80
# Where the answers have too few rows of a table to tell which values recur, this many others are looked at.
_SAMPLE = 100
_CONTINUOUS = ("real", "double precision", "money", "interval")

# The ranks of the answers that each row is in.
_Ranks = dict[Row, set[int]]


class _Facet:
    """A filter, the rows that meet it, and how many answers have one of those."""

    def __init__(self, condition: Filter, rows: list[Row], ranks: _Ranks) -> None:
        self.filter = condition
        self.rows = rows
        self.answers = len(set().union(*(ranks[row] for row in rows)))
        self.step = _only_step(condition.table, condition.column)


def facets(context: Context, answers: Sequence[Answer]) -> list[Json]:
    """The commonest table first, each followed by its columns, and the commonest value of a column first."""
    tables: dict[Table, _Ranks] = {}
    for rank, answer in enumerate(answers):
        for table, row in answer.table_rows():
            tables.setdefault(table, {}).setdefault(row, set()).add(rank)
    results = context.server.run_all(_reading(table, ranks) for table, ranks in tables.items())
    groups = [
        [_Facet(Filter(table), list(ranks), ranks), *_by_value(table, ranks, records)]
        for (table, ranks), records in zip(tables.items(), results)
    ]
    listed = [facet for group in sorted(groups, key=lambda group: -group[0].answers) for facet in group]
    names = _parent_labels(context, listed)
    return [
        {
            "table_name": facet.filter.table.sql,
            "column_name": facet.filter.column and facet.filter.column.name,
            "value": facet.filter.value if facet.filter.column else None,
            "answers": facet.answers,
            "filter": str(facet.filter),
            "label": names.get(facet, facet.filter.value)
            if facet.filter.column
            else title(context, facet.filter.table),
            "total": len(answers),
        }
        for facet in listed
    ]


def _candidates(table: Table) -> list[Column]:
    return [
        column
        for column in table.columns.values()
        if can_narrow(column)
        and table.primary_key != [column]
        and column.scale != "date"
        and column.type_name not in _CONTINUOUS
    ]


def _reading(table: Table, ranks: _Ranks) -> tuple[str, Parameters]:
    parameters = Parameters()
    values = ", ".join(f"left({value_text(column)}, {_LONGEST_VALUE + 1})" for column in _candidates(table))
    select = f"SELECT {table.selected}, ARRAY[{values}]::text[] AS cells FROM {table.source} AS t"
    sql = f"{select} WHERE {table.identity.condition(list(map(table.identity.get, ranks)), parameters)}"
    if len(ranks) < 2 * _MOST_VALUES and table.kind not in "vf" and not table.row_security:
        sql += f" UNION ALL ({select} LIMIT {_SAMPLE})"
    return sql, parameters


def _by_value(table: Table, ranks: _Ranks, records: Sequence[Json]) -> Iterator[_Facet]:
    cells = {row: record["cells"] for row, record in zip(table.rows(records), records)}
    for place, column in enumerate(_candidates(table)):
        values = {row: own[place] for row, own in cells.items() if own[place]}
        rows: dict[str, list[Row]] = {}
        for row in ranks:
            if row in values:
                rows.setdefault(values[row], []).append(row)
        in_answers = [value for value, own in rows.items() for _ in own]
        few = column.labels or column.type_name == "boolean" or _recur(in_answers) or _recur(list(values.values()))
        if few and all(len(value) <= _LONGEST_VALUE for value in rows):
            found = [_Facet(Filter(table, column, value), own, ranks) for value, own in sorted(rows.items())]
            yield from sorted(found, key=lambda facet: -facet.answers)


def _recur(values: list[str]) -> bool:
    return len(set(values)) <= min(_MOST_VALUES, len(values) * 2 / 3)


def _only_step(table: Table, column: Column | None) -> Step | None:
    """To the row that the column points to, if it points by one link and by itself."""
    steps = [step for step in table.steps if step.to_parent and step.link.child_columns == [column]]
    return steps[0] if len(steps) == 1 else None


def _parent_labels(context: Context, listed: list[_Facet]) -> dict[_Facet, str]:
    steps: dict[Step, list[Row]] = {}
    for facet in listed:
        if facet.step:
            steps.setdefault(facet.step, []).append(facet.rows[0])
    parents = find_parents(context, steps)
    names = labels(context, ((step.table, row) for (step, _), row in parents.items()))
    return {
        facet: name
        for facet in listed
        if (step := facet.step)
        and (name := names.get((step.table, parents.get((step, step.start.get(facet.rows[0])), ()))))
    }

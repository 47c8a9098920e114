"""The least and greatest value of each number and date, which tell the ranges that a source cannot satisfy."""

from __future__ import annotations

import json
import operator
from datetime import date
from decimal import Decimal

from ...base.server import Server
from ...base.types import Json
from ...catalog.column import Column
from ...catalog.model import Catalog, Table
from ...query.ranges import Limits
from .outline import open_columns

_COMPARISONS = {">=": operator.ge, ">": operator.gt, "<=": operator.le, "<": operator.lt}
_DAY = 86_400
_ROUNDING = Decimal("1e-5")


def measure(server: Server, catalog: Catalog) -> str:
    """JSON: by table and column, the two ends as text. Dates count in seconds since 1970."""
    extents = []
    for table in catalog.tables:
        columns = [column for column in open_columns(table) if column.scale]
        ends = ", ".join(f"ARRAY[{_end('min', column)}, {_end('max', column)}]" for column in columns)
        found = server.run_once(f"SELECT ARRAY[{ends}] AS ends FROM {table.source} AS t")[0]["ends"] if ends else []
        extents.append({column.name: own for column, own in zip(columns, found) if own[0] is not None})
    return json.dumps(extents)


def may_lie_within(extents: list[Json], table: Table, column: Column, limits: Limits) -> bool:
    # A boolean or a uuid has no extent to go by.
    if not column.scale:
        return True
    ends = extents[table.ordinal].get(column.name)
    if not ends:
        return False
    # PostgreSQL puts NaN above every number.
    least, greatest = (Decimal(end.replace("NaN", "Infinity")) for end in ends)
    for comparison, operand in limits:
        limit, slack = _limit(column, operand)
        end, limit = (greatest, limit - slack) if comparison.startswith(">") else (least, limit + slack)
        if not _COMPARISONS[comparison](end, limit):
            return False
    return True


def _end(aggregate: str, column: Column) -> str:
    value = f"{aggregate}({column.sql}::{column.type_name})"
    return f"extract(epoch FROM {value})::text" if column.scale == "date" else f"{value}::text"


def _limit(column: Column, operand: str) -> tuple[Decimal, Decimal]:
    """The operand as a number, and how far the source's time zone or rounding may move it."""
    if column.scale == "number":
        limit = Decimal(operand)
        return limit, abs(limit) * _ROUNDING if column.type_name in ("real", "double precision") else Decimal(0)
    year, month, day = map(int, operand.split("-"))
    # The day after the year 9999 is the only one that Python cannot hold.
    days = date(year, month, day).toordinal() if year <= date.max.year else date.max.toordinal() + 1
    zoned = column.type_name == "timestamp with time zone"
    return Decimal((days - date(1970, 1, 1).toordinal()) * _DAY), Decimal(_DAY if zoned else 0)

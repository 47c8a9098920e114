"""Conditions on values that are not text: >=2010, 2005..2010, 2021-03, true."""

from __future__ import annotations

import re

from ..base.quoting import Parameters
from ..catalog.column import INTEGER_TYPES, Column

# Operators with their operands, all of which a value must satisfy.
Limits = list[tuple[str, str]]

_NUMBER = r"[$€£¥]?(-?(?:(?:[0-9]{1,30}|[0-9]{1,3}(?:,[0-9]{3}){1,9})(?:\.[0-9]{1,30})?|\.[0-9]{1,30}))"
_TRUTHS = {"true": "true", "yes": "true", "false": "false", "no": "false"}
UUID = "[0-9a-f]{8}(-?[0-9a-f]{4}){4}[0-9a-f]{8}"
_DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def parse_limits(text: str, column: Column) -> Limits | None:
    """None if the text is no value or range of this column's."""
    if column.type_name == "boolean":
        return [("=", _TRUTHS[text])] if text in _TRUTHS else None
    if column.type_name == "uuid":
        return [("=", text)] if re.fullmatch(UUID, text) else None
    return _parse_range(text, column.scale) if column.scale else None


def _parse_range(text: str, scale: str) -> Limits | None:
    operator = next((operator for operator in (">=", "<=", ">", "<", "=") if text.startswith(operator)), "")
    if operator in ("", "="):
        low, dots, high = text[len(operator) :].partition("..")
        ends = [(">=", low), ("<=", high if dots else low)]
    else:
        ends = [(operator, text[len(operator) :])]
    limits: Limits = []
    for operator, operand in ends:
        if not operand:
            continue
        if scale == "number" and (number := re.fullmatch(_NUMBER, operand)):
            limits.append((operator, number[1].replace(",", "")))
        elif scale == "date" and (period := _period(operand)):
            first, beyond = period
            limits.append({">=": (">=", first), ">": (">=", beyond), "<": ("<", first), "<=": ("<", beyond)}[operator])
        else:
            return None
    return limits or None


def range_condition(column: Column, limits: Limits, parameters: Parameters) -> str:
    if column.type_name == "boolean":
        return column.sql if limits == [("=", "true")] else f"NOT {column.sql}"
    tests = []
    for operator, operand in limits:
        # The operand takes a type that the column's own B-tree can compare.
        if column.scale != "number":
            type_name = column.scale or column.type_name
        elif column.type_name in INTEGER_TYPES and "." not in operand and len(operand) < 19:
            type_name = "bigint"
        else:
            type_name = "real" if column.type_name == "real" else "numeric"
        tests.append(f"{column.sql} {operator} {parameters.add(operand, type_name)}")
    return f"({' AND '.join(tests)})"


def _period(text: str) -> tuple[str, str] | None:
    """The first day of a year, month or day, and the first day after it."""
    found = re.fullmatch("([0-9]{4})(?:[-/]([0-9]{1,2})(?:[-/]([0-9]{1,2}))?)?", text)
    if not found:
        return None
    year, month, day = int(found[1]), int(found[2] or 1), int(found[3] or 1)
    if not (year and 1 <= month <= 12):
        return None
    leap_day = month == 2 and year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
    days = _DAYS_IN_MONTH[month - 1] + leap_day
    if not 1 <= day <= days:
        return None
    if found[3] and day < days:
        beyond = (year, month, day + 1)
    elif found[2] and month < 12:
        beyond = (year, month + 1, 1)
    else:
        beyond = (year + 1, 1, 1)
    return "{:04}-{:02}-{:02}".format(*(year, month, day)), "{:04}-{:02}-{:02}".format(*beyond)

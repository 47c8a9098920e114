"""Conditions on values that are not text: >=2010, 2005..2010, 2021-03, true."""

from __future__ import annotations

from ..base.quoting import Parameters
from ..catalog.column import INTEGER_TYPES, Column
from ..text.dates import periods, span
from ..text.numbers import amounts
from ..text.values import values_of

# Operators with their operands, all of which a value must satisfy.
Limits = list[tuple[str, str]]

_TRUTHS = {"true": "true", "yes": "true", "false": "false", "no": "false"}


def parse_limits(text: str, column: Column) -> Limits | None:
    """None if the folded text is no value or range of this column's. An ambiguous one has its likelier meaning."""
    if column.type_name == "boolean":
        return [("=", _TRUTHS[text])] if text in _TRUTHS else None
    if column.type_name == "uuid":
        return [("=", value) for kind, value in values_of(text) if kind == "uuid"] or None
    scale = "number" if column.type_name == "money" else column.scale
    return _parse_range(text, scale) if scale else None


def range_condition(column: Column, limits: Limits, parameters: Parameters) -> str:
    if column.type_name == "boolean":
        return column.sql if limits == [("=", "true")] else f"NOT {column.sql}"
    tests = []
    for operator, operand in limits:
        # The operand takes a type that the column's own B-tree can compare.
        if column.type_name == "money":
            tests.append(f"{column.sql}::numeric {operator} {parameters.add(operand, 'numeric')}")
            continue
        if column.scale != "number":
            type_name = column.scale or column.type_name
        elif column.type_name in INTEGER_TYPES and "." not in operand and len(operand) < 19:
            type_name = "bigint"
        else:
            type_name = "real" if column.type_name == "real" and len(operand) < 38 else "numeric"
        tests.append(f"{column.sql} {operator} {parameters.add(operand, type_name)}")
    return f"({' AND '.join(tests)})"


def _parse_range(text: str, scale: str) -> Limits | None:
    operator = next((operator for operator in (">=", "<=", ">", "<", "=") if text.startswith(operator)), "")
    if operator in ("", "="):
        low, dots, high = text[len(operator) :].partition("..")
        ends = [(">=", low), ("<=", high if dots else low)]
    else:
        ends = [(operator, text[len(operator) :])]
    limits: Limits = []
    for operator, operand in ends:
        operand = operand.strip()
        if not operand:
            continue
        sign = "-" if operand.lstrip("$€£¥").startswith("-") else ""
        if scale == "number" and (numbers := amounts(operand.replace(sign, "", 1))):
            limits.append((operator, sign + numbers[0]))
        elif scale == "date" and (found := [operand] if _is_year(operand) else periods(operand)):
            first, beyond = span(found[0])
            limits.append({">=": (">=", first), ">": (">=", beyond), "<": ("<", first), "<=": ("<", beyond)}[operator])
        else:
            return None
    return limits or None


def _is_year(operand: str) -> bool:
    return len(operand) == 4 and operand.isascii() and operand.isdigit() and operand != "0000"

"""How a column holds a typed value: the test on its rows, and the lookup that proposes them."""

from __future__ import annotations

from functools import partial

from ..base.quoting import Parameters
from ..catalog.column import INTEGER_TYPES, Column
from ..query.ranges import Limits, range_condition
from ..text import index_format
from ..text.dates import day_after, day_before, span
from ..text.values import MAPPED, TypedValue
from .locations import Condition

_VALUE_KINDS = {"integer": "number", "year": "number"}
_INTEGER_BITS = dict(zip(INTEGER_TYPES, (15, 31, 63)))
_MAC_DIGITS = {"macaddr": 12, "macaddr8": 16}
_MOST_NUMBERS = 64
_MOST_YEARS = 30


def fitting(column: Column, values: list[TypedValue]) -> list[str]:
    """Those that the column could hold."""
    wanted = _VALUE_KINDS.get(column.kind or "", column.kind)
    own = [value for kind, value in values if kind == wanted]
    if own and (bits := _INTEGER_BITS.get(column.type_name)):
        return [number for number in own if "." not in number and int(number) < 2**bits]
    if column.type_name == "macaddr8":
        # As PostgreSQL stores an address of six bytes.
        own = [f"{digits[:6]}fffe{digits[6:]}" if len(digits) == _MAC_DIGITS["macaddr"] else digits for digits in own]
    return [digits for digits in own if len(digits) == _MAC_DIGITS.get(column.type_name)] if wanted == "mac" else own


def holds(column: Column, values: list[str]) -> Condition:
    return partial(_holds, column, values)


def lookup_in(column: Column, values: list[str]) -> str:
    kind = _VALUE_KINDS.get(column.kind or "", column.kind or "")
    return index_format.any_of(_lookup(kind, value, column.type_name) for value in values)


def lookup_anywhere(values: list[TypedValue]) -> str:
    """In a column of any type. Empty if only text can hold them."""
    types = {"number": ("numeric", "money"), "date": ("timestamp with time zone",), "phone": (), "ending": ()}
    lookups = [_lookup(kind, value, type_name) for kind, value in values for type_name in types.get(kind, ("",))]
    return index_format.any_of(lookups) if lookups else ""


def range_lookup(column: Column, limits: Limits) -> str:
    """Empty unless the range is narrow."""
    if column.kind == "uuid":
        return _lookup("uuid", limits[0][1], "")
    if [operator[0] for operator, _ in limits] != [">", "<"] or not column.index:
        return ""
    low, high = (operand for _, operand in limits)
    if column.kind == "date":
        is_narrow = low < high and len(high) == len(low) and int(high[:4]) - int(low[:4]) <= _MOST_YEARS
        return _days_lookup(low, high, column.type_name) if is_narrow else ""
    numbers = [low] if low == high and column.type_name in ("numeric", "money") else []
    if column.type_name in INTEGER_TYPES and "." not in low + high and int(high) - int(low) < _MOST_NUMBERS:
        numbers = list(map(str, range(int(low), int(high) + 1)))
    return lookup_in(column, [number.lstrip("-") for number in numbers]) if numbers else ""


def _holds(column: Column, values: list[str], parameters: Parameters) -> str:
    if column.kind == "date":
        ranges = (range_condition(column, list(zip((">=", "<"), span(period))), parameters) for period in values)
        return f"({' OR '.join(ranges)})"
    if column.kind == "inet":
        # An address is the same in any network, and a network has its length.
        (address,) = values
        if "/" in address:
            return f"{column.sql} = {parameters.add(address, 'text')}::inet"
        forms = [address] if ":" in address else [address, MAPPED + address]
        hosts = ", ".join(f"host({parameters.add(form, 'text')}::inet)" for form in forms)
        return f"host({column.sql}) IN ({hosts})"
    if column.kind in ("mac", "uuid"):
        return f"{column.sql} = ANY ({parameters.add(values, 'text[]')}::{column.type_name}[])"
    if column.kind == "number":
        # Nobody types the sign of a debit, and a minus would exclude it.
        values = [*values, *("-" + number for number in values)]
    if column.type_name in INTEGER_TYPES:
        return f"{column.sql} = ANY ({parameters.add(list(map(int, values)), 'bigint[]')})"
    return f"{column.sql}::numeric = ANY ({parameters.add(values, 'text[]')}::numeric[])"


def _lookup(kind: str, value: str, type_name: str) -> str:
    if kind == "number":
        return index_format.money_lookup(value) if type_name == "money" else index_format.number_lookup(value)
    if kind == "date":
        return _days_lookup(*span(value), type_name)
    if kind == "inet":
        return index_format.address_lookup(value.partition("/")[0])
    return index_format.hexadecimal_lookup(value)


def _days_lookup(first: str, beyond: str, type_name: str) -> str:
    """The index has the day in UTC, and the test that in the session's time zone."""
    if type_name == "timestamp with time zone":
        first, beyond = day_before(first), day_after(beyond)
    return index_format.days_lookup(first, beyond)

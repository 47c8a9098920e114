"""What a row is called, and which of its values say most about it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ..catalog.column import INTEGER_TYPES, Column
from ..catalog.model import Table
from ..catalog.naming import singulars
from ..catalog.roles import is_stamp_time
from ..text.markup import without_html
from .fetch import Fetched, shorten

_LONGEST_LABEL = 100
_SHORTEST_DESCRIPTION = 5  # a code or a title, such as Mrs., describes nothing
_END_OF_A_UUID = "(-[0-9a-f]{4}){3}-[0-9a-f]{12}$"
_TIMESTAMP = r"^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(\.\d+)?([-+][\d:]+)?$"


def label(table: Table, fetched: Fetched) -> str:
    """A row that has no name goes by the value that it is, or else by its key and its first telling text."""
    if name := _name(table, fetched):
        return shorten(name, _LONGEST_LABEL)
    if own := _itself(table, fetched):
        return shorten(own, _LONGEST_LABEL)
    texts = [readable(fetched.values.get(column.name)) for column in table.texts if not _is_document(column)]
    text = next((text for text in texts if len(text) >= _SHORTEST_DESCRIPTION), next(filter(None, texts), ""))
    key = "/".join(re.sub(_END_OF_A_UUID, "", readable(value)) for value in fetched.key_values if value != text)
    return shorten(" ".join(filter(None, ["#" + key if key else "", text])), _LONGEST_LABEL)


def describing_columns(table: Table, fetched: Fetched) -> list[Column]:
    """For a row that goes by little more than its key: its first date and its first amount."""
    if _name(table, fetched) or _itself(table, fetched):
        return []
    own = [column for column in _own_columns(table) if fetched.values.get(column.name) not in (None, "0", "0.00")]
    dates = [column for column in own if column.scale == "date" and not is_stamp_time(column)]
    amounts = [
        c for c in own if c.scale == "number" and c.type_name not in INTEGER_TYPES and float(fetched.values[c.name])
    ]
    return dates[:1] + ([column for column in amounts if "total" in column.name.lower()] or amounts)[:1]


def telling_column(table: Table, fetched: Fetched, rivals: Sequence[Fetched]) -> Column | None:
    """The column that best tells a row from others of its table. One that a person can read comes before a key."""
    columns = sorted(
        _own_columns(table), key=lambda column: (is_stamp_time(column), column.kind not in ("text", "enum"))
    )
    columns += [*table.primary_key, *(column for column in table.columns.values() if column.in_foreign_key)]

    def alike(column: Column) -> int:
        own = shorten(readable(fetched.values.get(column.name)), 60)
        return sum(not own or own == shorten(readable(rival.values.get(column.name)), 60) for rival in rivals)

    best = min(columns, key=alike, default=None)
    return best if best and alike(best) < len(rivals) else None


def readable(value: object) -> str:
    """On one line, without markup or the punctuation of JSON."""
    if isinstance(value, dict):
        return ", ".join(f"{key}: {readable(own)}" for key, own in value.items())
    if isinstance(value, list):
        return ", ".join(map(readable, value))
    if not isinstance(value, str):
        return "" if value is None else str(value).lower()
    value = without_html(value) if "<" in value or "&" in value else value
    if value[4:5] == "-" and (time := re.match(_TIMESTAMP, value)):
        return f"{time[1]} {time[2]}".removesuffix(" 00:00:00")
    return " ".join(value.split())


def _name(table: Table, fetched: Fetched) -> str:
    return " ".join(filter(None, [readable(fetched.values.get(column.name)) for column in table.labels]))


def _itself(table: Table, fetched: Fetched) -> str:
    """The value of a column that is called as its table is, or else of one that holds a network."""
    names = tuple(singulars(table.name.lower()))
    for name, value in fetched.values.items():
        if len(name) > 2 and any(own.endswith(name.lower()) for own in names) and _is_own(table, table.columns[name]):
            return readable(value)
    networks = (column for column in table.columns.values() if column.type_name == "cidr" and _is_own(table, column))
    return next((readable(fetched.values.get(column.name)) for column in networks), "")


def _own_columns(table: Table) -> Iterator[Column]:
    return (column for column in table.columns.values() if _is_own(table, column))


def _is_own(table: Table, column: Column) -> bool:
    is_key = table.in_a_key(column) or column.type_name == "uuid"
    return column.shown and not (column.excluded or is_key or _is_document(column))


def _is_document(column: Column) -> bool:
    return column.type_name.endswith(("json", "jsonb", "hstore"))

"""Names and values as plain text."""

import json
import re
import zlib
from typing import Any

_TIMESTAMP = r"(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)(\.\d+)?([+-]\d\d:\d\d)?"
_BOOKKEEPING = (
    r"\b(fk|key|slug|lft|rght|level|version|tms|count|created|updated?|modified|creation|modification)\b"
    r"|(?<!pa)(?<!val)id\b|(modified|created)date"
)


class Number(str):
    """A JSON number as it was written, with every digit."""


def parse(text: str) -> Any:
    return json.loads(text, parse_float=Number)


def spaced(name: str) -> str:
    """A table's or a column's name, for those who never saw the schema."""
    # The marks of a module and a type, as in p_first_name_c.
    bare = re.sub(r"^(?!is_)[a-z]{1,2}_(\w{3,})_[a-z]$", r"\1", name)
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_+", " ", bare).strip() or name


def table_name(quoted: str) -> str:
    """A name as SQL spells it, without its quotes and without the usual schema."""
    return re.sub(r'"((?:[^"]|"")*)"', lambda name: name[1].replace('""', '"'), quoted.removeprefix("public."))


def hue(table: str) -> int:
    """Which of the style sheet's eight colours a table has, on every page."""
    return zlib.crc32(spaced(table).encode()) % 8


def link_name(columns: list[str]) -> str:
    """`support_rep_id` is the support rep."""
    return ", ".join(re.sub(r"(?i)^fk | (id|key|fk)$|(?<=[a-z]{4})id$", "", spaced(column)) for column in columns)


def exact(value: Any, indent: str | None = None) -> str:
    """With an indent, a document takes several lines."""
    return value if isinstance(value, str) else _written(value, indent)


def readable(value: Any) -> str:
    """On one line, and without the parts of a timestamp or number that say nothing."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list) and not any(isinstance(item, (list, dict)) for item in value):
        return ", ".join(map(readable, value))
    if isinstance(value, Number):
        return re.sub(r"(\.\d{2,}?)0+$", r"\1", value)
    if found := timestamp(value):
        return found[1] if found[2] == "00:00:00" else f"{found[1]} {found[2][:5]}"
    return " ".join(exact(value).split())


def timestamp(value: Any) -> re.Match[str] | None:
    return re.fullmatch(_TIMESTAMP, value) if isinstance(value, str) else None


def is_bookkeeping(column: str) -> bool:
    """Whether it is a key, or something that frameworks keep about a row, and so says little to a person."""
    return column.startswith("_") or bool(re.search(_BOOKKEEPING, spaced(column).lower()))


def is_empty(value: Any) -> bool:
    return value is None or value in ("", [], {})


def _written(value: Any, indent: str | None) -> str:
    if not value or not isinstance(value, (dict, list)):
        return value if isinstance(value, Number) else json.dumps(value, ensure_ascii=False)
    inner = None if indent is None else indent + "  "
    if isinstance(value, dict):
        ends, parts = "{}", [f"{_written(key, None)}: {_written(member, inner)}" for key, member in value.items()]
    else:
        ends, parts = "[]", [_written(member, inner) for member in value]
    if inner is None:
        return ends[0] + ", ".join(parts) + ends[1]
    return f"{ends[0]}\n{inner}" + f",\n{inner}".join(parts) + f"\n{indent}{ends[1]}"

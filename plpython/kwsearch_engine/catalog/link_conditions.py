"""The values that a child row must have for a link to hold."""

from __future__ import annotations

import re

from ..base.quoting import literal
from .column import INTEGER_TYPES, Column

_TEXT_TYPES = ("text", "character varying", "bpchar", "name", '"char"')


def comparison(column: Column, value: object) -> str | None:
    """What follows the column's name in a test for this value. None if it cannot hold it, so no test ever fails."""
    text = str(value).lower() if isinstance(value, bool) else str(value)
    if column.type_name in (*INTEGER_TYPES, "numeric"):
        return f" = {text}" if re.fullmatch(r"-?[0-9]{1,40}(\.[0-9]{1,40})?", text) else None
    if column.type_name == "boolean":
        return f" = {text}" if text in ("true", "false") else None
    if column.type_name == "uuid":
        return f" = '{text}'" if re.fullmatch("[0-9a-fA-F]{8}(-?[0-9a-fA-F]{4}){4}[0-9a-fA-F]{8}", text) else None
    if column.labels:
        return f"::text = {literal(text)}" if text in column.labels else None
    if column.type_name in _TEXT_TYPES or (column.collatable and not column.type_name.endswith("]")):
        return f" {column.equals} {literal(text)}"
    return None

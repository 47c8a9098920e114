"""Fetches rows to show, without their binary, secret and unreadable columns."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping

from ..base.quoting import Parameters, literal
from ..base.types import Json, Row
from ..catalog.column import Column
from ..catalog.context import Context
from ..catalog.model import Table
from ..catalog.secrets import without_secrets

LONGEST_TEXT = 500
_ROWS_PER_STATEMENT = 1000


class Fetched:
    """A row as it is shown."""

    __slots__ = ("_values", "json", "key_json", "key_values", "with_secrets")

    def __init__(self, row_json: str, with_secrets: str, key_json: str | None, key_values: list[str]) -> None:
        self.json = row_json
        self.with_secrets = with_secrets  # the whole row, if a document in it has a secret. Never to be shown
        self.key_json = key_json
        self.key_values = key_values
        self._values: Json | None = None

    @property
    def values(self) -> Json:
        """By column. Numbers stay text, and so keep every digit."""
        if self._values is None:
            self._values = json.loads(self.json, parse_float=str, parse_int=str)
        return self._values


def fetch(
    context: Context, wanted: Mapping[Table, Iterable[Row]], longest: int = LONGEST_TEXT
) -> dict[tuple[Table, Row], Fetched]:
    """Strings are cut at `longest` characters."""
    tables, statements = [], []
    for table, rows in wanted.items():
        select = context.catalog.memo.call(_select, table, longest, context.server.has_schema)
        keys = list(map(table.identity.get, rows))
        step = _ROWS_PER_STATEMENT if table.identity.indexed else len(keys) + 1
        for start in range(0, len(keys), step):
            parameters = Parameters()
            tables.append(table)
            statements.append((select + table.identity.condition(keys[start : start + step], parameters), parameters))
    fetched = {}
    for table, records in zip(tables, context.server.run_all(statements) if statements else ()):
        for row, record in zip(table.rows(records), records):
            key = [str(row[slot]) for slot in table.identity.slots[: len(table.primary_key)]]
            shown = without_secrets(table, record["row"])
            whole = record["row"] if shown != record["row"] else ""
            fetched[table, row] = Fetched(_cut_strings(shown, longest), whole, record["key"], key)
    return fetched


def shorten(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _select(table: Table, longest: int, has_schema: bool) -> str:
    def value(column: Column) -> str:
        if column.type_name in ("text", "character varying"):
            return f"left({column.sql}, {longest + 1})"
        # A json value may hold what jsonb refuses, such as a NUL or a number too large for numeric.
        return f"_kwsearch.lenient_jsonb({column.sql})" if column.type_name == "json" and has_schema else column.sql

    shown = ", ".join(f"{value(column)} AS {column.quoted}" for column in table.columns.values() if column.shown)
    key = ", ".join(f"{literal(column.name)}, {column.sql}" for column in table.primary_key)
    return (
        f"SELECT {table.selected}, (SELECT to_json(shown.*) FROM (SELECT {shown}) AS shown)::text AS row,"
        f" {f'json_build_object({key})' if key else 'NULL'}::text AS key"
        f" FROM {table.source} AS t WHERE "
    )


def _cut_strings(row_json: str, longest: int) -> str:
    """Works on the text, so that numbers keep every digit."""
    if len(row_json) <= longest:
        return row_json

    def cut(string: re.Match[str]) -> str:
        if len(string[0]) <= longest:
            return string[0]
        return json.dumps(shorten(json.loads(string[0]), longest), ensure_ascii=False)

    return re.sub(r'"[^"\\]*(?:\\.[^"\\]*)*"', cut, row_json)

"""Fetches the rows of the answers, without their binary, secret and unreadable columns."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable

from ..base.quoting import Parameters, literal
from ..base.types import Row
from ..catalog.column import Column
from ..catalog.context import Context
from ..catalog.model import Table
from ..probes.top_k import Answer

LONGEST_TEXT = 500
_ROWS_PER_STATEMENT = 1000


class Fetched:
    """A row as it is shown."""

    __slots__ = ("json", "key_json", "key_values", "label")

    def __init__(self, row_json: str, key_json: str | None, key_values: list[str], label: str) -> None:
        self.json = row_json
        self.key_json = key_json
        self.key_values = key_values
        self.label = label


def fetch_rows(context: Context, answers: Iterable[Answer]) -> dict[tuple[Table, Row], Fetched]:
    wanted: dict[Table, dict[Row, None]] = {}
    for answer in answers:
        for table, row in zip(answer.network.shape.tables, answer.rows):
            wanted.setdefault(table, {})[row] = None
    fetched = {}
    for table, rows in wanted.items():
        select = context.catalog.memo.call(_select, table)
        keys = list(map(table.identity.get, rows))
        step = _ROWS_PER_STATEMENT if table.identity.indexed else len(keys)
        for start in range(0, len(keys), step):
            parameters = Parameters()
            sql = select + table.identity.condition(keys[start : start + step], parameters)
            records = context.server.run(sql, parameters)
            for row, record in zip(table.rows(records), records):
                values = [str(row[slot]) for slot in table.identity.slots] if table.primary_key else []
                label = " ".join((record["label"] or "").split())
                fetched[table, row] = Fetched(_cut_strings(record["row"]), record["key"], values, label)
    return fetched


def shorten(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _select(table: Table) -> str:
    shown = ", ".join(f"{_shown(column)} AS {column.quoted}" for column in table.columns.values() if column.shown)
    key = ", ".join(f"{literal(column.name)}, {column.sql}" for column in table.primary_key)
    labels = ", ".join(f"left({column.text}, {LONGEST_TEXT + 1})" for column in table.labels or table.texts[:1])
    return (
        f"SELECT {table.selected}, (SELECT to_json(shown.*) FROM (SELECT {shown}) AS shown)::text AS row,"
        f" {f'json_build_object({key})' if key else 'NULL'}::text AS key, concat_ws(' ', {labels or 'NULL'}) AS label"
        f" FROM {table.source} AS t WHERE "
    )


def _shown(column: Column) -> str:
    if column.type_name in ("text", "character varying"):
        return f"left({column.sql}, {LONGEST_TEXT + 1})"
    # A json value may hold what jsonb refuses, such as a NUL or a number too large for numeric.
    if column.type_name == "json":
        return f"_kwsearch.lenient_jsonb({column.sql})"
    return column.sql


def _cut_strings(row_json: str) -> str:
    """Works on the text, so that numbers keep every digit."""
    if len(row_json) <= LONGEST_TEXT:
        return row_json

    def cut(string: re.Match[str]) -> str:
        if len(string[0]) <= LONGEST_TEXT:
            return string[0]
        return json.dumps(shorten(json.loads(string[0]), LONGEST_TEXT), ensure_ascii=False)

    return re.sub(r'"[^"\\]*(?:\\.[^"\\]*)*"', cut, row_json)

"""kw_find: a statement that returns the winning rows with their table's own type."""

from __future__ import annotations

from ..base.quoting import identifier, literal
from ..base.server import Server
from ..base.types import Row
from ..catalog.column import Column
from ..catalog.model import Table
from ..catalog.secrets import document_literal, document_without_secrets


def typed_rows_statement(table: Table, rows: list[Row], server: Server) -> str:
    """Secret and unreadable columns are NULL, and documents lack their secret members."""
    source = _source(table, rows)
    cleaned = _cleaned_documents(server, table, source)
    columns = []
    for name in table.all_column_names:
        column = table.columns.get(name)
        null = f"(NULL::{table.sql}).{identifier(name)}"
        if not column or column.secret:
            columns.append(f"{null} AS {identifier(name)}")
        elif column in cleaned:
            cases = (
                f"WHEN {place} THEN {document_literal(column, text) or null}" for place, text in cleaned[column].items()
            )
            columns.append(f"CASE wanted.place {' '.join(cases)} ELSE {column.sql} END AS {column.quoted}")
        else:
            columns.append(f"{column.sql} AS {column.quoted}")
    return f"SELECT DISTINCT ON (wanted.place) {', '.join(columns)} FROM {source} ORDER BY wanted.place"


def _source(table: Table, rows: list[Row]) -> str:
    values = [table.values[slot] for slot in table.identity.slots]
    listed = ", ".join(
        f"({place}, {', '.join(f'{literal(key)}::{value.type_name}' for key, value in zip(row, values))})"
        for place, row in enumerate(rows)
    )
    names = ", ".join(f"k{place}" for place in range(len(values)))
    joined = " AND ".join(f"{value.compared} {value.equals} wanted.k{place}" for place, value in enumerate(values))
    return f"{table.source} AS t JOIN (VALUES {listed}) AS wanted (place, {names}) ON {joined}"


def _cleaned_documents(server: Server, table: Table, source: str) -> dict[Column, dict[int, str]]:
    """By column and place, the JSON of each value that had a secret in it."""
    columns = [
        column
        for column in table.columns.values()
        if column.shown and column.name not in table.revealed and _may_have_members(column)
    ]
    if not columns:
        return {}
    documents = ", ".join(f"to_json({column.sql})::text" for column in columns)
    cleaned: dict[Column, dict[int, str]] = {}
    for record in server.run_once(f"SELECT wanted.place, ARRAY[{documents}] AS documents FROM {source}"):
        for column, text in zip(columns, record["documents"]):
            if text and (kept := document_without_secrets(text)) != text:
                cleaned.setdefault(column, {})[record["place"]] = kept
    return cleaned


def _may_have_members(column: Column) -> bool:
    """A composite has members too. Its name is qualified, as is that of any type that is not built in."""
    is_composite = "." in column.type_name and not column.labels and not column.collatable
    return "json" in column.type_name or is_composite or bool(column.clean)

"""Decides how each column is searched and shown, from its type, its name and its settings."""

from __future__ import annotations

from ..base.types import Json
from ..text.index_format import ARRAY_TEXT, JSON_TEXT
from .column import INTEGER_TYPES, Column
from .model import EXCLUDED, Table
from .naming import is_year, label_columns
from .secrets import keeps_secret

_TEXT_TYPES = ("text", "varchar", "bpchar", "citext", "name")
_UNSHOWN_TYPES = ("bytea", "tsvector")
_SPELLED_ONE_WAY = ("text", "varchar", "bpchar", "int2", "int4", "int8", "uuid", "date", "timestamp", "timestamptz")
_SCALES = {
    **dict.fromkeys(("int2", "int4", "int8", "numeric", "float4", "float8"), "number"),
    **dict.fromkeys(("date", "timestamp", "timestamptz"), "date"),
}


def make_column(record: Json, types: dict[int, Json], setting: Json) -> Column:
    base = _base_type(record["type"], types)
    element = _base_type(base["element"], types) if base["element"] else None
    column = Column(record["name"], record["quoted"], record["number"], base["sql"])
    column.type_oid = record["type"]
    column.declared_type = types[record["type"]]["name"]
    column.can_be_parameter = bool(base["usable"]) and not element and not base["is_row"]
    column.equals = base["equals"] if base["usable"] else "="
    if base["is_enum"] and base["oid"] != record["type"]:
        column.base_cast = f"::{base['sql']}" if base["usable"] else "::text"
    column.not_null = record["not_null"]
    column.collation = record["collation"] or ""
    column.collatable = base["collatable"]
    column.fixed_length = base["fixed_length"]
    column.compares_as_text = (base["name"] in _SPELLED_ONE_WAY or base["is_enum"]) and not record["loose"]
    column.scale = _SCALES.get(base["name"])
    column.weight = setting.get("weight") or 1.0
    column.stemmer = stemmer_of(setting.get("language") or "english")
    column.excluded = setting.get("searched") is False
    column.secret = keeps_secret(column.name, setting)
    column.shown = not column.secret and (element or base)["name"] not in _UNSHOWN_TYPES

    if base["is_enum"] and not base["usable"]:
        column.kind, column.indexable = "text", False
    elif base["is_enum"]:
        column.kind, column.labels = "enum", base["labels"]
    elif base["name"] in _TEXT_TYPES:
        column.kind = "text"
    elif element and element["name"] in _TEXT_TYPES:
        column.kind, column.to_text = "text", ARRAY_TEXT + "({}::text[])"
    elif base["name"] == "jsonb":
        column.kind, column.to_text = "text", JSON_TEXT + "({}::jsonb)"
    return column


def choose_searched(table: Table, settings: dict[str, Json]) -> None:
    """Settle each column's kind and the reason for it, once the table's keys are known."""
    for column in table.columns.values():
        turned_on = bool(settings.get(column.name, {}).get("searched"))
        column.kind, column.reason = _kind(table, column, turned_on)
    table.texts = [column for column in table.columns.values() if column.kind in ("text", "enum")]
    chosen = {name: setting.get("label") for name, setting in settings.items()}
    table.labels = [column for column in table.columns.values() if chosen.get(column.name) and column.shown] or [
        column for column in label_columns(table) if chosen.get(column.name) is not False
    ]
    for column in table.labels:
        column.is_label = True


def stemmer_of(language: str) -> str:
    return "pg_catalog.simple" if language == "simple" else f"pg_catalog.{language}_stem"


def _kind(table: Table, column: Column, turned_on: bool) -> tuple[str | None, str]:
    if column.secret:
        return None, "secret"
    if column.excluded:
        return None, EXCLUDED
    if column.in_foreign_key and not turned_on:
        return None, "foreign key: its text belongs to the row that it points to"
    if column.kind:
        return column.kind, column.kind
    if column.type_name in (*INTEGER_TYPES, "uuid") and (turned_on or column in table.primary_key):
        return ("uuid" if column.type_name == "uuid" else "integer"), "whole values"
    if column.type_name in (*INTEGER_TYPES, "numeric") and is_year(column):
        return "year", "years"
    if turned_on and column.shown:
        # The text of other types depends on the session's settings, so no index can hold it.
        column.indexable = False
        return "text", "included with kw_configure"
    return None, f"type {column.type_name} is not searched by its words"


def _base_type(oid: int, types: dict[int, Json]) -> Json:
    while types[oid]["base"]:
        oid = types[oid]["base"]
    return types[oid]

"""Decides how each column is searched and shown, from its type, its name and its settings."""

from __future__ import annotations

from functools import lru_cache

from ..base.types import Json
from .column import INTEGER_TYPES, Column
from .indexes import choose_indexes
from .model import EXCLUDED, Table
from .naming import is_year, label_columns, name_parts
from .secrets import is_secret, text_without_secrets

_TEXT_TYPES = ("text", "varchar", "bpchar", "citext", "name")
_UNSHOWN_TYPES = ("bytea", "tsvector")
_SPELLED_ONE_WAY = ("text", "varchar", "bpchar", "int2", "int4", "int8", "uuid", "date", "timestamp", "timestamptz")
_SCALES = {
    **dict.fromkeys(("int2", "int4", "int8", "numeric", "float4", "float8"), "number"),
    **dict.fromkeys(("date", "timestamp", "timestamptz"), "date"),
}
_VALUE_KINDS = {
    **_SCALES,
    "money": "number",
    "inet": "inet",
    "cidr": "inet",
    "macaddr": "mac",
    "macaddr8": "mac",
    "uuid": "uuid",
}
_REASONS = {"number": "numbers", "date": "dates", "inet": "addresses", "mac": "addresses", "uuid": "whole values"}
_DOCUMENTS = {"jsonb": "{}::text", "json": "{}::text", "hstore": "to_json({})::text"}
# Words in the names of numbers and times that applications update all the time.
_CHANGING = (
    " count counter cnt nb qty quantity stock balance score rating karma reputation version revision rev lock position"
    " progress usage used remaining available seq sequence last latest next tms heartbeat seen accessed touched"
    " updated update modified modification modif changed edited synced refreshed checked expires expire "
)
_CHANGING_WORDS = frozenset(_CHANGING.split())
_CHANGING_INSIDE = ("modified", "updated", "lastupd", "quantity", "qty", "counter", "rowversion")
# A whole number with a plural name counts things: views, likes, retries.
_NOT_COUNTS = ("cents", "ss", "us", "is", "dollars", "euros", "micros", "seconds")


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
    column.shown = (element or base)["name"] not in _UNSHOWN_TYPES
    column.indexable = not record.get("is_virtual")
    if record.get("grants"):
        grants = (grant.rpartition("/")[0].rpartition("=") for grant in record["grants"])
        column.readers = tuple(sorted({role for role, _, privileges in grants if "r" in privileges}))

    if base["is_enum"] and not base["usable"]:
        column.kind, column.indexable = "text", False
    elif base["is_enum"]:
        column.kind, column.labels = "enum", base["labels"]
    elif base["name"] in _TEXT_TYPES:
        column.kind = "text"
    elif element and element["name"] in _TEXT_TYPES:
        column.kind, column.to_text = "text", "array_to_string({}, ', ')"
    elif base["name"] in _DOCUMENTS:
        column.kind, column.to_text, column.hides_key = "text", _DOCUMENTS[base["name"]], is_secret
    else:
        column.kind = _VALUE_KINDS.get(base["name"])
    return column


def choose_searched(table: Table, settings: dict[str, Json]) -> None:
    """Settle each column's kind and the reason for it, once the table's keys are known."""
    for column in table.columns.values():
        turned_on = column.name in settings and bool(settings[column.name].get("searched"))
        column.kind, column.reason = _kind(table, column, turned_on)
        if column.kind in ("number", "date") and not turned_on and _changes_often(column.name, column.type_name):
            column.volatile, column.reason = True, f"{column.reason}; not indexed, since it seems to change often"
        if column.name not in table.revealed:
            column.clean = text_without_secrets if column.kind == "text" else None
        elif column.hides_key:
            column.hides_key = _no_key
    choose_indexes(table)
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
    if column.type_name in INTEGER_TYPES and table.in_a_key(column):
        return "integer", "whole values"
    if column.type_name in (*INTEGER_TYPES, "numeric") and is_year(column):
        return "year", "years"
    if column.kind:
        return column.kind, _REASONS.get(column.kind, column.kind)
    if turned_on and column.shown:
        # The text of other types depends on the session's settings, so no index can hold it.
        column.indexable = False
        return "text", "included with kw_configure"
    return None, f"type {column.type_name} is not searched by its words"


@lru_cache(maxsize=4096)
def _changes_often(name: str, type_name: str) -> bool:
    parts = name_parts(name) or [""]
    if not _CHANGING_WORDS.isdisjoint(parts) or any(map(name.lower().count, _CHANGING_INSIDE)):
        return True
    if type_name.startswith(("date", "timestamp")):
        return parts[0].startswith("last")
    plural = parts[-1].endswith("s") and not parts[-1].endswith(_NOT_COUNTS)
    counts = parts[-1].endswith("count") and not parts[-1].endswith(("account", "discount"))
    return counts or (plural and type_name in INTEGER_TYPES)


def _no_key(_: str) -> bool:
    return False


def _base_type(oid: int, types: dict[int, Json]) -> Json:
    while types[oid]["base"]:
        oid = types[oid]["base"]
    return types[oid]

"""Builds a catalog from a mirror of the system catalogs. It runs no statement."""

from __future__ import annotations

from collections import Counter

from ..base.types import Json
from .columns import choose_searched, make_column
from .graph import connect
from .indexes import add_indexes
from .keys import foreign_keys, keys_in_force, make_links, manual_links, mark_foreign_key_columns, spread_secrets
from .mirror import Mirror
from .model import EXCLUDED, Catalog, Relation, Table
from .secrets import mark_secrets, mask_settings
from .stored import Settings

_OPT_IN = {"v": "views", "m": "materialized views", "f": "foreign tables"}

# What one call changes: the views and the like that count as tables, the tables that are left out with their
# reasons, and whether a deferrable key may repeat, as it can in a transaction that has written.
Variant = tuple[frozenset[int], tuple[tuple[int, str], ...], bool]


def build_catalog(mirror: Mirror, schemas: frozenset[str] | None, variant: Variant) -> Catalog:
    opted_in, unreadable, may_repeat = variant
    records, stored = mirror.relations, mirror.stored
    settings = {oid: stored.settings_of(oid, records) for oid in records} if stored.settings else {}
    tables, relations, roots = _relations(records, settings, opted_in, dict(unreadable))
    names = _add_columns(mirror, tables, settings)
    add_indexes(list(mirror.indexes.of(relations)), relations, names)

    # A partition that stands alone needs the copies that it has of the keys of the whole.
    alone = {oid for oid in tables if records[oid]["root"]}
    constraints = [
        own for own in mirror.constraints.of(relations) if not own["is_copy"] or alone & {own["oid"], own["parent"]}
    ]
    _add_own_keys(constraints, tables, names, may_repeat)
    keys = keys_in_force(
        [*foreign_keys(constraints, names, roots), *manual_links(stored.links, tables)], records, tables
    )
    mark_foreign_key_columns(keys, tables)
    for table in tables.values():
        mark_secrets(table, settings.get(table.oid, {}))
    spread_secrets(keys, tables, records, settings)

    tables = {oid: table for oid, table in tables.items() if schemas is None or table.schema in schemas}
    listed = sorted(tables.values(), key=lambda table: (table.schema, table.name))
    times_named = Counter(table.name for table in listed if not table.skipped)
    for table in listed:
        choose_searched(table, settings.get(table.oid, {}))
        if times_named[table.name] > 1 or table.oid in mirror.with_namesakes:
            table.display = f"{table.schema}.{table.name}"
    links = make_links(keys, tables)
    joining = {column for link in links for column in (*link.child_columns, *link.parent_columns)}
    for table in listed:
        mask_settings(table, settings.get(table.oid, {}), joining)
    connect([table for table in listed if not table.skipped], links)
    catalog = Catalog(listed, links, roots)
    catalog.synonyms = stored.synonyms
    return catalog


def _relations(
    records: dict[int, Json], settings: dict[int, Settings], opted_in: frozenset[int], unreadable: dict[int, str]
) -> tuple[dict[int, Table], dict[int, Relation], dict[int, int]]:
    """The readable tables; those and their partitions; and the table that each partition belongs to."""
    tables: dict[int, Table] = {}
    relations: dict[int, Relation] = {}
    roots: dict[int, int] = {}
    # On a standby, one unlogged partition makes the whole unreadable.
    broken = {record["root"] for record in records.values() if not record["available"]}
    for oid, record in sorted(records.items(), key=lambda item: (item[1]["root"] is not None, item[0])):
        arguments = (oid, record["schema"], record["name"], record["sql"], record["kind"])
        root = None if record["root"] in broken else tables.get(record["root"])
        if root:
            roots[oid] = root.oid
            relations[oid] = Relation(*arguments)
            (root.subdivided if record["kind"] == "p" else root.partitions).append(relations[oid])
            if record["kind"] != "p":
                relations[oid].estimated_rows = record["rows"]
                root.estimated_rows += max(record["rows"], 0)
            relations[oid].owned = record["owned"]
        # A partition stands alone for a role that may read it but not the whole.
        elif record["readable"] and not (record["root"] and record["kind"] == "p"):
            table = relations[oid] = tables[oid] = Table(*arguments)
            setting = settings.get(oid, {}).get("", {})
            table.estimated_rows = 0 if table.kind == "p" else record["rows"]
            table.owned = record["owned"]
            table.wholly_readable = record["wholly_readable"]
            table.row_security = record["row_security"]
            table.weight = setting.get("weight") or 1.0
            table.chosen_role = setting.get("role")
            table.index_under_policy = bool(setting.get("index_under_policy"))
            table.skipped = _why_skipped(record, setting.get("searched"), oid in opted_in) or unreadable.get(oid)
            if oid in broken and not table.skipped:
                table.skipped = "has a partition with no data on this server, so the others are searched one by one"
    return tables, relations, roots


def _why_skipped(record: Json, searched: bool | None, opted_in: bool) -> str | None:
    if searched is False:
        return EXCLUDED
    searched = searched or opted_in
    if not searched and record["of_extension"]:
        return "belongs to an extension"
    if not searched and record["kind"] in _OPT_IN:
        return f"{_OPT_IN[record['kind']]} are searched only on request"
    if not record["available"]:
        return "has no data on this server"
    return None


def _add_columns(mirror: Mirror, tables: dict[int, Table], settings: dict[int, Settings]) -> dict[int, dict[int, str]]:
    """Give the tables their readable columns, and return every column's name by relation and number."""
    names: dict[int, dict[int, str]] = {}
    for oid in mirror.relations:
        table, own = tables.get(oid), settings.get(oid, {})
        language = own.get("", {}).get("language")
        usual = {"language": language}
        names[oid] = {}
        for record in mirror.columns.of([oid]):
            name = names[oid][record["number"]] = record["name"]
            # A client's statements each have their own snapshot, so a type may be newer than the list of types.
            if table and record["readable"] and record["type"] in mirror.types:
                table.columns[name] = make_column(record, mirror.types, usual | own[name] if name in own else usual)
        if table:
            table.all_column_names = list(names[oid].values())
    return names


def _add_own_keys(
    constraints: list[Json], tables: dict[int, Table], names: dict[int, dict[int, str]], may_repeat: bool
) -> None:
    for constraint in constraints:
        if constraint["kind"] != "f" and (table := tables.get(constraint["oid"])):
            wanted = [names[table.oid].get(number, "") for number in constraint["columns"]]
            table.keys_may_repeat |= may_repeat and constraint["deferrable"]
            if constraint["kind"] == "p" and all(name in table.columns for name in wanted):
                table.primary_key = [table.columns[name] for name in wanted]

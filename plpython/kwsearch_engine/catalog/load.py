"""Reads the catalog for the current role."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ..base.quoting import Parameters
from ..base.server import Server
from ..base.types import Json
from . import queries
from .columns import choose_searched, make_column
from .graph import can_join, connect
from .indexes import INDEXES, add_indexes, finds_words, has_index, has_lookup_index
from .model import EXCLUDED, Catalog, Link, Relation, Table
from .secrets import is_secret, keeps_secret, mark_secrets

_OPT_IN = {"v": "views", "m": "materialized views", "f": "foreign tables"}

# The name, the child's OID and columns, the parent's OID and columns, and one of the three origins.
_Key = tuple[str, int, list[str], int, list[str], int]
# A foreign key that holds for every row, one that does not, and a link made with kw_link.
_ENFORCED, _DECLARED, _MANUAL = range(3)
# By table, then column. The empty name stands for the table itself.
_Settings = dict[int, dict[str, Json]]


def load_catalog(server: Server, opted_in: frozenset[int]) -> Catalog:
    """`opted_in` are views and the like that count as tables for this once."""
    records = {row["oid"]: row for row in server.run_once(queries.RELATIONS)}
    settings = _settings(server, records)
    tables, relations, roots = _relations(records, settings, opted_in, server.unreadable)
    constraints = _about(server, queries.CONSTRAINTS, relations, (oid for oid in tables if records[oid]["root"]))
    parents = {constraint["parent"] for constraint in constraints if not constraint["is_primary"]}
    names = _add_columns(server, tables, list(parents.union(relations)), settings)
    add_indexes(_about(server, INDEXES, relations), relations, names)
    keys = _inherit([*_foreign_keys(constraints, names, roots), *_manual_links(server, tables)], records)

    for constraint in constraints:
        if constraint["is_primary"] and (table := tables.get(constraint["child"])):
            wanted = [names[table.oid].get(number, "") for number in constraint["child_columns"]]
            if all(name in table.columns for name in wanted):
                table.primary_key = [table.columns[name] for name in wanted]
    keys = [key for key in keys if key[-1] != _MANUAL or _still_joins(key, tables)]
    _mark_foreign_key_columns(keys, tables)
    for table in tables.values():
        mark_secrets(table, settings.get(table.oid, {}))
    _spread_secrets(keys, tables, settings)

    listed = sorted(tables.values(), key=lambda table: (table.schema, table.name))
    times_named = Counter(table.name for table in listed if not table.skipped)
    for table in listed:
        choose_searched(table, settings.get(table.oid, {}))
        if times_named[table.name] > 1:
            table.display = f"{table.schema}.{table.name}"
        for column in table.columns.values():
            if column.kind == "text":
                column.indexed = column.indexable and has_index(table, finds_words(column))
            elif column.kind:
                column.indexed = has_lookup_index(table, [column])
    links = _links(keys, tables)
    connect([table for table in listed if not table.skipped], links)
    return Catalog(listed, links, roots)


def _about(server: Server, sql: str, *lists: Iterable[int]) -> Sequence[Json]:
    parameters = Parameters()
    for oids in lists:
        parameters.add(list(oids), "oid[]")
    return server.run(sql, parameters)


def _settings(server: Server, records: dict[int, Json]) -> _Settings:
    """A partition has the settings of the whole, and a table that inherits has the secrets of its ancestors."""
    named: dict[tuple[str, str], dict[str, Json]] = {}
    for setting in server.run_once(queries.SETTINGS):
        named.setdefault((setting["schema_name"], setting["table_name"]), {})[setting["column_name"]] = setting

    def of(oid: int) -> dict[str, Json]:
        record = records.get(records[oid]["root"], records[oid])
        own = dict(named.get((record["schema"], record["name"]), {}))
        for parent in filter(records.__contains__, record["parents"]):
            for name, setting in of(parent).items():
                if setting["secret"] and own.get(name, {}).get("secret") is None:
                    own[name] = {**own.get(name, {}), "secret": True}
        return own

    return {oid: of(oid) for oid in records} if named else {}


def _relations(
    records: dict[int, Json], settings: _Settings, opted_in: frozenset[int], unreadable: Mapping[int, str]
) -> tuple[dict[int, Table], dict[int, Relation], dict[int, int]]:
    """The readable tables; those and their partitions; and the table that each partition belongs to."""
    tables: dict[int, Table] = {}
    relations: dict[int, Relation] = {}
    roots: dict[int, int] = {}
    for oid, record in sorted(records.items(), key=lambda item: item[1]["root"] is not None):
        arguments = (oid, record["schema"], record["name"], record["sql"], record["kind"])
        root = tables.get(record["root"])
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
            table.skipped = unreadable.get(oid) or _why_skipped(record, setting.get("searched"), oid in opted_in)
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


def _add_columns(
    server: Server, tables: dict[int, Table], oids: list[int], settings: _Settings
) -> dict[int, dict[int, str]]:
    """Give the tables their readable columns, and return every column's name by relation and number."""
    records = _about(server, queries.COLUMNS, oids)
    types: dict[int, Json] = {}
    wanted = {record["type"] for record in records}
    while wanted:
        found = _about(server, queries.TYPES, wanted)
        types.update((row["oid"], row) for row in found)
        wanted = {oid for row in found for oid in (row["base"], row["element"]) if oid} - types.keys()

    names: dict[int, dict[int, str]] = {oid: {} for oid in oids}
    for record in records:
        names[record["oid"]][record["number"]] = record["name"]
        if table := tables.get(record["oid"]):
            table.all_column_names.append(record["name"])
            if record["readable"]:
                own = settings.get(table.oid, {})
                setting = dict(own.get(record["name"], {}))
                setting["language"] = setting.get("language") or own.get("", {}).get("language")
                table.columns[record["name"]] = make_column(record, types, setting)
    return names


def _foreign_keys(
    constraints: Sequence[Json], names: dict[int, dict[int, str]], roots: dict[int, int]
) -> Iterator[_Key]:
    """A key that is declared on a partition counts for the whole table."""
    for key in sorted(constraints, key=lambda key: key["name"]):
        if not key["is_primary"]:
            child, parent = int(key["child"]), int(key["parent"])
            yield (
                key["name"],
                roots.get(child, child),
                [names[child].get(number, "") for number in key["child_columns"]],
                roots.get(parent, parent),
                [names.get(parent, {}).get(number, "") for number in key["parent_columns"]],
                _ENFORCED if key["validated"] and child not in roots else _DECLARED,
            )


def _manual_links(server: Server, tables: dict[int, Table]) -> Iterator[_Key]:
    oids = {(table.schema, table.name): oid for oid, table in tables.items()}
    for link in server.run_once(queries.LINKS):
        child = oids.get((link["child_schema"], link["child_table"]), 0)
        parent = oids.get((link["parent_schema"], link["parent_table"]), 0)
        name = "_".join([link["child_table"], *link["child_columns"], "link"])
        yield name, child, link["child_columns"], parent, link["parent_columns"], _MANUAL


def _still_joins(key: _Key, tables: dict[int, Table]) -> bool:
    """Nothing keeps the table or the columns of a manual link from being dropped, or from changing their type."""
    _, child, names, parent, parent_names, _ = key
    if child not in tables or parent not in tables or not 0 < len(names) == len(parent_names):
        return False
    pairs = zip(map(tables[child].columns.get, names), map(tables[parent].columns.get, parent_names))
    return all(column and other and can_join(column, other) for column, other in pairs)


def _inherit(keys: list[_Key], records: dict[int, Json]) -> list[_Key]:
    """A table that inherits columns points where its ancestors do, though PostgreSQL does not enforce it."""
    heirs: dict[int, list[int]] = {}
    for oid, record in records.items():
        for parent in record["parents"]:
            heirs.setdefault(parent, []).append(oid)
    for name, child, columns, parent, parent_columns, origin in keys:
        keys += [(name, heir, columns, parent, parent_columns, origin or _DECLARED) for heir in heirs.get(child, ())]
    return keys


def _mark_foreign_key_columns(keys: list[_Key], tables: dict[int, Table]) -> None:
    """A table's own key stays searched where a wider foreign key merely includes it."""
    for _, child, names, *_ in keys:
        if table := tables.get(child):
            for name in names:
                column = table.columns.get(name)
                if column and not (len(names) > 1 and table.primary_key == [column]):
                    column.in_foreign_key = True


def _spread_secrets(keys: list[_Key], tables: dict[int, Table], settings: _Settings) -> None:
    """A column that points to a secret holds it too, even for a role that cannot read the parent."""
    spreading = True
    while spreading:
        spreading = False
        for _, child, names, parent, parent_names, _ in keys:
            for name, key_name in zip(names, parent_names) if child in tables else ():
                column = tables[child].columns.get(name)
                key = tables[parent].columns.get(key_name) if parent in tables else None
                secret = (
                    key.secret
                    if key
                    else keeps_secret(key_name, settings.get(parent, {}).get(key_name, {}), is_secret(key_name))
                )
                if secret and column and not column.secret:
                    column.secret = keeps_secret(name, settings.get(child, {}).get(name, {}), inherited=True)
                    column.shown &= not column.secret
                    spreading |= column.secret


def _links(keys: list[_Key], tables: dict[int, Table]) -> list[Link]:
    links: dict[tuple[object, ...], Link] = {}
    for name, child_oid, child_names, parent_oid, parent_names, origin in keys:
        child, parent = tables.get(child_oid), tables.get(parent_oid)
        if not child or not parent or child.skipped or parent.skipped:
            continue
        columns = [child.columns[name] for name in child_names if name in child.columns]
        parent_columns = [parent.columns[name] for name in parent_names if name in parent.columns]
        if len(columns) == len(parent_columns) == len(child_names):
            link = Link(name, child, columns, parent, parent_columns)
            link.enforced = origin == _ENFORCED
            pairs = tuple(sorted(zip(child_names, parent_names)))
            links.setdefault((child.schema, child.name, parent.schema, parent.name, pairs), link)
    return [links[key] for key in sorted(links)]

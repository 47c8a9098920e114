"""Foreign keys and stored links: which of them count, what they say of their columns, and the links they make."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ..base.types import Json
from .graph import can_join
from .link_conditions import comparison
from .model import Link, Table
from .secrets import hide, is_secret_in
from .stored import Settings

# A foreign key that holds for every row, one that does not, and a link made with kw_link.
_ENFORCED, _DECLARED, _MANUAL = range(3)


class Key:
    """A foreign key or a stored link, by OIDs and column names. The role may be unable to read either end."""

    def __init__(
        self, name: str, child: int, columns: list[str], parent: int, parent_columns: list[str], origin: int
    ) -> None:
        self.name = name
        self.child = child
        self.columns = columns
        self.parent = parent
        self.parent_columns = parent_columns
        self.origin = origin
        self.condition: Json = {}
        self.has_period = False

    def inherited_by(self, heir: int) -> Key:
        key = Key(self.name, heir, self.columns, self.parent, self.parent_columns, self.origin or _DECLARED)
        key.condition, key.has_period = self.condition, self.has_period
        return key


def foreign_keys(constraints: Iterable[Json], names: dict[int, dict[int, str]], roots: dict[int, int]) -> Iterator[Key]:
    """A key that is declared on a partition counts for the whole table."""
    for constraint in sorted((own for own in constraints if own["kind"] == "f"), key=lambda own: own["name"]):
        child, parent = int(constraint["oid"]), int(constraint["parent"])
        key = Key(
            constraint["name"],
            roots.get(child, child),
            [names[child].get(number, "") for number in constraint["columns"]],
            roots.get(parent, parent),
            [names.get(parent, {}).get(number, "") for number in constraint["parent_columns"]],
            _ENFORCED if constraint["validated"] and child not in roots else _DECLARED,
        )
        key.has_period = bool(constraint["has_period"])
        yield key


def manual_links(stored: list[Json], tables: dict[int, Table]) -> Iterator[Key]:
    oids = {(table.schema, table.name): oid for oid, table in tables.items()} if stored else {}
    for link in stored:
        child = oids.get((link["child_schema"], link["child_table"]), 0)
        parent = oids.get((link["parent_schema"], link["parent_table"]), 0)
        name = "_".join([link["child_table"], *link["child_columns"], "link"])
        key = Key(name, child, link["child_columns"], parent, link["parent_columns"], _MANUAL)
        key.condition = link.get("condition", {})
        yield key


def keys_in_force(keys: list[Key], records: dict[int, Json], tables: dict[int, Table]) -> list[Key]:
    """A table that inherits columns points where its ancestors do, though PostgreSQL does not enforce it."""
    heirs: dict[int, list[int]] = {}
    for oid, record in records.items():
        for parent in record["parents"]:
            heirs.setdefault(parent, []).append(oid)
    for key in keys:
        keys += map(key.inherited_by, heirs.get(key.child, ()))
    return [key for key in keys if key.child in tables and (key.origin != _MANUAL or _still_joins(key, tables))]


def mark_foreign_key_columns(keys: list[Key], tables: dict[int, Table]) -> None:
    """A table's own key stays searched where a wider foreign key merely includes it."""
    for key in keys:
        table = tables[key.child]
        for column in map(table.columns.get, key.columns[:-1] if key.has_period else key.columns):
            if column and not (len(key.columns) > 1 and table.primary_key == [column]):
                column.in_foreign_key = True


def spread_secrets(
    keys: list[Key], tables: dict[int, Table], records: dict[int, Json], settings: dict[int, Settings]
) -> None:
    """A column that points to a secret holds it too, even for a role that cannot read the parent."""

    def is_secret(key: Key, name: str, own_type: str) -> bool:
        if key.parent in tables and name in tables[key.parent].columns:
            return tables[key.parent].columns[name].secret
        parent = records[key.parent]["name"] if key.parent in records else ""
        return is_secret_in(parent, name, own_type, settings.get(key.parent, {}).get(name, {}))

    spreading = True
    while spreading:
        spreading = False
        for key in keys:
            table = tables[key.child]
            for column, parent_name in zip(map(table.columns.get, key.columns), key.parent_columns):
                if column and not column.secret and is_secret(key, parent_name, column.type_name):
                    own = settings.get(key.child, {}).get(column.name, {})
                    if own.get("secret") is None and not own.get("searched"):
                        hide(table, column, "it points to a secret column, and so holds the same values")
                        spreading = True


def make_links(keys: list[Key], tables: dict[int, Table]) -> list[Link]:
    """Between those of these tables that are searched, in name order."""
    links: dict[tuple[object, ...], Link] = {}
    for key in keys:
        child, parent = tables.get(key.child), tables.get(key.parent)
        if not child or not parent or child.skipped or parent.skipped:
            continue
        columns = [child.columns[name] for name in key.columns if name in child.columns]
        parent_columns = [parent.columns[name] for name in key.parent_columns if name in parent.columns]
        if len(columns) == len(parent_columns) == len(key.columns):
            link = Link(key.name, child, columns, parent, parent_columns)
            link.enforced, link.has_period = key.origin == _ENFORCED, key.has_period
            link.when = {child.columns[name]: key.condition[name] for name in sorted(key.condition)}
            pairs = tuple(sorted(zip(key.columns, key.parent_columns)))
            links.setdefault((child.schema, child.name, parent.schema, parent.name, pairs, link.restriction("t")), link)
    # A link with a condition adds nothing to the same link without one.
    return [links[key] for key in sorted(links) if not key[-1] or (*key[:-1], "") not in links]


def _still_joins(key: Key, tables: dict[int, Table]) -> bool:
    """Nothing keeps the table or the columns of a manual link from being dropped, or from changing their type."""
    if key.parent not in tables or len(key.columns) != len(key.parent_columns):
        return False
    own = tables[key.child].columns
    pairs = zip(map(own.get, key.columns), map(tables[key.parent].columns.get, key.parent_columns))
    return all(column and other and can_join(column, other) for column, other in pairs) and all(
        name in own and comparison(own[name], value) for name, value in key.condition.items()
    )

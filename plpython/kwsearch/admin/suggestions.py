"""kw_suggest_links: a column's name proposes a parent, and its values must bear that out."""

from __future__ import annotations

import json
from collections.abc import Iterator

from ..catalog.cache import current_catalog
from ..catalog.graph import is_unique
from ..catalog.model import Column, Link, Table
from ..catalog.naming import name_parts, singulars
from ..quoting import literal
from ..scope import allow_users_functions
from ..server import Server
from ..types import Json
from .links import can_join
from .relations import function_name

_SAMPLED_ROWS = 2000
# Applications without foreign keys have a few orphans. A guess from values alone may have none.
_FOUND_WHEN_NAMED = 0.9
_KEY_WORDS = ("id", "key", "code", "no", "num", "number", "fk", "ref", "uuid", "pk")
_HIERARCHY_WORDS = ("parent", "manager", "supervisor", "boss", "reports", "mentor")

_NAMED, _NAMED_IN_PART, _HIERARCHY, _UNNAMED = range(4)
_EVIDENCE = (
    "its name is the parent's",
    "its name ends in the parent's",
    "its name suggests a hierarchy",
    "no other table fits",
)


def suggest_links(server: Server, arguments: Json) -> str:
    catalog, _ = current_catalog(server)
    allow_users_functions(server, catalog)
    call = function_name(server, "kw_link")
    keys = [(table, key) for table in catalog.tables for key in _keys(table)]
    suggestions = []
    for child in catalog.tables:
        for link, evidence in _links_of(server, child, keys):
            columns, parent_columns = ([c.name for c in side] for side in (link.child_columns, link.parent_columns))
            listed = [f"ARRAY[{', '.join(map(literal, names))}]" for names in (columns, parent_columns)]
            suggestions.append(
                {
                    "child": child.sql,
                    "child_columns": columns,
                    "parent": link.parent.sql,
                    "parent_columns": parent_columns,
                    "evidence": evidence,
                    "sql": f"SELECT {call}({literal(child.sql)}, {listed[0]}, {literal(link.parent.sql)}, {listed[1]});",
                }
            )
    return json.dumps(suggestions)


def _keys(table: Table) -> Iterator[list[Column]]:
    if table.primary_key:
        yield table.primary_key
    for column in table.columns.values():
        if [column] != table.primary_key and not column.secret and is_unique(table, [column]):
            yield [column]


def _links_of(server: Server, child: Table, keys: list[tuple[Table, list[Column]]]) -> Iterator[tuple[Link, str]]:
    free = [
        column for column in child.columns.values() if not (column.in_foreign_key or column.secret or column.excluded)
    ]
    for parent, key in keys:
        if len(key) > 1 and parent is not child and (columns := _composite(free, child, parent, key)):
            link = Link("", child, columns, parent, key)
            sampled, found = _sample(server, link)
            if sampled and found >= _FOUND_WHEN_NAMED * sampled:
                yield link, f"its names are those of the parent's key; {found} of {sampled} sampled values fit"
                free = [column for column in free if column not in columns]

    for column in free:
        by_strength: dict[int, list[Link]] = {}
        for parent, key in keys:
            if len(key) == 1 and key[0] is not column and can_join(column, key[0]):
                strength = _strength(child, column, parent, key[0])
                if strength is not None:
                    by_strength.setdefault(strength, []).append(Link("", child, [column], parent, key))
        if by_strength:
            strength = min(by_strength)
            links = by_strength[strength]
            # Each tenant's schema has its own tables of the same names.
            links = [link for link in links if link.parent.schema == child.schema] or links
            borne_out = [(link, evidence) for link in links if (evidence := _bear_out(server, link, strength))]
            if len(borne_out) > 1 and strength != _UNNAMED:
                borne_out = [pair for pair in borne_out if pair[0].parent_columns == pair[0].parent.primary_key]
            if len(borne_out) == 1:
                yield borne_out[0]


def _bear_out(server: Server, link: Link, strength: int) -> str | None:
    sampled, found = _sample(server, link)
    if not sampled:
        return f"{_EVIDENCE[strength]}; it has no values to check" if strength == _NAMED else None
    if strength == _UNNAMED:
        # Small integers are keys of almost any table, so they prove nothing by being found.
        fits = found == sampled >= 5 and not link.child_columns[0].scale
    else:
        fits = found >= _FOUND_WHEN_NAMED * sampled
    return f"{_EVIDENCE[strength]}; {found} of {sampled} sampled values are there" if fits else None


def _strength(child: Table, column: Column, parent: Table, key: Column) -> int | None:
    parts, key_parts = name_parts(column.name), name_parts(key.name)
    if not parts:
        return None
    own_key = child.primary_key == [column]
    if parent is not child:
        if _stems(parts, key_parts) & _table_names(parent) and not (
            own_key and _stems(parts, key_parts) & _table_names(child)
        ):
            return _NAMED
        if (
            parts == key_parts
            and len(parts) > 1
            and parts[-1] in _KEY_WORDS
            and not own_key
            and parent.primary_key == [key]
        ):
            return _NAMED_IN_PART
    if own_key or parent.primary_key != [key]:
        return None
    for start in range(1, len(parts)):
        ends_in_key = parts[-1] in _KEY_WORDS or parts[-1] == key_parts[-1] or not column.scale
        if ends_in_key and _stems(parts[start:], key_parts) & _table_names(parent):
            return _NAMED_IN_PART
    if parent is child and parts[0] in _HIERARCHY_WORDS and (len(parts) == 1 or parts[-1] in (*_KEY_WORDS, "to")):
        return _HIERARCHY
    if key.type_name == "uuid" or (parts[-1] in _KEY_WORDS and not key.scale):
        return _UNNAMED
    return None


def _stems(parts: list[str], key_parts: list[str]) -> set[str]:
    """What a column's name would call its parent: customer for customer_id, customerid, id_customer or customer2."""
    joined = "".join(parts).rstrip("0123456789")
    endings = {*_KEY_WORDS, "".join(key_parts)}
    stems = {joined, *(joined.removesuffix(ending) for ending in endings)}
    return stems | {"".join(parts[1:])} if parts[0] in _KEY_WORDS else stems


def _table_names(table: Table) -> set[str]:
    """Its name, also without a prefix such as tbl_ or an application's name."""
    parts = name_parts(table.name)
    prefixed = len(parts) > 1 and (
        parts[0] in ("tbl", "dim", "t") or [key.name.lower() for key in table.primary_key] == ["id"]
    )
    return singulars("".join(parts)) | (singulars("".join(parts[1:])) if prefixed else set())


def _composite(free: list[Column], child: Table, parent: Table, key: list[Column]) -> list[Column] | None:
    """A column for each part of the key: one with the same name, or with the parent's."""
    columns = []
    for part in key:
        fitting = [column for column in free if column not in columns and can_join(column, part)]
        named = [
            column
            for column in fitting
            if _stems(name_parts(column.name), name_parts(part.name)) & _table_names(parent)
        ]
        same = [column for column in fitting if column.name == part.name]
        chosen = same if not named or (same and not part.is_label and part.name.lower() != "id") else named
        if not chosen:
            return None
        columns.append(chosen[0])
    return None if set(columns) == set(child.primary_key) else columns


def _sample(server: Server, link: Link) -> tuple[int, int]:
    """How many distinct values were sampled, and how many of them the parent has."""
    columns = ", ".join(column.sql for column in link.child_columns)
    filled = " AND ".join(f"{column.sql} IS NOT NULL" for column in link.child_columns)
    (counts,) = server.run_once(
        f"SELECT count(*) AS sampled, count(*) FILTER (WHERE EXISTS (SELECT FROM {link.parent.source} AS p"
        f" WHERE {link.condition('c', 'p')})) AS found FROM (SELECT DISTINCT * FROM"
        f" (SELECT {columns} FROM {link.child.source} AS t WHERE {filled} LIMIT {_SAMPLED_ROWS}) AS s) AS c"
    )
    return counts["sampled"], counts["found"]

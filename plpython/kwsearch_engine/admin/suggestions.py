"""kw_suggest_links: a column's name proposes a parent, and its values must bear that out."""

from __future__ import annotations

import json
from collections.abc import Iterator

from ..base.quoting import literal
from ..base.server import Server
from ..base.types import Json
from ..catalog.cache import current_catalog
from ..catalog.column import Column
from ..catalog.graph import can_join
from ..catalog.indexes import is_unique
from ..catalog.model import Link, Table
from ..catalog.relations import function_name
from ..search.scope import allow_users_functions
from .clues import (
    EVIDENCE,
    NAMED,
    UNNAMED,
    closeness,
    composite_columns,
    could_be_key,
    marks_of,
    pieces_of,
    strength_of,
)

_SAMPLED_ROWS = 2000
# Applications without foreign keys have a few orphans. A guess from values alone may have none.
_FOUND_WHEN_NAMED = 0.9
_FEWEST_WHEN_UNNAMED = 5


class Keys:
    """All that a column might point to, filed so that a schema of many tables need not try each pair."""

    def __init__(self, server: Server, tables: list[Table]) -> None:
        self.composite: list[tuple[Table, list[Column]]] = []
        self._not_numbers: list[tuple[Table, Column]] = []
        self._numbers: dict[object, list[tuple[Table, Column]]] = {}  # by table, and by mark
        for table in tables:
            for key in _keys(server, table):
                if len(key) > 1:
                    self.composite.append((table, key))
                elif not key[0].scale:
                    self._not_numbers.append((table, key[0]))
                else:
                    for mark in (table, *marks_of(table, key[0])):
                        self._numbers.setdefault(mark, []).append((table, key[0]))

    def near(self, table: Table, column: Column) -> list[tuple[Table, Column]]:
        pairs = self._not_numbers
        if column.scale:
            pairs = list({pair for mark in (table, *pieces_of(column)) for pair in self._numbers.get(mark, ())})
        return [(parent, key) for parent, key in pairs if key is not column and can_join(column, key)]


def suggest_links(server: Server, arguments: Json) -> str:
    catalog, _ = current_catalog(server)
    allow_users_functions(server, catalog)
    call = function_name(server, "kw_link")
    keys = Keys(server, catalog.tables)
    suggestions = []
    for child in catalog.tables:
        for link, evidence in _links_of(server, child, keys):
            columns, parent_columns = ([c.name for c in side] for side in (link.child_columns, link.parent_columns))
            own, other = (f"ARRAY[{', '.join(map(literal, names))}]" for names in (columns, parent_columns))
            suggestions.append(
                {
                    "child": child.sql,
                    "child_columns": columns,
                    "parent": link.parent.sql,
                    "parent_columns": parent_columns,
                    "evidence": evidence,
                    "sql": f"SELECT {call}({literal(child.sql)}, {own}, {literal(link.parent.sql)}, {other});",
                }
            )
    return json.dumps(suggestions)


def _keys(server: Server, table: Table) -> Iterator[list[Column]]:
    """A table that was loaded from a file may declare none, and still have one."""
    if table.primary_key:
        yield table.primary_key
    for column in _usable(table):
        if [column] != table.primary_key and (
            is_unique(table, [column])
            or (not table.primary_key and could_be_key(table, column) and _is_distinct(server, table, column))
        ):
            yield [column]


def _usable(table: Table) -> list[Column]:
    return [column for column in table.columns.values() if not (column.secret or column.excluded)]


def _links_of(server: Server, child: Table, keys: Keys) -> Iterator[tuple[Link, str]]:
    # Only a statement notices a cancel.
    server.run("SELECT")
    usable = _usable(child)
    free = [column for column in usable if not column.in_foreign_key]
    taken: set[Column] = set()
    # The widest key first: whoever points to a city by its province and country needs no link to those.
    for parent, parts in sorted(keys.composite, key=lambda pair: (-len(pair[1]), pair[0].schema != child.schema)):
        columns = parent is not child and composite_columns(usable, child, parent, parts)
        if columns and not taken.issuperset(columns) and any(column in free for column in columns):
            link = Link("", child, columns, parent, parts)
            sampled, found = _sample(server, link)
            if sampled and found >= _FOUND_WHEN_NAMED * sampled:
                yield link, f"its names are those of the parent's key; {found} of {sampled} sampled values are there"
                taken.update(columns)

    for column in free:
        by_strength: dict[int, list[Link]] = {}
        for parent, key in keys.near(child, column):
            strength = strength_of(child, column, parent, key)
            if strength is not None and (column not in taken or _is_needed_anyway(child, column, strength)):
                by_strength.setdefault(strength, []).append(Link("", child, [column], parent, [key]))
        if by_strength and (best := _best(server, by_strength[min(by_strength)], min(by_strength))):
            yield best


def _is_needed_anyway(child: Table, column: Column, strength: int) -> bool:
    """A composite link does not reach the rows in which its other columns are NULL."""
    return strength == NAMED and column not in child.primary_key


def _best(server: Server, links: list[Link], strength: int) -> tuple[Link, str] | None:
    """The one parent that the values bear out. With two, a guess would be no better than a coin."""
    # Each tenant's schema has its own tables of the same names.
    links = [link for link in links if link.parent.schema == link.child.schema] or links
    if strength == UNNAMED:
        links = _holding_first_value(server, links)
    borne_out = [(link, evidence) for link in links if (evidence := _bear_out(server, link, strength))]
    if len(borne_out) > 1 and strength != UNNAMED:
        merits = [_merit(link) for link, _ in borne_out]
        borne_out = [pair for pair, merit in zip(borne_out, merits) if merit == max(merits)]
    return borne_out[0] if len(borne_out) == 1 else None


def _holding_first_value(server: Server, links: list[Link]) -> list[Link]:
    """Any table may be the parent, so rule out nearly all of them with one value and one statement."""
    child, (column,) = links[0].child, links[0].child_columns
    tests = ", ".join(
        f"EXISTS (SELECT FROM {link.parent.source} AS p WHERE {link.condition('c', 'p')})" for link in links
    )
    first = f"SELECT {column.sql} FROM {child.source} AS t WHERE {column.sql} IS NOT NULL LIMIT 1"
    found = server.run_once(f"SELECT ARRAY[{tests}] AS held FROM ({first}) AS c")
    return [link for link, held in zip(links, found[0]["held"]) if held] if found else []


def _merit(link: Link) -> tuple[int, bool]:
    return closeness(link.child_columns[0], link.parent), link.parent_columns == link.parent.primary_key


def _bear_out(server: Server, link: Link, strength: int) -> str | None:
    sampled, found = _sample(server, link)
    if not sampled:
        return f"{EVIDENCE[strength]}; it has no values to check" if strength == NAMED else None
    fits = found == sampled >= _FEWEST_WHEN_UNNAMED if strength == UNNAMED else found >= _FOUND_WHEN_NAMED * sampled
    return f"{EVIDENCE[strength]}; {found} of {sampled} sampled values are there" if fits else None


def _sample(server: Server, link: Link) -> tuple[int, int]:
    """How many distinct values were sampled, and how many of them the parent has."""
    columns = ", ".join(column.sql for column in link.child_columns)
    filled = " AND ".join(f"{column.sql} IS NOT NULL" for column in link.child_columns)
    (counts,) = server.run_once(
        f"WITH c AS (SELECT DISTINCT * FROM"
        f" (SELECT {columns} FROM {link.child.source} AS t WHERE {filled} LIMIT {_SAMPLED_ROWS}) AS s)"
        f" SELECT (SELECT count(*) FROM c) AS sampled, count(*) AS found FROM c"
        f" WHERE EXISTS (SELECT FROM {link.parent.source} AS p WHERE {link.condition('c', 'p')})"
    )
    return counts["sampled"], counts["found"]


def _is_distinct(server: Server, table: Table, column: Column) -> bool:
    rows = f"SELECT {column.sql} AS value FROM {table.source} AS t LIMIT {10 * _SAMPLED_ROWS}"
    return bool(server.run_once(f"SELECT FROM ({rows}) AS s HAVING count(DISTINCT value) = count(*) AND count(*) > 0"))

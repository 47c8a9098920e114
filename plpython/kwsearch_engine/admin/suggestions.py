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
from ..catalog.model import Catalog, Link, Table
from ..catalog.relations import function_name
from ..search.locks import limit_lock_waits
from ..search.scope import allow_users_functions
from .clues import ABBREVIATED, EVIDENCE, NAMED, PRECEDENT, UNNAMED, Clues
from .polymorphic import Polymorphism
from .sampling import holding_first_value, is_distinct, sample

# Applications without foreign keys have a few orphans. A guess from values alone may have none.
_FOUND_WHEN_NAMED = 0.9
_FEWEST_WHEN_UNNAMED = 5


def suggest_links(server: Server, arguments: Json) -> str:
    limit_lock_waits(server, timeout_ms=0)
    catalog, _ = current_catalog(server)
    allow_users_functions(server, catalog)
    call = function_name(server, "kw_link")
    finder = _Finder(server, catalog)
    return json.dumps([_row(call, *found) for child in catalog.tables for found in finder.links_of(child)])


def _row(call: str, link: Link, evidence: str) -> Json:
    columns, parent_columns = ([column.name for column in side] for side in (link.child_columns, link.parent_columns))
    own, other = (f"ARRAY[{', '.join(map(literal, names))}]" for names in (columns, parent_columns))
    condition = json.dumps({column.name: value for column, value in link.when.items()}, ensure_ascii=False)
    rest = f", condition => {literal(condition)}" if link.when else ""
    return {
        "child": link.child.sql,
        "child_columns": columns,
        "parent": link.parent.sql,
        "parent_columns": parent_columns,
        "evidence": evidence,
        "sql": f"SELECT {call}({literal(link.child.sql)}, {own}, {literal(link.parent.sql)}, {other}{rest});",
    }


class _Finder:
    """Files all that a column might point to, so that a schema of many tables need not try each pair."""

    def __init__(self, server: Server, catalog: Catalog) -> None:
        self._server = server
        self._clues = Clues(catalog)
        self._polymorphism = Polymorphism(server, catalog, self._clues)
        self._composite: list[tuple[Table, list[Column]]] = []
        self._not_numbers: list[tuple[Table, Column]] = []
        self._numbers: dict[object, list[tuple[Table, Column]]] = {}  # by table, and by mark
        for table in catalog.tables:
            for key in self._keys(table):
                if len(key) > 1:
                    self._composite.append((table, key))
                elif not key[0].scale:
                    self._not_numbers.append((table, key[0]))
                else:
                    for mark in (table, *self._clues.marks_of(table, key[0])):
                        self._numbers.setdefault(mark, []).append((table, key[0]))

    def links_of(self, child: Table) -> Iterator[tuple[Link, str]]:
        # Only a statement notices a cancel.
        self._server.run("SELECT")
        usable = _usable(child)
        free = [column for column in usable if not column.in_foreign_key]
        for column, links in self._polymorphism.links_of(child, usable):
            yield from links
            free = [other for other in free if other is not column]

        taken: set[Column] = set()
        # The widest key first: whoever points to a city by its province and country needs no link to those.
        for parent, parts in sorted(self._composite, key=lambda pair: (-len(pair[1]), pair[0].schema != child.schema)):
            columns = parent is not child and self._clues.composite_columns(usable, child, parent, parts)
            if columns and not taken.issuperset(columns) and any(column in free for column in columns):
                link = Link("", child, columns, parent, parts)
                sampled, found = sample(self._server, link)
                if sampled and found >= _FOUND_WHEN_NAMED * sampled:
                    yield link, f"its names are those of the parent's key; {_tally(found, sampled)}"
                    taken.update(columns)

        for column in free:
            by_strength: dict[int, list[Link]] = {}
            for parent, key in self._keys_near(child, column):
                strength = self._clues.strength_of(child, column, parent, key)
                if strength is not None and (column not in taken or _is_needed_anyway(child, column, strength)):
                    by_strength.setdefault(strength, []).append(Link("", child, [column], parent, [key]))
            if by_strength and (best := self._best(by_strength[min(by_strength)], min(by_strength))):
                yield best

    def _keys(self, table: Table) -> Iterator[list[Column]]:
        """A table that was loaded from a file may declare none, and still have one."""
        if table.primary_key:
            yield table.primary_key
        for column in _usable(table):
            may_be_key = not table.primary_key and self._clues.could_be_key(table, column)
            if [column] != table.primary_key and (
                is_unique(table, [column]) or (may_be_key and is_distinct(self._server, table, column))
            ):
                yield [column]

    def _keys_near(self, table: Table, column: Column) -> list[tuple[Table, Column]]:
        pairs = self._not_numbers
        if column.scale:
            marks = (table, *self._clues.marks_in(table, column))
            near = {pair for mark in marks for pair in self._numbers.get(mark, ())}
            pairs = list(near.union(self._clues.precedents(table, column)))
        return [(parent, key) for parent, key in pairs if key is not column and can_join(column, key)]

    def _best(self, links: list[Link], strength: int) -> tuple[Link, str] | None:
        """The one parent that the values bear out. With two, a guess would be no better than a coin."""
        # Each tenant's schema has its own tables of the same names.
        links = [link for link in links if link.parent.schema == link.child.schema] or links
        if strength == UNNAMED:
            links = holding_first_value(self._server, links)
        borne_out = [(link, evidence) for link in links if (evidence := self._bear_out(link, strength))]
        if len(borne_out) > 1 and strength not in (UNNAMED, ABBREVIATED):
            merits = [self._merit(link) for link, _ in borne_out]
            borne_out = [pair for pair, merit in zip(borne_out, merits) if merit == max(merits)]
        return borne_out[0] if len(borne_out) == 1 else None

    def _merit(self, link: Link) -> tuple[tuple[int, int], bool]:
        closeness = self._clues.closeness(link.child, link.child_columns[0], link.parent)
        return closeness, link.parent_columns == link.parent.primary_key

    def _bear_out(self, link: Link, strength: int) -> str | None:
        sampled, found = sample(self._server, link)
        if not sampled:
            usual = self._clues.precedents(link.child, link.child_columns[0]).total() > 1
            sure = strength == NAMED or (strength == PRECEDENT and usual and link.parent is not link.child)
            return f"{EVIDENCE[strength]}; it has no values to check" if sure else None
        fits = found == sampled >= _FEWEST_WHEN_UNNAMED if strength == UNNAMED else found >= _FOUND_WHEN_NAMED * sampled
        return f"{EVIDENCE[strength]}; {_tally(found, sampled)}" if fits else None


def _usable(table: Table) -> list[Column]:
    return [column for column in table.columns.values() if not (column.secret or column.excluded)]


def _is_needed_anyway(child: Table, column: Column, strength: int) -> bool:
    """A composite link does not reach the rows in which its other columns are NULL."""
    return strength == NAMED and column not in child.primary_key


def _tally(found: int, sampled: int) -> str:
    return f"{found} of {sampled} sampled values are there"

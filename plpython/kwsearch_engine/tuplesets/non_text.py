"""Lists where terms may be held apart from text: as names, as whole values and as ranges."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import filterfalse

from ..base.quoting import literal
from ..base.server import Server
from ..catalog.column import Column
from ..catalog.model import Table
from ..query.query import Query
from ..query.ranges import range_condition
from ..query.terms import Alternative, Term
from . import typed_values
from .locations import RARE, Condition, Location, NameOrValue

# The rows up to which a column is scanned for a bare value: one that changes often, and one that the index lacks.
_MOST_SCANNED_IF_VOLATILE = 20_000
_MOST_SCANNED = 200_000
# Among more tables than this, a number below 100 is in too many columns to mean any that the query does not name.
_FEW_TABLES = 24
_MOST_REPORTED = 3


def non_text_locations(query: Query, tables: list[Table]) -> list[NameOrValue]:
    values = ValueSearch(query, tables)
    found = (values.locations(term, table, table.columns.values()) for term in values.terms for table in tables)
    return [*anchors(query), *named_locations(query, tables), *(location for own in found for location in own)]


def anchors(query: Query) -> list[NameOrValue]:
    return [
        NameOrValue(term, term.anchor, None, term.alternatives[0], "table", None) for term in query.terms if term.anchor
    ]


def named_locations(query: Query, tables: list[Table]) -> Iterator[NameOrValue]:
    """Those whose tables and columns the query itself gives."""
    for term in query.readings:
        for own in term.alternatives if not term.stop else ():
            for table in tables if own.ranges or own.keys else ():
                for column in table.columns.values():
                    if limits := own.ranges.get(column):
                        test, lookup = (
                            partial(range_condition, column, limits),
                            typed_values.range_lookup(column, limits),
                        )
                        yield NameOrValue(term, table, column, own, "value", test, lookup)
                    elif column in own.keys:
                        yield NameOrValue(term, table, column, own, "value", _is_one_of(column, own.keys[column]))
    allowed = set(tables) if query.names else ()
    for name in () if query.priced else query.names:
        if name.table in allowed:
            passes = _passes(name.test) if name.test else None
            yield NameOrValue(name.term, name.table, name.column, Alternative(name.shown, []), name.how, passes)


class ValueSearch:
    """The bare values of a query, and the columns in which each is looked for."""

    def __init__(self, query: Query, tables: list[Table]) -> None:
        self.terms = [
            term
            for term in query.readings
            if not term.stop and any(own.values and own.in_columns for own in term.alternatives)
        ]
        self.lookups = {
            term: lookup
            for term in self.terms
            if (lookup := typed_values.lookup_anywhere([value for own in term.alternatives for value in own.values]))
        }
        self._priced = query.priced
        self._only_named = query.priced and len(tables) > _FEW_TABLES and len(query.terms) > 1
        self._named_columns = {name.column for name in query.names}
        self._named_tables = {name.table for name in query.names if not name.column}
        self._passed_over: list[tuple[Term, Table, Column]] = []

    def locations(self, term: Term, table: Table, columns: Iterable[Column]) -> Iterator[NameOrValue]:
        for column in columns:
            for own in term.alternatives:
                if not own.in_columns or column in own.ranges or not (own.scope is None or column in own.scope):
                    continue
                values = typed_values.fitting(column, own.values)
                if column.kind == "integer" and not own.shown.strip('#"').isdigit():
                    continue  # an amount is no key
                if values and (self._is_named(own, column) or self._is_worth_a_look(term, table, column, values[0])):
                    how = "key" if column.kind == "integer" else "value"
                    lookup = typed_values.lookup_in(column, values) if column.index else ""
                    yield NameOrValue(term, table, column, own, how, typed_values.holds(column, values), lookup)

    def is_telling(self, location: Location) -> bool:
        """Where words have prices, bare digits that many rows share mean nothing unless their column is named."""
        if not (self._priced and location.count > RARE and isinstance(location, NameOrValue) and location.column):
            return True
        own, column = location.alternative, location.column
        typed = (location.term.typed or own.shown).strip('#"(),.?!')
        is_bare = column.kind == "number" and bool(own.values) and typed.isdigit()
        return not is_bare or location.term.excluded or self._is_named(own, column)

    def report(self, server: Server, found: list[Location]) -> None:
        """Name the columns that were too large to scan. One that changes often matters only if no other was found."""
        held = {location.term for location in found if isinstance(location, NameOrValue)}
        for location in filterfalse(self.is_telling, found):
            location.term.is_too_common = True
        missed = {
            column: (term, table)
            for term, table, column in self._passed_over
            if not (term.reported or (column.volatile and term in held))
        }
        if not missed:
            return
        names = [f"{table.display}.{column.name}" for column, (_, table) in missed.items()]
        more = f" and {len(names) - _MOST_REPORTED} more" if len(names) > _MOST_REPORTED else ""
        column, (term, table) = next(iter(missed.items()))
        cure = "run kw_index()"
        if column.volatile:
            cure = f"run kw_configure({literal(table.sql)}, {literal(column.name)}, searched => true) and kw_index()"
        server.notice(
            f"{', '.join(names[:_MOST_REPORTED])}{more} could not be searched in time for {term.shown}",
            f"No index has it. Name the column, as in {column.name}:{term.shown}, or {cure}.",
        )
        for term, _ in missed.values():
            term.reported = True

    def _is_named(self, alternative: Alternative, column: Column) -> bool:
        return alternative.scope is not None or column in self._named_columns

    def _is_worth_a_look(self, term: Term, table: Table, column: Column, value: str) -> bool:
        if column.kind == "number" and len(value) < 3 and self._only_named and table not in self._named_tables:
            return False
        if column.volatile and column.kind == "date" and len(value) == len("2023"):
            return False  # every row was last changed in some year
        if column.indexed or column.kind == "integer":
            return True
        most = _MOST_SCANNED_IF_VOLATILE if column.volatile else _MOST_SCANNED
        # A table with no index at all is scanned anyway.
        if table.estimated_rows <= most or not (column.volatile or any(own.index for own in table.columns.values())):
            return True
        self._passed_over.append((term, table, column))
        return False


def _passes(test: str) -> Condition:
    return lambda _: test


def _is_one_of(column: Column, keys: list[str]) -> Condition:
    return lambda parameters: f"{column.sql}::text = ANY ({parameters.add(keys, 'text[]')})"

"""Reads the rows of rare terms, and all rows that no index could find later. Common terms stay unread."""

from __future__ import annotations

from collections import Counter
from math import prod

from ..catalog.context import Context
from ..catalog.model import Table
from ..query.query import Query
from .census import Census
from .conditions import any_of, may_hold_any, two_of
from .locations import RARE, Location, TextLocation, uses_gin
from .reader import Reader

# Each way to spread common terms over a table's columns is a cursor. Past this many, reading the rows is cheaper.
_MOST_BRANCHES = 128


class Unread:
    """The locations in one table whose rows were left unread."""

    def __init__(self, locations: list[Location], most_in_text: int) -> None:
        self.locations = locations
        self.most_in_text = most_in_text  # how many of them an unread row can have in its text


class MatchingRows:
    """The rows that hold a query's terms: those that were read, and where the others are."""

    def __init__(
        self, context: Context, query: Query, census: Census, readers: dict[Table, Reader], unread: dict[Table, Unread]
    ) -> None:
        self.query = query
        self.census = census
        self.readers = readers
        self.unread = unread
        self.held = 0  # the terms that some row holds, or may
        for own in unread.values():
            for location in own.locations:
                self.held |= location.term.bit
        for reader in readers.values():
            for words in reader.known.values():
                self.held |= words.termset
        self._context = context

    def reader(self, table: Table) -> Reader:
        if table not in self.readers:
            self.readers[table] = Reader(self._context, table, [], False, self.query.row_tests(table))
        return self.readers[table]

    def rows_holding(self, bit: int) -> int:
        """A count that stops at a few dozen for each column. A phrase or a prefix counts as rare."""
        locations = [location for own in self.census.values() for location in own if location.term.bit == bit]
        return sum(location.count for location in locations if location.index_is_exact) or 1


def read_rows(context: Context, query: Query, census: Census, every_row: bool) -> MatchingRows:
    """Small tables go first, in case the time runs out."""
    readers = {
        table: Reader(context, table, locations, every_row, query.row_tests(table), query.groups)
        for table, locations in census.items()
    }
    unread = {}
    with context.clock:
        for table in sorted(census, key=lambda table: table.scanned * table.estimated_rows):
            unread[table] = _read_table(readers[table], every_row)
    return MatchingRows(context, query, census, readers, unread)


def _read_table(reader: Reader, every_row: bool) -> Unread:
    scanned = reader.table.scanned
    # Common stop words bring in no row of their own, so they are only ever looked for in rows that are read anyway.
    optional = [own for own in reader.locations if own.term.stop and (own.count > RARE or (scanned and uses_gin(own)))]
    locations = [own for own in reader.locations if own not in optional]
    in_text = [own for own in locations if isinstance(own, TextLocation) and uses_gin(own)]
    others = [own for own in locations if not uses_gin(own)]

    unread: list[Location] = []
    if in_text and scanned:
        reader.read_where(lambda parameters: may_hold_any(in_text, parameters))
        hits = Counter(own for words in reader.known.values() for field in words.fields for own, _ in field.hits)
        for own in in_text:
            own.count = min(hits[own], RARE + 1)
    else:
        unread += [own for own in in_text if own.count > RARE and not every_row]
        if rare := [own for own in in_text if own not in unread]:
            reader.read_where(lambda parameters: any_of(rare, parameters), few=not every_row)

    common = [own for own in others if own.count > RARE]
    if every_row or _branch_count(common) > _MOST_BRANCHES:
        common = []
    for other in others:
        if other not in common:
            reader.read_where(other.condition, few=other.count <= RARE)

    most_in_text = len(unread)
    if _branch_count(unread + common) > _MOST_BRANCHES:
        wanted = [own for own in unread if isinstance(own, TextLocation) and not own.term.excluded]
        if len({own.term for own in wanted}) > 1:
            reader.read_where(lambda parameters: two_of(wanted, parameters))
        most_in_text = 1
    reader.knows_all = not (unread or common or optional or reader.tests)
    return Unread(unread + common + optional, most_in_text)


def _branch_count(locations: list[Location]) -> int:
    choices = Counter(own.term.bit & -own.term.bit for own in locations if not own.term.excluded and not own.universal)
    return prod(1 + count for count in choices.values())

"""Reads the rows of rare terms, and all rows that no index could find later. Common terms stay unread."""

from __future__ import annotations

from collections import Counter
from functools import partial
from math import prod

from ..catalog.context import Context
from ..catalog.model import Table
from ..query.query import Query
from ..query.terms import Term
from .batch import Batch
from .census import Census
from .conditions import any_of, may_hold_any
from .locations import RARE, Condition, Location, Patterns, TextLocation, uses_gin
from .reader import Reader

# Each way to spread common terms over a table's columns is a cursor. Most of so many ways would have no row.
_MOST_BRANCHES = 64
# A scan of at most this many rows needs no cursor.
_FEW_ROWS = 2000


class Unread:
    """The locations in one table whose rows were left unread."""

    def __init__(self, locations: list[Location], is_crowded: bool = False) -> None:
        self.locations = locations
        self.is_crowded = is_crowded  # they have too many combinations to try each


class MatchingRows:
    """The rows that hold a query's terms: those that were read, and where the others are."""

    def __init__(self, context: Context, query: Query, census: Census) -> None:
        self.query = query
        self.census = census
        self.readers: dict[Table, Reader] = {}
        self.unread: dict[Table, Unread] = {}
        self.held = 0  # the terms that some row holds, or may
        self._context = context
        self._patterns = Patterns(context.lexicon)

    def reader(self, table: Table) -> Reader:
        if table not in self.readers:
            locations = [*self.census.get(table, ()), *self._stop_words(table)]
            self.readers[table] = Reader(
                self._context, table, locations, self.query.row_tests(table), self.query.groups
            )
        return self.readers[table]

    def _stop_words(self, table: Table) -> list[Location]:
        """They bring in no row of their own, so they are only ever looked for in rows that are read anyway."""
        terms = [term for term in self.query.readings if term.stop and self._context.may_hold(table)]
        locations = (self._patterns.location(term, table, column) for term in terms for column in table.texts)
        return [location for location in locations if location]

    def adds_rows(self, reading: Term) -> bool:
        """Whether it may give some row a term that the row does not hold as typed."""
        for locations in self.census.values():
            counts = [own.count for own in locations if own.term is reading]
            if any(count > RARE for count in counts):
                return True
            for words in self.reader(locations[0].table).known.values() if counts else ():
                terms = [own.term for field in words.fields for own, _ in field.hits]
                if reading in terms and not set(terms).issuperset(reading.stands_for):
                    return True
        return False

    def rows_holding(self, bit: int) -> int:
        """As typed, or else as guessed. It stops at a few dozen for each column. A phrase or prefix counts as rare."""
        exact = [own for found in self.census.values() for own in found if own.term.bit == bit and own.index_is_exact]
        return sum(own.count for own in exact if not own.term.stands_for) or sum(own.count for own in exact) or 1


def read_rows(context: Context, query: Query, census: Census, every_row: bool) -> MatchingRows:
    """The census loses the locations that turn out to be empty. Few rows are read first, in case the time runs out."""
    rows, batch = MatchingRows(context, query, census), Batch(context)
    plans = [_Plan(rows.reader(table), every_row, batch) for table in census]
    with context.clock:
        batch.run()
        for plan in sorted(plans, key=lambda plan: plan.reader.table.estimated_rows):
            for condition in plan.many:
                plan.reader.read_where(condition)
            rows.unread[plan.reader.table] = plan.finish()
            census[plan.reader.table] = [own for own in plan.reader.locations if not own.term.stop]
    for table in [table for table, locations in census.items() if not locations]:
        del census[table]
    for unread in rows.unread.values():
        for location in unread.locations:
            rows.held |= location.term.bit
    for reader in rows.readers.values():
        for words in reader.known.values():
            rows.held |= words.termset
    return rows


class _Plan:
    """What is read of one table. It adds to the batch what it can."""

    def __init__(self, reader: Reader, every_row: bool, batch: Batch) -> None:
        self.reader = reader
        self.many: list[Condition] = []  # what is left to read
        locations = [own for own in reader.locations if not own.term.stop]
        scanned = [own for own in locations if isinstance(own, TextLocation) and uses_gin(own) and not own.index]
        rare = [own for own in locations if own.count <= RARE and (own.index or not uses_gin(own))]
        in_text = [own for own in locations if own.count > RARE and uses_gin(own)]
        others = [own for own in locations if own.count > RARE and not uses_gin(own)]

        # The index alone may find many more rows than a location has.
        plain = [
            own for own in rare if own.among or (isinstance(own, TextLocation) and own.index and not own.needs_sieve)
        ]
        if plain:
            reader.read_in(batch, partial(any_of, plain))
        for location in [own for own in rare if own not in plain]:
            reader.read_in(batch, location.condition)
        if scanned and 0 < reader.table.estimated_rows <= _FEW_ROWS:
            reader.read_in(batch, partial(may_hold_any, scanned))
        elif scanned:
            self.many.append(partial(may_hold_any, scanned))

        if every_row and in_text:
            self.many.append(partial(any_of, in_text))
            in_text = []
        if every_row or _branch_count(others) > _MOST_BRANCHES:
            self.many += [location.condition for location in others]
            others = []
        # A row that an index proposes for several such terms might hold any few of them.
        unsure = [own for own in in_text if not own.is_certain]
        if 2 ** len({own.term for own in unsure}) > _MOST_BRANCHES:
            self.many.append(partial(any_of, unsure))
            in_text = [own for own in in_text if own.is_certain]
        self._unread = in_text + others
        self._read = [*rare, *scanned]

    def finish(self) -> Unread:
        """Counts become exact, whatever an index proposed."""
        reader = self.reader
        hits: Counter[Location] = Counter()
        for words in reader.known.values():
            hits.update([*words.non_text, *(own for field in words.fields for own, _ in field.hits)])
        for location in self._read:
            location.count, location.among = min(hits[location], RARE + 1), ""
        stop = [own for own in reader.locations if own.term.stop]
        if not all(own.count for own in self._read):
            reader.look_for([own for own in reader.locations if own.count or own.term.stop])
        reader.knows_all = not (self._unread or stop or reader.tests)
        return Unread(self._unread + stop, _branch_count(self._unread) > _MOST_BRANCHES)


def _branch_count(locations: list[Location]) -> int:
    choices = Counter(own.term.bit & -own.term.bit for own in locations if not own.term.excluded and not own.universal)
    return prod(1 + count for count in choices.values())

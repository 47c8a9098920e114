"""Asks the indexes which locations hold any rows, and which hold many.

A small table is first asked for each term in any column. Only a term that is common there is counted column by column.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial

from ..base.database import Records
from ..base.quoting import Parameters
from ..base.server import IN_TIME
from ..catalog.context import Context
from ..catalog.model import Table
from ..query.query import Query
from ..query.terms import Term
from ..text.index_format import in_any_column
from .batch import Batch, locks_of
from .layout import COUNTS_PER_STATEMENT, IndexedColumns, IndexGroup, Layout, count_sql, layout_of
from .locations import RARE, Location, NameOrValue, Patterns, TextLocation
from .non_text import ValueSearch, anchors, named_locations

# The locations that may hold rows, by table. Those in scanned text are not counted yet. Stop words have none.
Census = dict[Table, list[Location]]


def take_census(context: Context, query: Query) -> Census:
    """If the time runs out, it has the locations that were found."""
    taker = _Taker(context, query)
    if query.content & ~query.anchor:
        with context.clock:
            taker.run()
    order = {term: place for place, term in enumerate(query.readings)}

    def position(own: Location) -> tuple[int, ...]:
        return own.table.ordinal, order[own.term], isinstance(own, NameOrValue), own.column.number if own.column else 0

    census: Census = {}
    for location in sorted(filter(taker.values.is_telling, taker.found), key=position):
        census.setdefault(location.table, []).append(location)
    taker.values.report(context.server, taker.found)
    return census


def count_locations(context: Context, locations: Sequence[Location]) -> None:
    batch = Batch(context)
    _count_singly(batch, locations, [])
    batch.run()


class _Taker:
    """One census, while it is taken."""

    def __init__(self, context: Context, query: Query) -> None:
        self.found: list[Location] = []
        self.values = ValueSearch(query, context.tables)
        self._context = context
        self._query = query
        self._terms = [term for term in query.readings if not (term.anchor or term.stop)]
        self._patterns = Patterns(context.lexicon)
        self._batch = Batch(context)
        self._common: dict[IndexedColumns, list[Location]] = {}

    def run(self) -> None:
        for location in anchors(self._query):
            location.count = RARE + 1
            self.found.append(location)
        self._ask(layout_of(self._context))
        self._batch.run()
        for member, locations in self._common.items():
            self._count(member, locations)
        self._batch.run()

    def _ask(self, layout: Layout) -> None:
        self._patterns.prepare(self._terms, layout.stemmers)
        for table, column in layout.scanned:
            self.found += filter(None, (self._patterns.location(term, table, column) for term in self._terms))
        for group in layout.groups:
            self._ask_group(group)
        for member in layout.large:
            in_text: list[Location] = []
            for location in (own for term in self._terms for own in self._in_text(term, member)):
                location.count = RARE + 1
                (self.found if _is_initial(location.term) else in_text).append(location)
            self._count(member, in_text + [own for term in self.values.terms for own in self._in_values(term, member)])

        enums = (self._patterns.location(term, *pair) for pair in layout.enums for term in self._terms)
        singly: list[Location] = [location for location in enums if location]
        for location in named_locations(self._query, layout.tables):
            location.count = RARE + 1
            (self.found if location.universal else singly).append(location)
        for term in self.values.terms:
            for table, columns in layout.unindexed_values:
                singly += self.values.locations(term, table, columns)
        _count_singly(self._batch, singly, self.found)

    def _ask_group(self, group: IndexGroup) -> None:
        asked = [
            (term, self._in_text, in_any_column(lookup))
            for term in self._terms
            if (sought := self._patterns.sought(term, group.stemmer)) and (lookup := sought.lookup(group.version))
        ]
        if group.version > 1:
            asked += [(term, self._in_values, in_any_column(lookup)) for term, lookup in self.values.lookups.items()]

        def found(place: int, member: IndexedColumns, count: int) -> None:
            term, locations_in, tsquery = asked[place]
            locations = locations_in(term, member)
            if count > RARE and not (group.version == 1 and all(own.index_is_exact for own in locations)):
                self._common.setdefault(member, []).extend(locations)
                return
            for location in locations:
                location.count, location.among = count, tsquery if count <= RARE else ""
            self.found += locations

        if asked:
            group.ask(self._batch, [tsquery for _, _, tsquery in asked], found)

    def _in_text(self, term: Term, member: IndexedColumns) -> list[Location]:
        locations = (self._patterns.location(term, member.table, column) for column in member.texts)
        return [location for location in locations if location]

    def _in_values(self, term: Term, member: IndexedColumns) -> list[Location]:
        return list(self.values.locations(term, member.table, member.values))

    def _count(self, member: IndexedColumns, locations: list[Location]) -> None:
        """Each column apart. Any words share the same two statements, whose plans are kept."""
        _count_singly(self._batch, [own for own in locations if not isinstance(own, TextLocation)], self.found)
        for sieved in (False, True):
            own = [own for own in locations if isinstance(own, TextLocation) and own.needs_sieve == sieved]
            if not own:
                continue
            parameters = Parameters()
            parameters.add([location.tsquery() for location in own], "tsquery[]")
            asked = "unnest($2) AS asked (query)"
            if sieved:
                parameters.add([member.index.place(location.column.name) for location in own], "int[]")
                parameters.add([location.sought.sieve() for location in own], "text[]")
                asked = "unnest($2, $3, $4) AS asked (query, place, sieve)"
            sql = f"SELECT ARRAY(SELECT {member.count_sql(sieved)} FROM {asked} WHERE {IN_TIME}) AS counts"
            self._batch.add(sql, parameters, member.locks, partial(_take_counts, own, self.found))


def _is_initial(term: Term) -> bool:
    """A large table has many words with any first letter, and its index would gather them all to say so."""
    return any(own.prefix and own.length == 1 and own.chunks[0].isalpha() for own in term.alternatives)


def _count_singly(batch: Batch, locations: Sequence[Location], found: list[Location]) -> None:
    for start in range(0, len(locations), COUNTS_PER_STATEMENT):
        some, parameters = locations[start : start + COUNTS_PER_STATEMENT], Parameters()
        counts = ", ".join(count_sql(own.table, f"{IN_TIME} AND {own.condition(parameters)}") for own in some)
        locks = locks_of({location.table for location in some})
        batch.add(f"SELECT ARRAY[{counts}] AS counts", parameters, locks, partial(_take_counts, some, found))


def _take_counts(locations: Iterable[Location], found: list[Location], records: Records) -> None:
    for location, count in zip(locations, records[0]["counts"]):
        location.count = count
        if count:
            found.append(location)

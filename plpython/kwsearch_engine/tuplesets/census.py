"""Asks the indexes which locations hold any rows, and which hold many."""

from __future__ import annotations

from collections.abc import Iterator

from ..base.quoting import Parameters
from ..base.server import IN_TIME
from ..catalog.column import Column
from ..catalog.context import Context
from ..catalog.model import Table
from ..query.query import Query
from ..query.terms import Term
from .locations import RARE, Location, NameOrValue, Patterns, TextLocation, tsquery
from .non_text import non_text_locations

# Enough to spread the cost of a statement, few enough to plan between two looks at the clock.
_COUNTS_PER_STATEMENT = 40

# The locations that may hold rows, by table. Those in the text of a scanned table are not counted yet.
Census = dict[Table, list[Location]]


class ColumnGroup:
    """Indexed text columns of one language, and a statement that counts any tsqueries in them all."""

    def __init__(self, columns: list[tuple[Table, Column]]) -> None:
        self.columns = columns
        counts = ", ".join(_count(table, f"{column.words()} @@ asked.query") for table, column in columns)
        self._sql = f"SELECT ARRAY[{counts}] AS counts FROM unnest($2) AS asked (query)"

    def count(self, context: Context, queries: list[str]) -> list[list[int]]:
        """By query, then column."""
        context.clock.check()
        parameters = Parameters()
        parameters.add(queries, "tsquery[]")
        return [row["counts"] for row in context.server.run(self._sql, parameters)]


class Layout:
    """How the text columns of these tables are asked."""

    def __init__(self, tables: list[Table]) -> None:
        by_stemmer: dict[str, list[tuple[Table, Column]]] = {}
        self.enums: list[tuple[Table, Column]] = []
        self.scanned: list[tuple[Table, Column]] = []
        for table in tables:
            scanned = table.scanned
            for column in table.texts:
                if column.kind == "enum":
                    self.enums.append((table, column))
                elif scanned:
                    self.scanned.append((table, column))
                else:
                    by_stemmer.setdefault(column.stemmer, []).append((table, column))
        self.groups = [
            ColumnGroup(columns[start : start + _COUNTS_PER_STATEMENT])
            for columns in by_stemmer.values()
            for start in range(0, len(columns), _COUNTS_PER_STATEMENT)
        ]

    @staticmethod
    def of(context: Context) -> Layout:
        if context.tables is not context.catalog.tables:
            return Layout(context.tables)
        return context.catalog.memo.once(Layout, context.tables)


def take_census(context: Context, query: Query) -> Census:
    """If the time runs out, it has the locations that were found."""
    found = []
    with context.clock:
        for location in _locations(context, query) if query.content & ~query.anchor else ():
            found.append(location)
    census: Census = {}
    for location in sorted(found, key=lambda own: (own.table.ordinal, own.term.bit, isinstance(own, NameOrValue))):
        census.setdefault(location.table, []).append(location)
    return census


def _locations(context: Context, query: Query) -> Iterator[Location]:
    layout, patterns = Layout.of(context), Patterns(context.lexicon)
    terms = [term for term in query.readings if not term.anchor]

    def locations(columns: list[tuple[Table, Column]], terms: list[Term]) -> list[Location]:
        return [
            location
            for table, column in columns
            for term in terms
            if (location := patterns.location(term, table, column))
        ]

    yield from locations(layout.scanned, terms)
    yield from _in_groups(context, layout, terms, patterns)
    singly = locations(layout.enums, terms)
    if scoped := [term for term in terms if _is_scoped(term)]:
        singly += locations([pair for group in layout.groups for pair in group.columns], scoped)
    for location in non_text_locations(query, context.tables):
        if location.universal:
            location.count = RARE + 1
            yield location
        else:
            singly.append(location)
    count_locations(context, singly)
    yield from (location for location in singly if location.count)


def count_locations(context: Context, locations: list[Location]) -> None:
    for start in range(0, len(locations), _COUNTS_PER_STATEMENT):
        context.clock.check()
        batch, parameters = locations[start : start + _COUNTS_PER_STATEMENT], Parameters()
        counts = ", ".join(
            _count(location.table, f"{IN_TIME} AND {location.condition(parameters)}") for location in batch
        )
        for location, count in zip(batch, context.server.run(f"SELECT ARRAY[{counts}] AS n", parameters)[0]["n"]):
            location.count = count


def _in_groups(context: Context, layout: Layout, terms: list[Term], patterns: Patterns) -> Iterator[TextLocation]:
    unscoped = [term for term in terms if not _is_scoped(term)]
    # A prefix can match much of an index, so it gets a statement of its own.
    prefixes = [term for term in unscoped if any(alternative.prefix for alternative in term.alternatives)]
    words = [term for term in unscoped if term not in prefixes]
    batches = [words[start : start + 8] for start in range(0, len(words), 8)] + [[term] for term in prefixes]
    for group in layout.groups:
        for batch in batches:
            made = [patterns.of(term, group.columns[0][1]) for term in batch]
            for term, own, counts in zip(batch, made, group.count(context, list(map(tsquery, made)))):
                for (table, column), count in zip(group.columns, counts):
                    if count:
                        location = TextLocation(term, table, column, own)
                        location.count = count
                        yield location


def _is_scoped(term: Term) -> bool:
    return any(alternative.scope is not None for alternative in term.alternatives)


def _count(table: Table, condition: str) -> str:
    return f"(SELECT count(*) FROM (SELECT FROM {table.source} AS t WHERE {condition} LIMIT {RARE + 1}) AS s)"

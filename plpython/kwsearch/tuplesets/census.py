"""Asks the indexes which sources hold any rows, and which hold many."""

from __future__ import annotations

from collections.abc import Iterator

from ..catalog.model import Column, Table
from ..context import Context
from ..query.names import Names
from ..query.terms import Query, Term
from ..quoting import Parameters
from ..server import IN_TIME
from .asides import list_asides
from .sources import RARE, Patterns, Source, TextSource, tsquery

# Enough to spread the cost of a statement, few enough to plan between two looks at the clock.
_COUNTS_PER_STATEMENT = 40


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
        if context.holders is not context.catalog.tables:
            return Layout(context.holders)
        if Layout not in context.catalog.memo:
            context.catalog.memo[Layout] = Layout(context.holders)
        layout: Layout = context.catalog.memo[Layout]
        return layout


def take_census(context: Context, query: Query) -> Iterator[Source]:
    """The sources that may hold rows. Those in the text of a scanned table are not counted yet."""
    layout, patterns = Layout.of(context), Patterns(context.lexicon)
    terms = [term for term in query.terms if not term.anchor]

    def sources(columns: list[tuple[Table, Column]], terms: list[Term]) -> list[Source]:
        return [
            source for table, column in columns for term in terms if (source := patterns.source(term, table, column))
        ]

    yield from sources(layout.scanned, terms)
    yield from _in_groups(context, layout, terms, patterns)
    singly = sources(layout.enums, terms)
    if scoped := [term for term in terms if _is_scoped(term)]:
        singly += sources([pair for group in layout.groups for pair in group.columns], scoped)
    for aside in list_asides(query, context.holders, Names.of(context.catalog, context.lexicon)):
        if aside.universal:
            aside.count = RARE + 1
            yield aside
        else:
            singly.append(aside)
    count_sources(context, singly)
    yield from (source for source in singly if source.count)


def count_sources(context: Context, sources: list[Source]) -> None:
    for start in range(0, len(sources), _COUNTS_PER_STATEMENT):
        context.clock.check()
        batch, parameters = sources[start : start + _COUNTS_PER_STATEMENT], Parameters()
        counts = ", ".join(_count(source.table, f"{IN_TIME} AND {source.condition(parameters)}") for source in batch)
        for source, count in zip(batch, context.server.run(f"SELECT ARRAY[{counts}] AS n", parameters)[0]["n"]):
            source.count = count


def _in_groups(context: Context, layout: Layout, terms: list[Term], patterns: Patterns) -> Iterator[TextSource]:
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
                        source = TextSource(term, table, column, own)
                        source.count = count
                        yield source


def _is_scoped(term: Term) -> bool:
    return any(alternative.scope is not None for alternative in term.alternatives)


def _count(table: Table, condition: str) -> str:
    return f"(SELECT count(*) FROM (SELECT FROM {table.source} AS t WHERE {condition} LIMIT {RARE + 1}) AS s)"

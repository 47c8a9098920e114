"""Finishes the last word of a query.

A first word is finished from a sample of the rows that hold it. A later one must suit the words before it, so it is
finished from the best answers of a search.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial

from ..base.database import Records
from ..base.quoting import Parameters
from ..base.server import IN_TIME
from ..base.types import Json, Row
from ..catalog.column import Column
from ..catalog.context import Context
from ..catalog.graph import planner_rows
from ..catalog.model import Catalog, Table
from ..catalog.naming import core_parts
from ..catalog.roles import why_history
from ..query.names import Names
from ..query.query import Query
from ..query.reading import read_query
from ..query.terms import MOST_CHARACTERS, read_terms
from ..search import stages
from ..search.execution import Outcome
from ..search.request import Request
from ..text.folding import fold
from ..tuplesets.batch import Batch, locks_of
from ..tuplesets.census import take_census
from ..tuplesets.conditions import any_of, may_hold_any
from ..tuplesets.locations import EnumLocation, TextLocation
from .endings import WORD, Ending, Endings
from .records import labels

_MOST_TABLES = 16
_SAMPLED_ROWS = 400
_FEWEST_ROWS_OF_A_TABLE = 30
# Where a sample had too few different words, this many rows are sifted for others.
_SIFTED_ROWS = 5000
_ANSWERS = 20
_EVERY_WORD = {"semantics": "all", "max_size": 6}
_MOST_TABLE_NAMES = 2
_IN_A_NAME = 3
_SHORTEST_START_OF_A_NAME = 3
# Shares of the time limit.
_CENSUS = 0.5
_SAMPLING = 0.9

Condition = Callable[[Parameters], str]


def complete(context: Context, request: Request, arguments: Json, count: int) -> list[Json]:
    query = request.query
    last = re.match(WORD, query[::-1])
    if not last or len(query) >= MOST_CHARACTERS:
        read_terms(query, context.catalog, context.lexicon)  # which refuses a query that is too long
        return []
    head = query[: -len(last[0])]
    endings = Endings(context, head, last[0][::-1])
    if endings.start:
        before = _without_filler(context, query, head)
        named = _named_tables(context, before, endings.start)
        typed = f"{before}{last[0][::-1]}*"
        if before.strip():
            with_names = " OR ".join([typed, *named])
            wanted = {"query": with_names if len(with_names) <= MOST_CHARACTERS else typed, "k": _ANSWERS + count}
            _from_answers(context, arguments | wanted, named, endings)
        else:
            _from_sample(context, typed, named, endings, count)
    context.clock.stop()
    best = endings.best(count)
    names = labels(context, ((own.table, own.row) for own in best if own.row))
    return [
        {
            "completion": head + own.word,
            "table_name": own.table.sql,
            "label": own.row and names.get((own.table, own.row)),
        }
        for own in best
    ]


def _without_filler(context: Context, query: str, head: str) -> str:
    """What stands before the last word, less the words that an answer need not hold."""
    if '"' in head or " " not in head:
        return head
    filler = {term.typed for term in read_query(query + "*", context, priced=True).terms if term.stop}
    return re.sub(r"(\S+)\s+", lambda word: "" if word[1] in filler else word[0], head)


def _from_sample(context: Context, typed: str, named: dict[str, Table], endings: Endings, count: int) -> None:
    context.clock.allow(_CENSUS)
    census = take_census(context, Query(read_terms(typed, context.catalog, context.lexicon)))
    located = {table: [own for own in found if isinstance(own, TextLocation)] for table, found in census.items()}
    samples = sorted((sample for own in located.values() for sample in _samples(own)), key=lambda own: own.order)
    indexed = [sample for sample in samples if not sample.scans][:_MOST_TABLES]
    limit = max(_FEWEST_ROWS_OF_A_TABLE, _SAMPLED_ROWS // max(1, len(indexed)))
    filled: list[str] = []

    def take_name(name: str, records: Records) -> None:
        filled.extend([name] if records else [])

    context.clock.allow(_SAMPLING)
    with context.clock:
        batch = Batch(context)
        for name, table in named.items():
            sql = f"SELECT FROM {table.source} AS t WHERE {IN_TIME} LIMIT 1"
            batch.add(sql, Parameters(), locks_of([table]), partial(take_name, name))
        for sample in indexed:
            sample.ask(batch, endings, limit)
        batch.run()
        # The time may run out in any scan, and what was found before it should count.
        for sample in (sample for sample in samples if sample.scans):
            sample.ask(batch, endings, limit)
            if planner_rows(sample.table) > _SIFTED_ROWS:
                batch.run()
        batch.run()
        if len(endings.found) < count:
            for sample in (sample for sample in samples if sample.was_cut):
                sample.ask(batch, endings, limit, [own.word for own in endings.found.values()])
            batch.run()
    for name in filled:
        endings.add(Ending(name, named[name], None, "", max((own.score for own in endings.found.values()), default=1)))


class _Sample:
    """Some rows of a table that hold the prefix in these columns."""

    def __init__(self, locations: list[TextLocation], condition: Condition, scans: bool) -> None:
        self.table = locations[0].table
        self.scans = scans
        self.was_cut = False
        self._columns = [location.column for location in locations]
        self._condition = condition
        rows = max(location.count for location in locations)
        in_label = any(column.is_label for column in self._columns)
        self.order = (planner_rows(self.table) if scans else 0, bool(why_history(self.table)), not in_label, -rows)

    def ask(self, batch: Batch, endings: Endings, limit: int, known: list[str] | None = None) -> None:
        """With `known`, only for rows that have none of those words."""
        table, parameters = self.table, Parameters()
        where = f"{IN_TIME} AND ({self._condition(parameters)})"
        sql = f"SELECT {Endings.select(table)} FROM {table.source} AS t WHERE {where}"
        if known:
            texts = ", ".join(f'c{place} COLLATE "C"' for place in range(len(table.texts)))
            others = parameters.add(f"\\m({'|'.join(known)})\\M", "text")
            sifted = f"({sql} LIMIT {_SIFTED_ROWS}) AS t"
            sql = f"SELECT * FROM {sifted} WHERE array_to_string(ARRAY[{texts}], ' ') !~* {others}"

        def take(records: Records) -> None:
            self.was_cut = len(records) == limit
            for row, record in zip(table.rows(records), records):
                endings.read(table, row, record, self._columns)

        batch.add(f"{sql} LIMIT {parameters.add(limit, 'bigint')}", parameters, locks_of([table]), take)


def _samples(locations: list[TextLocation]) -> list[_Sample]:
    samples = [
        _Sample([own], own.condition, not own.column.indexed) for own in locations if isinstance(own, EnumLocation)
    ]
    texts = [own for own in locations if not isinstance(own, EnumLocation)]
    if indexed := [own for own in texts if own.index]:
        samples.append(_Sample(indexed, partial(any_of, indexed), False))
    if scanned := [own for own in texts if not own.index]:
        samples.append(_Sample(scanned, partial(may_hold_any, scanned), True))
    return samples


def _from_answers(context: Context, arguments: Json, named: dict[str, Table], endings: Endings) -> None:
    outcome = stages.search(context, Request(arguments | _EVERY_WORD))
    if _has_stray_word(outcome):
        outcome = stages.search(context, Request(arguments | _EVERY_WORD | {"semantics": "auto"}))
    held: dict[Table, dict[Row, tuple[list[Column], float]]] = {}
    if outcome.prepared.terms.bit_count() > 1:
        # Beside another word, a stop word would no longer bring in the row that holds it.
        endings.stop_word_weight = 0
    for rank, (answer, _) in enumerate(outcome.ranked):
        weight = 1 / (rank + 3)
        for table, row in answer.table_rows():
            words = outcome.words(table, row)
            if columns := [own.column for own in words.fields if any(hit.alternative.prefix for _, hit in own.hits)]:
                held.setdefault(table, {}).setdefault(row, (columns, weight))
            for name in (own.alternative.shown for own in words.non_text if not own.column):
                if name in named:
                    endings.add(Ending(name, table, None, "", _IN_A_NAME * weight))

    statements = []
    for table, rows in held.items():
        parameters = Parameters()
        condition = table.identity.condition(list(map(table.identity.get, rows)), parameters)
        statements.append((f"SELECT {Endings.select(table)} FROM {table.source} AS t WHERE {condition}", parameters))
    for (table, rows), records in zip(held.items(), context.server.run_all(statements)):
        for row, record in zip(table.rows(records), records):
            if row in rows:
                endings.read(table, row, record, *rows[row])


def _has_stray_word(outcome: Outcome) -> bool:
    """Whether an earlier word is in no row, though the last is. A search would correct it or leave it out."""
    query = outcome.query
    lost = query.content & ~outcome.prepared.rows.held
    return bool(lost) and not lost & query.terms[-1].bit and not outcome.timed_out


def _named_tables(context: Context, before: str, start: str) -> dict[str, Table]:
    """Tables by a word of their names that starts so: one that goes on from the word before, or else the last."""
    if before and not before[-1].isspace():
        return {}
    earlier = fold(before.split()[-1]) if before.strip() else ""
    known = Names.of(context.catalog, context.lexicon).words if earlier else ()
    going_on: dict[str, Table] = {}
    last: dict[str, Table] = {}
    for parts, table in context.catalog.memo.once(_table_names, context.catalog):
        if earlier and (place := "".join(parts).find(earlier + start)) >= 0:
            # The order of salesorderheader.
            rest = "".join(parts)[place + len(earlier) :]
            ends = range(max(len(start), 4), len(rest))
            found, name = going_on, next((rest[:end] for end in ends if rest[:end] in known), rest)
        elif len(start) >= _SHORTEST_START_OF_A_NAME and parts[-1].startswith(start):
            found, name = last, parts[-1]
        else:
            continue
        is_new = not name.startswith(tuple(found))
        if is_new and context.may_hold(table) and (table.estimated_rows > 0 or table not in context.empty):
            found[name] = table
    return dict(list((going_on or last).items())[:_MOST_TABLE_NAMES])


def _table_names(catalog: Catalog) -> list[tuple[list[str], Table]]:
    """Those with the shortest last word first."""
    names = [(list(map(fold, core_parts(table.name))), table) for table in catalog.tables if not why_history(table)]
    return sorted((own for own in names if own[0]), key=lambda own: (len(own[0][-1]), len(own[0])))

"""Lists where terms may be held apart from text: as names, as whole values and as ranges."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..catalog.column import Column
from ..catalog.model import Table
from ..query.query import Query
from ..query.ranges import UUID, Limits, range_condition
from ..query.terms import Alternative, Term
from .locations import Condition, NameOrValue


def non_text_locations(query: Query, tables: list[Table]) -> list[NameOrValue]:
    found: list[NameOrValue] = []
    for term in query.readings:
        if term.anchor:
            found.append(NameOrValue(term, term.anchor, None, term.alternatives[0], "table", None))
        elif not term.stop:
            found += [location for own in term.alternatives for location in _values(term, own, tables)]
    for name in () if query.priced else query.names:
        test = _passes(name.test) if name.test else None
        found.append(NameOrValue(name.term, name.table, name.column, Alternative(name.shown, []), name.how, test))
    return found


def _values(term: Term, alternative: Alternative, tables: list[Table]) -> Iterator[NameOrValue]:
    word = alternative.chunks[0] if len(alternative.chunks) == 1 and not alternative.prefix else ""
    kinds: tuple[str, ...] = ()
    if word.isascii() and word.isdigit() and len(word) < 20 and str(int(word)) == word and int(word) < 2**63:
        kinds = ("integer", "year")
    elif len(word) >= 32 and re.fullmatch(UUID, word):
        kinds = ("uuid",)
    if not (kinds or alternative.ranges or alternative.keys):
        return
    for table in tables:
        for column in table.columns.values():
            if column in alternative.ranges:
                yield NameOrValue(
                    term, table, column, alternative, "value", _is_within(column, alternative.ranges[column])
                )
            elif column in alternative.keys:
                test = _is_one_of(column, alternative.keys[column])
                yield NameOrValue(term, table, column, alternative, "value", test)
            elif column.kind in kinds and (alternative.scope is None or column in alternative.scope):
                how = "key" if column.kind == "integer" else "value"
                yield NameOrValue(term, table, column, alternative, how, _equals(column, word))


def _passes(test: str) -> Condition:
    return lambda _: test


def _is_one_of(column: Column, keys: list[str]) -> Condition:
    return lambda parameters: f"{column.sql}::text = ANY ({parameters.add(keys, 'text[]')})"


def _is_within(column: Column, limits: Limits) -> Condition:
    return lambda parameters: range_condition(column, limits, parameters)


def _equals(column: Column, word: str) -> Condition:
    return lambda parameters: f"{column.sql} = {parameters.add(word, 'uuid' if column.kind == 'uuid' else 'bigint')}"

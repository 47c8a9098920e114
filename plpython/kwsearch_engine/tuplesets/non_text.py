"""Lists where terms may be held apart from text: as names, as whole values and as ranges."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..catalog.column import Column
from ..catalog.model import Table
from ..query.names import Names
from ..query.ranges import UUID, Limits, range_condition
from ..query.terms import Alternative, Query, Term
from .locations import Condition, NameOrValue


def non_text_locations(query: Query, tables: list[Table], names: Names) -> list[NameOrValue]:
    allowed = set(tables)
    plain = {
        alternative: _letters(alternative.chunks[0])
        for term in query.terms
        for alternative in term.alternatives
        if alternative.plain
    }
    non_text: list[NameOrValue] = []
    for term in query.terms:
        if term.anchor:
            non_text.append(NameOrValue(term, term.anchor, None, term.alternatives[0], "table", None))
        if term.stop or term.anchor:
            continue
        for alternative in term.alternatives:
            non_text += _values(term, alternative, tables)
            if alternative not in plain:
                continue
            for named, whole in names.named_by(plain[alternative], list(plain.values())):
                column = named.column
                if named.table in allowed and not (column and column.in_foreign_key):
                    how = "part" if not whole else "column" if column else "table"
                    test = _is_filled(column) if column and not column.not_null else None
                    non_text.append(NameOrValue(term, named.table, column, alternative, how, test))
    return non_text


def _values(term: Term, alternative: Alternative, tables: list[Table]) -> Iterator[NameOrValue]:
    word = alternative.chunks[0] if len(alternative.chunks) == 1 and not alternative.prefix else ""
    kinds: tuple[str, ...] = ()
    if word.isascii() and word.isdigit() and len(word) < 20 and str(int(word)) == word and int(word) < 2**63:
        kinds = ("integer", "year")
    elif len(word) >= 32 and re.fullmatch(UUID, word):
        kinds = ("uuid",)
    if not kinds and not alternative.ranges:
        return
    for table in tables:
        for column in table.columns.values():
            if column in alternative.ranges:
                yield NameOrValue(
                    term, table, column, alternative, "value", _is_within(column, alternative.ranges[column])
                )
            elif column.kind in kinds and (alternative.scope is None or column in alternative.scope):
                how = "key" if column.kind == "integer" else "value"
                yield NameOrValue(term, table, column, alternative, how, _equals(column, word))


def _letters(chunk: str) -> str:
    return chunk if chunk.isalnum() else "".join(filter(str.isalnum, chunk))


def _is_filled(column: Column) -> Condition:
    return lambda _: f"{column.sql} IS DISTINCT FROM NULL"


def _is_within(column: Column, limits: Limits) -> Condition:
    return lambda parameters: range_condition(column, limits, parameters)


def _equals(column: Column, word: str) -> Condition:
    return lambda parameters: f"{column.sql} = {parameters.add(word, 'uuid' if column.kind == 'uuid' else 'bigint')}"

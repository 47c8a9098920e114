"""SQL conditions for the rows that hold any of a table's text locations."""

from __future__ import annotations

from collections.abc import Sequence

from ..base.quoting import Parameters
from ..catalog.column import Column
from ..catalog.index import WordIndex
from ..query.pattern import Pattern
from ..text import index_format
from ..text.sieve import passes
from .locations import Location, TextLocation, sieve_of


def any_of(locations: Sequence[Location], parameters: Parameters) -> str:
    """By their indexes alone."""
    return " OR ".join(index.matches(_any(own), parameters) for index, own in _by_index(locations).items())


def may_hold_any(locations: Sequence[TextLocation], parameters: Parameters) -> str:
    """A cheap test that every row passes which holds a term. Parsing them all would take ten times as long."""
    columns = list(dict.fromkeys(location.column for location in locations))
    patterns: dict[Pattern, None] = {pattern: None for location in locations for pattern in location.patterns}
    return any_passes(columns, parameters.add(sieve_of(list(patterns)), "text"))


def any_passes(columns: list[Column], sieve_sql: str) -> str:
    """Whether the text of any of these columns passes a sieve. One long text is tested faster than many short ones."""
    if len(columns) == 1:
        return passes(columns[0].text, sieve_sql)
    texts = ", ".join(f'{column.text} COLLATE "C"' for column in columns)
    joined = f"SELECT array_to_string(ARRAY[{texts}], ' ') AS text OFFSET 0"
    return f"(SELECT {passes('joined.text', sieve_sql)} FROM ({joined}) AS joined)"


def _by_index(locations: Sequence[Location]) -> dict[WordIndex, list[Location]]:
    by_index: dict[WordIndex, list[Location]] = {}
    for location in locations:
        assert location.index
        by_index.setdefault(location.index, []).append(location)
    return by_index


def _any(locations: list[Location]) -> str:
    return index_format.any_of(location.among or location.tsquery() for location in locations)

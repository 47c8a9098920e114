"""SQL conditions for the rows that hold any, or several, of a table's text locations."""

from __future__ import annotations

from itertools import combinations

from ..base.quoting import Parameters
from ..catalog.column import Column
from ..query.pattern import scan_filter
from .locations import TextLocation, matches


def _by_column(locations: list[TextLocation]) -> dict[Column, list[TextLocation]]:
    by_column: dict[Column, list[TextLocation]] = {}
    for location in locations:
        by_column.setdefault(location.column, []).append(location)
    return by_column


def any_of(locations: list[TextLocation], parameters: Parameters) -> str:
    return " OR ".join(
        matches(column, " | ".join(location.tsquery() for location in own), parameters)
        for column, own in _by_column(locations).items()
    )


def two_of(locations: list[TextLocation], parameters: Parameters) -> str:
    """At least two terms: in one column, or one in each of two."""
    by_column = _by_column(locations)
    tests = []
    for column, own in by_column.items():
        queries = [location.tsquery() for location in own]
        pairs = [f"{query} & ({' | '.join(queries[place:])})" for place, query in enumerate(queries[:-1], 1)]
        if pairs:
            tests.append(matches(column, " | ".join(pairs), parameters))
    for first, second in combinations(by_column.values(), 2):
        tests.append(f"{any_of(first, parameters)} AND {any_of(second, parameters)}")
    return " OR ".join(tests)


def may_hold_any(locations: list[TextLocation], parameters: Parameters) -> str:
    """A cheap test that every row passes which holds a term. Parsing them all would take ten times as long."""
    tests = []
    for column, own in _by_column(locations).items():
        starts = [start for location in own for pattern in location.patterns for start in pattern.starts()]
        folded = f'({column.folded}) COLLATE "C"'
        # LIKE is several times faster than the expression, and rules out most rows.
        letters = parameters.add([f"%{'%'.join(start)}%" for start in set(starts)], "text[]")
        tests.append(f"{folded} LIKE ANY ({letters}) AND {folded} ~ {parameters.add(scan_filter(starts), 'text')}")
    return " OR ".join(tests)

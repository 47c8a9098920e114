"""The ways in which the unread rows of a table can hold common terms: one location, or none, for each term."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from math import prod

from ..base.quoting import Parameters
from ..base.server import IN_TIME
from ..catalog.context import Context
from .locations import Location, uses_gin

# In a crowded table, a set of terms with more ways to spread over columns than this gets one cursor for them all.
_MOST_SPREADS = 4


class Anywhere(Location):
    """A term, in whichever of several locations."""

    def __init__(self, locations: list[Location]) -> None:
        super().__init__(locations[0].term, locations[0].table, None)
        self.locations = locations

    def test(self, parameters: Parameters) -> str:
        return f"({' OR '.join(own.condition(parameters) for own in self.locations)})"


def assignments(context: Context, choices: Mapping[int, list[Location]], is_crowded: bool) -> Iterator[list[Location]]:
    """`choices` has each term's locations, by its bit."""
    in_text = {bit: [own for own in found if uses_gin(own)] for bit, found in choices.items()}
    elsewhere: dict[int, list[Location | None]] = {
        bit: [*(own for own in found if not uses_gin(own)), *([] if any(own.universal for own in found) else [None])]
        for bit, found in choices.items()
    }
    in_text = {bit: found for bit, found in in_text.items() if found}
    termsets = _found_together(context, in_text, elsewhere) if is_crowded and in_text else _subsets(sum(in_text))
    for termset in sorted({0, *termsets}):
        chosen = {bit: found for bit, found in in_text.items() if bit & termset}
        if is_crowded and len(chosen) > 1 and prod(map(len, chosen.values())) > _MOST_SPREADS:
            chosen = {bit: _merged(found) for bit, found in chosen.items()}
        for held in product(*(chosen.get(bit) or elsewhere[bit] for bit in choices)):
            yield [location for location in held if location]


def _found_together(
    context: Context, in_text: Mapping[int, list[Location]], elsewhere: Mapping[int, list[Location | None]]
) -> Iterator[int]:
    """One pass over the rows that the indexes propose tells which terms share a row."""
    parameters, selects = Parameters(), []
    for bit, locations in in_text.items():
        for own in locations:
            is_sure = own.is_certain and not own.term.group and elsewhere[bit] == [None]
            selects.append(
                f"SELECT t.tableoid, t.ctid, {bit}::bigint AS maybe, {bit * is_sure}::bigint AS surely"
                f" FROM {own.table.source} AS t WHERE {IN_TIME} AND {own.condition(parameters)}"
            )
    sql = (
        "SELECT DISTINCT bit_or(maybe) AS maybe, bit_or(surely) AS surely"
        f" FROM ({' UNION ALL '.join(selects)}) AS found GROUP BY tableoid, ctid"
    )
    for record in context.server.run(sql, parameters):
        context.clock.check()
        yield from (record["surely"] | more for more in _subsets(record["maybe"] & ~record["surely"]))


def _subsets(termset: int) -> Iterable[int]:
    subset = termset
    while subset:
        yield subset
        subset = (subset - 1) & termset
    yield 0


def _merged(locations: list[Location]) -> list[Location]:
    """A reading of several terms stays apart from those of one."""
    by_terms: dict[int, list[Location]] = {}
    for location in locations:
        by_terms.setdefault(location.term.bit, []).append(location)
    return [Anywhere(own) if len(own) > 1 else own[0] for own in by_terms.values()]

"""What a row costs in the default ranking, by where and how well it holds its words."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import islice, product
from math import log

from ..catalog.column import Column
from ..catalog.context import Context
from ..catalog.model import Table
from ..catalog.roles import deleted_test, is_stamp_time, why_history
from ..query.pattern import Found
from ..tuplesets.locations import RARE, Location, NameOrValue, TextLocation
from ..tuplesets.matching import MatchingRows
from ..tuplesets.words import Field, RowWords
from .base import on_grid

ROW = 1.0  # each row that holds words: a name found whole beats one split over two rows
NAME_ONLY = 0.1  # instead of that, for a row that holds only the name of its table or of a column
LOOSENESS = 0.7  # times ln(bytes of the fields / bytes matched)
LOOSE_ENOUGH = 1.8  # where a word can be left out, looseness beyond this counts a fifth, or no long text would do
NOT_LABEL = 0.3  # a match outside the row's name or title
STEM = 0.6  # times the share of the words that match only by their stems
STOP_WORDS = 0.2  # times the share of the query's stop words that the row lacks
DISORDER = 0.2  # a field that has the words in another order
SCATTERED = 0.7  # a label whose words have another between them in the query, as ana and stone in `ana ruiz bo stone`
STRAY = 0.35  # times ln(how much commoner a word is in some table's labels), times the field's unmatched share
MOST_STRAY = 2.5
MINOR = 0.5  # divided by 1 + ln(1 + rows that depend on an average row of the table)
STANDING = 0.1  # taken off, times ln(1 + rows that point to this very row)
MOST_STANDING = 0.5
NAME = {"table": 0.0, "column": 0.1}
PART_OF_A_NAME = 0.3
VALUE = 0.2
KEY = 0.5
SHARED_NUMBER = 0.3  # times ln(rows that have it), for a number in a column that the query does not name
ELSEWHERE = 0.5  # a value that is not in the table or column which the word beside it names
BOOKKEEPING = 0.8  # a time at which the row was made or changed
HISTORY = 1.5  # a row of a log, a cache or a framework's own table
DELETED = 1.5

_LEVELS_OF_DEPENDANTS = 3
# Added to every table's rows, so that one row of a tiny table does not make a word seem common there.
_SMOOTHING_ROWS = 500
_MOST_ASSIGNMENTS = 64
# In more bytes than this, the form and order of the words say little, and telling them would mean reading every text.
_LONGEST_WORDING = 1000

Parts = dict[str, float]
# Where a row has a term: in a field, or apart from any text.
_Place = tuple[Field, TextLocation, Found] | NameOrValue


class _Dependants(dict[tuple[Table, int], float]):
    """Follows from the schema and its row counts alone, and so outlives a search."""


class RowCosts:
    """The costs of the rows that hold one query's terms."""

    def __init__(self, context: Context, matching: MatchingRows) -> None:
        self._context = context
        self._matching = matching
        self._query = matching.query
        self._dependants = context.statistics.memo.once(_Dependants)
        self._values = self._query.content & ~self._query.named & ~self._query.stressed("filler", "vague", "unmarked")
        self._values &= matching.held
        self._costs: dict[object, float] = {}
        self._prices: dict[Location, Parts] = {}

    def cost(self, table: Table, words: RowWords) -> float:
        likeness = (table, words.referrers, words.passed, *[field.likeness for field in words.fields], *words.non_text)
        cost = self._costs.get(likeness)
        if cost is None:
            cost = self._costs[likeness] = total(*self.parts(table, words))
        return cost

    def parts(self, table: Table, words: RowWords) -> tuple[Parts, float]:
        """The parts of a row's cost, and its weight, with each term taken from where it costs least."""
        return min((self._costed(table, words, choice) for choice in self._choices(words)), key=lambda own: total(*own))

    def unread_bound(
        self, table: Table, held: list[Location], stop: list[Location]
    ) -> tuple[int, Callable[[int], float]]:
        in_text = [location for location in held if isinstance(location, TextLocation)]
        columns = list(dict.fromkeys(location.column for location in in_text))
        matched = sum(max(pattern.alternative.length for pattern in own.patterns) + 1 for own in in_text) - len(columns)
        matched += sum(own.term.alternatives[0].length + 1 for own in stop if own.column in columns)
        whole = self._whole_row(table, None, sum({location.term.bit for location in stop}))
        return matched, lambda size: total(*self._unread_parts(table, held, size, matched, whole))

    def minor(self, table: Table) -> float:
        return MINOR / (1 + log(1 + self._depending_on(table, _LEVELS_OF_DEPENDANTS)))

    def is_deleted(self, table: Table, words: RowWords) -> bool:
        return bool(words.passed & 1 and self._context.catalog.memo.call(deleted_test, table))

    def is_history(self, table: Table) -> bool:
        return bool(self._context.catalog.memo.call(why_history, table))

    def _choices(self, words: RowWords) -> Iterable[Iterable[_Place]]:
        by_term: dict[int, list[_Place]] = {}
        places: list[_Place] = [(field, location, found) for field in words.fields for location, found in field.hits]
        for place in places + list(words.non_text):
            bits = (place[1] if isinstance(place, tuple) else place).term.bit & words.termset & self._query.content
            while bits:
                by_term.setdefault(bits & -bits, []).append(place)
                bits &= bits - 1
        return map(dict.fromkeys, islice(product(*by_term.values()), _MOST_ASSIGNMENTS))

    def _costed(self, table: Table, words: RowWords, places: Iterable[_Place]) -> tuple[Parts, float]:
        locations = [place[1] if isinstance(place, tuple) else place for place in places]
        if not locations:
            return {}, 1.0
        in_text = [place for place in places if isinstance(place, tuple)]
        fields = list(dict.fromkeys(field for field, _, _ in in_text))
        hits = [(location, found) for _, location, found in in_text]
        hits += [(location, found) for field in fields for location, found in field.hits if location.term.stop]
        size = sum(field.bytes for field in fields)
        matched = sum(found.alternative.length + 1 for _, found in hits) - len(fields)
        whole = self._whole_row(table, words.referrers, words.termset)
        parts, weight = self._unread_parts(table, locations, size, matched, whole)
        if size > matched and (stray := max(self._strays.get(location, 0.0) for location, _ in hits)):
            parts["stray word"] = stray * (1 - matched / size)
        if size <= _LONGEST_WORDING:
            parts["by stem"] = STEM * sum(not found.as_typed for _, found in hits) / max(1, len(hits))
            parts["word order"] = DISORDER * (not all(field.in_order for field in fields))
        if len(in_text) > 1 and self._is_scattered(words):
            parts["scattered"] = SCATTERED
        if self.is_deleted(table, words):
            parts["deleted"] = DELETED
        return parts, weight

    def _is_scattered(self, words: RowWords) -> bool:
        own = 0
        for field in words.fields:
            own |= field.termset & self._query.content if field.column.is_label else 0
        between = (1 << own.bit_length()) - (own & -own) if own else 0
        return bool(between & self._values & ~words.termset)

    def _unread_parts(
        self, table: Table, locations: Sequence[Location], size: int, matched: int, whole: Parts
    ) -> tuple[Parts, float]:
        """The costs that can be told without reading the text."""
        parts, weight = {"row": ROW, **whole}, 0.0
        if all(isinstance(location, NameOrValue) and location.is_name for location in locations):
            parts.update(row=NAME_ONLY, standing=0.0)
        if size > matched:
            loose = LOOSENESS * log(size / matched)
            parts["loose match"] = (
                min(loose, LOOSE_ENOUGH + (loose - LOOSE_ENOUGH) / 5) if self._query.priced else loose
            )
        for location in locations:
            if location not in self._prices:
                self._prices[location] = self._price(location)
            for name, price in self._prices[location].items():
                parts[name] = max(parts.get(name, 0.0), price) if name in _ONCE else parts.get(name, 0.0) + price
            if location.column and not (isinstance(location, NameOrValue) and location.is_name):
                weight = max(weight, location.column.weight)
        return parts, table.weight * (weight or 1.0)

    def _price(self, location: Location) -> Parts:
        """What it costs to take a term from this location, in any row."""
        term, column = location.term, location.column
        parts = {term.how: term.price} if term.price else {}
        if isinstance(location, NameOrValue) and location.is_name:
            return parts | {location.how: NAME.get(location.how, PART_OF_A_NAME)}
        assert column
        tables, columns = self._named_beside(location)
        if (tables or columns) and column not in columns:
            parts["not where named"] = ELSEWHERE / 2 if location.table in tables else ELSEWHERE
        if not isinstance(location, NameOrValue):
            return parts if column.is_label or column in columns else parts | {"outside the label": NOT_LABEL}
        parts[location.how] = KEY if location.how == "key" and column not in columns else VALUE
        if column not in columns and location.alternative.scope is None:
            if is_stamp_time(column):
                parts["bookkeeping"] = BOOKKEEPING
            elif column.scale == "number" and column.kind != "year":
                parts["shared number"] = SHARED_NUMBER * log(max(1, location.count))
        return parts

    def _named_beside(self, location: Location) -> tuple[set[Table], set[Column]]:
        query = self._query
        if not (query.phrasing and query.named):
            return set(), set()
        terms = location.term.stands_for or [location.term]
        beside = {other for term in terms for other in query.phrasing.beside.get(term, ())}.difference(terms)
        names = [name for name in query.names if name.term in beside and name.how != "initial" and not name.guess]
        return {name.table for name in names if not name.column}, {name.column for name in names if name.column}

    @cached_property
    def _strays(self) -> dict[Location, float]:
        """A word that names many venues and occurs in a few titles most likely means a venue.

        Common locations are not counted to the end, so they are never taken for strays.
        """
        by_term: dict[int, list[TextLocation]] = {}
        for locations in self._matching.census.values():
            for own in locations:
                if isinstance(own, TextLocation) and own.count and own.index_is_exact and not own.term.stop:
                    by_term.setdefault(own.term.bit, []).append(own)
        strays: dict[Location, float] = {}
        for places in (places for places in by_term.values() if len(places) > 1):
            shares = {own: own.count / (self._context.rows(own.table) + _SMOOTHING_ROWS) for own in places}
            usual = max((share for own, share in shares.items() if own.column.is_label), default=0.0)
            for own, share in shares.items():
                if share < usual and own.count <= RARE:
                    strays[own] = min(STRAY * log(usual / share), MOST_STRAY)
        return strays

    def _whole_row(self, table: Table, referrers: int | None, termset: int) -> Parts:
        """The costs of a row as a whole, wherever its words are. An uncounted row is taken to be average."""
        count, stop = self._depending_on(table, 1) if referrers is None else referrers, self._query.stop
        return {
            "minor table": self.minor(table),
            "standing": -min(STANDING * log(1 + count), MOST_STANDING),
            "stop words": STOP_WORDS * (stop & ~termset).bit_count() / max(1, stop.bit_count()),
            "history": HISTORY * self.is_history(table),
        }

    def _depending_on(self, table: Table, levels: int) -> float:
        """Rows that point to an average row of the table, and to those in turn where it has several."""
        count = self._dependants.get((table, levels))
        if count is None:
            count = 0.0
            for step in table.steps:
                if not step.to_parent and step.table not in self._context.empty:
                    fan_in = self._context.fan_in(step)
                    count += fan_in * (
                        1 + (self._depending_on(step.table, levels - 1) if levels > 1 and fan_in > 1 else 0)
                    )
            self._dependants[table, levels] = count
        return count


# These count once for a row, however many of its terms they apply to.
_ONCE = ("outside the label", "not where named")


def total(parts: Parts, weight: float) -> float:
    """A low weight multiplies the score. A high one divides the cost, which must stay above zero."""
    cost = sum(parts.values())
    return on_grid(cost / weight if weight >= 1 else cost - log(weight))

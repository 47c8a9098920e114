"""The default ranking: a sum of costs, so it is monotone. The score is exp(1 - cost)."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, islice, product
from math import exp, log

from ..base.types import Json, Row
from ..catalog.column import Column
from ..catalog.context import Context
from ..catalog.model import Table
from ..networks.shape import CandidateNetwork, Shape
from ..tuplesets.locations import RARE, Location, NameOrValue, TextLocation
from ..tuplesets.matching import MatchingRows
from ..tuplesets.tupleset import INFINITY, TupleSet
from ..tuplesets.words import Field, RowWords
from .base import Ranking, Scorer, on_grid

ROW = 1.0  # each row that holds words: a name found whole beats one split over two rows
NAME_ONLY = 0.1  # instead of that, for a row that holds only the name of its table or of a column
LOOSENESS = 0.7  # times ln(bytes of the fields / bytes matched)
NOT_LABEL = 0.3  # a match outside the row's name or title
STEM = 0.6  # times the share of the words that match only by their stems
STOP_WORDS = 0.2  # times the share of the query's stop words that the row lacks
DISORDER = 0.2  # a field that has the words in another order
STRAY = 0.35  # times ln(how much commoner a word is in some table's labels), times the field's unmatched share
MOST_STRAY = 2.5
MINOR = 0.5  # divided by 1 + ln(1 + rows that depend on an average row of the table)
STANDING = 0.1  # taken off, times ln(1 + rows that point to this very row)
MOST_STANDING = 0.5
NON_TEXT = {"table": 0.0, "column": 0.1, "part": 0.3, "value": 0.2, "key": 0.5}
JOIN = 0.5
HUB = 0.25  # times ln(fan-in) of the links that meet at one row, all but the widest
ASYMMETRY = 1.25  # two matches in one table that play different parts in the join
RARE_WORD_LOST = 1.0  # in a partial answer, divided by 1 + ln(rows that hold the missing word)

_LEVELS_OF_DEPENDANTS = 3
# Added to every table's rows, so that one row of a tiny table does not make a word seem common there.
_SMOOTHING_ROWS = 500
_MOST_ASSIGNMENTS = 64
_MOST_REMEMBERED_SHAPES = 5000


class _SchemaCosts:
    """What follows from the schema and its row counts alone, and so outlives a search."""

    def __init__(self) -> None:
        self.shapes: dict[Shape, float] = {}
        self.dependants: dict[tuple[Table, int], float] = {}


class DefaultRanking(Ranking):
    """Adds up what each row and each join leaves in doubt."""

    counts_referrers = True
    words_first = True

    def __init__(self, context: Context, matching: MatchingRows, terms: int, options: Json) -> None:
        super().__init__(context, matching, terms, options)
        self._by_words: bool = options["semantics"] == "any"
        query = matching.query
        self._content, self._stop = query.content, query.stop
        self._lacking: dict[int, float] = {0: 0.0}
        self._costs: dict[object, float] = {}
        self._known = context.statistics.memo.once(_SchemaCosts)
        self._stray: dict[Location, float] | None = None

    def row_cost(self, table: Table, words: RowWords) -> float:
        likeness = (table, words.referrers, *[field.likeness for field in words.fields], *words.non_text)
        cost = self._costs.get(likeness)
        if cost is None:
            cost = self._costs[likeness] = _total(*self.row_parts(table, words))
        return cost

    def row_parts(self, table: Table, words: RowWords) -> tuple[dict[str, float], float]:
        """The parts of a row's cost, and its weight, with each term taken from where it costs least."""
        whole = self._whole_row(table, words.referrers, words.termset)
        if len(words.fields) == 1 and not words.non_text:
            return self._assigned(table, {words.fields[0]: self._content}, [], whole)
        places: dict[int, list[Field | NameOrValue]] = {}
        for field in words.fields:
            for location, _ in field.hits:
                places.setdefault(location.term.bit, []).append(field)
        for other in words.non_text:
            places.setdefault(other.term.bit, []).append(other)
        places = {bit: own for bit, own in places.items() if bit & self._content}
        costed = []
        for choice in islice(product(*places.values()), _MOST_ASSIGNMENTS):
            fields: dict[Field, int] = {}
            for bit, place in zip(places, choice):
                if isinstance(place, Field):
                    fields[place] = fields.get(place, 0) | bit
            costed.append(
                self._assigned(table, fields, [place for place in choice if isinstance(place, NameOrValue)], whole)
            )
        return min(costed, key=lambda parts: _total(*parts))

    def unread_bound(
        self, table: Table, held: list[Location], stop: list[Location]
    ) -> tuple[int, Callable[[int], float]]:
        in_text = [location for location in held if isinstance(location, TextLocation)]
        columns = list(dict.fromkeys(location.column for location in in_text))
        matched = sum(max(pattern.alternative.length for pattern in location.patterns) + 1 for location in in_text)
        matched += sum(
            location.term.alternatives[0].length + 1 for location in stop if location.column in columns
        ) - len(columns)
        non_text = [location for location in held if isinstance(location, NameOrValue)]
        whole = self._whole_row(table, None, sum({location.term.bit for location in stop}))
        return matched, lambda size: _total(*_parts(table, columns, size, matched, non_text, whole))

    def partial_bound(self, weight: float, size: int, shape: Shape | None, lacking: int) -> float:
        return weight + JOIN * (size - 1) + (self.structure(shape) if shape else 0.0) + self.lacking(lacking)

    def scorer(self, network: CandidateNetwork, tuple_sets: list[TupleSet]) -> Scorer:
        return _DefaultScorer(self, network)

    def score(self, rank: float, termset: int) -> float:
        fit = exp(1 - rank)
        return termset.bit_count() - 1 + fit / (1 + fit) if self._by_words else fit

    def rank_scoring(self, score: float, terms_held: int) -> float:
        if self._by_words:
            share = score - (terms_held - 1)
            if share >= 1:
                return -INFINITY
            score = share / (1 - share)
        return 1 - log(score) if score > 0 else INFINITY

    def structure(self, shape: Shape) -> float:
        """What a shape costs beyond its joins. It never falls as the shape grows."""
        if shape.size < 3:
            return 0.0
        cost = self._known.shapes.get(shape)
        if cost is None:
            if len(self._known.shapes) > _MOST_REMEMBERED_SHAPES:
                self._known.shapes.clear()
            cost = self._known.shapes[shape] = self.hubs(shape) + asymmetry(shape)
        return cost

    def hubs(self, shape: Shape) -> float:
        """Sharing a parent that has many children says less than sharing one that has few."""
        cost = 0.0
        for adjacent in shape.neighbours:
            children = [step for _, step in adjacent if not step.to_parent]
            if len(children) > 1:
                costs = [on_grid(HUB * log(max(1.0, self.context.fan_in(step)))) for step in children]
                cost += sum(costs) - max(costs)
        return cost

    def stray(self, location: Location) -> float:
        """A word that names many venues and occurs in a few titles most likely means a venue.

        Common locations are not counted to the end, so they are never taken for strays.
        """
        if self._stray is None:
            self._stray = {}
            by_term: dict[int, list[TextLocation]] = {}
            for locations in self.matching.census.values():
                for own in locations:
                    if isinstance(own, TextLocation) and own.count and own.index_is_exact and not own.term.stop:
                        by_term.setdefault(own.term.bit, []).append(own)
            for places in by_term.values():
                shares = (
                    {own: own.count / (self.context.rows(own.table) + _SMOOTHING_ROWS) for own in places}
                    if len(places) > 1
                    else {}
                )
                usual = max((share for own, share in shares.items() if own.column.is_label), default=0.0)
                for own, share in shares.items():
                    if share < usual and own.count <= RARE:
                        self._stray[own] = min(STRAY * log(usual / share), MOST_STRAY)
        return self._stray.get(location, 0.0)

    def lacking(self, termset: int) -> float:
        if termset not in self._lacking:
            # One term at a time, because counting its rows goes through every location.
            first = termset & -termset
            if first == termset:
                self._lacking[termset] = on_grid(RARE_WORD_LOST / (1 + log(self.matching.rows_holding(first))))
            else:
                self._lacking[termset] = self.lacking(first) + self.lacking(termset - first)
        return self._lacking[termset]

    def _whole_row(self, table: Table, referrers: int | None, termset: int) -> dict[str, float]:
        """The costs of a row as a whole, wherever its words are. An uncounted row is taken to be average."""
        count = self._dependants(table, 1) if referrers is None else referrers
        return {
            "minor table": MINOR / (1 + log(1 + self._dependants(table, _LEVELS_OF_DEPENDANTS))),
            "standing": -min(STANDING * log(1 + count), MOST_STANDING),
            "stop words": STOP_WORDS * (self._stop & ~termset).bit_count() / max(1, self._stop.bit_count()),
        }

    def _dependants(self, table: Table, levels: int) -> float:
        """Rows that point to an average row of the table, and to those in turn where it has several."""
        count = self._known.dependants.get((table, levels))
        if count is None:
            count = 0.0
            for step in table.steps:
                if not step.to_parent:
                    fan_in = self.context.fan_in(step)
                    count += fan_in * (
                        1 + (self._dependants(step.table, levels - 1) if levels > 1 and fan_in > 1 else 0)
                    )
            self._known.dependants[table, levels] = count
        return count

    def _assigned(
        self, table: Table, fields: dict[Field, int], non_text: list[NameOrValue], whole: dict[str, float]
    ) -> tuple[dict[str, float], float]:
        size = matched = words = by_stem = 0
        in_order, stray = True, 0.0
        for field, termset in fields.items():
            size += field.bytes
            matched -= 1
            in_order &= field.in_order
            for location, found in field.hits:
                if location.term.bit & (termset | self._stop):
                    matched += found.alternative.length + 1
                    words += 1
                    by_stem += not found.as_typed
                    stray = max(stray, self.stray(location))
        parts, weight = _parts(table, [field.column for field in fields], size, matched, non_text, whole)
        if stray and size > matched:
            parts["stray word"] = stray * (1 - matched / size)
        if by_stem:
            parts["by stem"] = STEM * by_stem / words
        if not in_order:
            parts["word order"] = DISORDER
        return parts, weight


def asymmetry(shape: Shape) -> float:
    """Who names two countries asks what they have in common, so the path between them should read alike both ways."""
    for first, second in combinations(shape.slots, 2):
        if shape.tables[first] is shape.tables[second]:
            tables = [shape.tables[node] for node in shape.path(first, second)]
            if tables != tables[::-1]:
                return ASYMMETRY
    return 0.0


def _parts(
    table: Table, columns: list[Column], size: int, matched: int, non_text: list[NameOrValue], whole: dict[str, float]
) -> tuple[dict[str, float], float]:
    """The costs that can be told without reading the text."""
    parts = {"row": ROW, **whole}
    if not columns and all(location.is_name for location in non_text):
        parts.update(row=NAME_ONLY, standing=0.0)
    if size > matched:
        parts["loose match"] = LOOSENESS * log(size / matched)
    weight = 0.0
    for column in columns:
        weight = max(weight, column.weight)
        if not column.is_label:
            parts["outside the label"] = NOT_LABEL
    for location in non_text:
        parts[location.how] = parts.get(location.how, 0.0) + NON_TEXT[location.how]
        if location.column and not location.is_name:
            weight = max(weight, location.column.weight)
    return parts, table.weight * (weight or 1.0)


def _total(parts: dict[str, float], weight: float) -> float:
    """A low weight multiplies the score. A high one divides the cost, which must stay above zero."""
    cost = sum(parts.values())
    return on_grid(cost / weight if weight >= 1 else cost - log(weight))


class _DefaultScorer(Scorer):
    """The default ranking, for one network."""

    def __init__(self, ranking: DefaultRanking, network: CandidateNetwork) -> None:
        self.tuple_sets = network.tuple_sets
        self._ranking = ranking
        self._shape = shape = network.shape
        self._structure = JOIN * (shape.size - 1) + ranking.structure(shape)
        self._least = self._structure + ranking.lacking(ranking.terms & ~network.termset)

    def bound(self, weight: float) -> float:
        return self._least + weight

    def heaviest(self, rank: float) -> float:
        return rank - self._least

    def rank(self, rows: Sequence[Row], words: Sequence[RowWords], termset: int) -> float:
        ranking = self._ranking
        rank = self._structure + ranking.lacking(ranking.terms & ~termset)
        for node in self._shape.slots:
            own = words[node]
            if own.cost is None:
                own.cost = ranking.row_cost(self._shape.tables[node], own)
            rank += own.cost
        return rank

    def parts(self, rows: Sequence[Row], words: Sequence[RowWords], termset: int) -> Iterator[str]:
        shape, ranking = self._shape, self._ranking
        for node in shape.slots:
            parts, weight = ranking.row_parts(shape.tables[node], words[node])
            listed = " + ".join(f"{name} {cost:.3f}" for name, cost in parts.items() if cost)
            weighted = f", at weight {weight:g}" if weight != 1 else ""
            yield f"{shape.tables[node].display} costs {_total(parts, weight):.3f}: {listed}{weighted}"
        others = {
            "joins": JOIN * (shape.size - 1),
            "hubs": ranking.hubs(shape),
            "unlike parts": asymmetry(shape),
            "missing words": ranking.lacking(ranking.terms & ~termset),
        }
        yield from (f"{name} cost {cost:.3f}" for name, cost in others.items() if cost)

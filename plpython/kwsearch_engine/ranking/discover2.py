"""The ranking of Hristidis, Gravano and Papakonstantinou (VLDB 2003): equations 1 and 2."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import log

from ..base.types import Json, Row
from ..catalog.context import Context
from ..catalog.model import Table
from ..networks.shape import CandidateNetwork
from ..tuplesets.matching import MatchingRows
from ..tuplesets.tupleset import TupleSet
from ..tuplesets.words import RowWords
from .base import Ranking, Scorer, connectors, on_grid
from .corpus import Corpus


def pivoted(frequency: float, relative_length: float, slope: float) -> float:
    """The term-frequency part of equation 1, which SPARK shares."""
    return (1 + log(1 + log(frequency))) / (1 - slope + slope * relative_length)


class Discover2Ranking(Ranking):
    """Pivoted tf-idf for each attribute, averaged over the rows."""

    reads_every_row = True

    def __init__(self, context: Context, matching: MatchingRows, terms: int, options: Json) -> None:
        super().__init__(context, matching, terms, options)
        self._slope: float = options["s"]
        self._corpus = Corpus(context, matching)

    def row_cost(self, table: Table, words: RowWords) -> float:
        corpus = self._corpus.of(table)
        score = 0.0
        for field in words.fields:
            relative_length = field.characters / corpus.average_value(field.column)
            for location, found in field.hits:
                if location.term.bit & self.terms:
                    rarity = log((corpus.rows + 1) / corpus.values_with[location.term.bit, field.column])
                    score += pivoted(found.count, relative_length, self._slope) * rarity
        # A name or a whole value is an attribute of average length that holds the word once.
        for other in words.non_text:
            if other.term.bit & self.terms:
                score += log((corpus.rows + 1) / min(corpus.rows, corpus.values_with[other.term.bit, other.column]))
        return on_grid(-score)

    def scorer(self, network: CandidateNetwork, tuple_sets: list[TupleSet]) -> Scorer:
        return _Discover2Scorer(self, network, tuple_sets)


class _Discover2Scorer(Scorer):
    """Equation 2, for one network."""

    def __init__(self, ranking: Discover2Ranking, network: CandidateNetwork, tuple_sets: list[TupleSet]) -> None:
        self.tuple_sets = network.tuple_sets
        self._shape = shape = network.shape
        # A connecting row may repeat a word, and equation 2 counts it.
        self._connectors = sum(
            min((held.bound() for held in connectors(network, node, tuple_sets)), default=0.0)
            for node in range(shape.size)
            if node not in shape.slots
        )

    def bound(self, weight: float) -> float:
        return (weight + self._connectors) / self._shape.size

    def heaviest(self, rank: float) -> float:
        return rank * self._shape.size - self._connectors

    def rank(self, rows: Sequence[Row], words: Sequence[RowWords], termset: int) -> float:
        return sum(own.cost or 0.0 for own in words) / self._shape.size

    def parts(self, rows: Sequence[Row], words: Sequence[RowWords], termset: int) -> Iterator[str]:
        for table, own in zip(self._shape.tables, words):
            if own.cost:
                yield f"{table.display} scores {-own.cost:.3f}"
        yield f"divided by {self._shape.size} rows"

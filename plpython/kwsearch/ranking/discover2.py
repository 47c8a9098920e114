"""The ranking of Hristidis, Gravano and Papakonstantinou (VLDB 2003): equations 1 and 2."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import log

from ..catalog.model import Table
from ..context import Context
from ..networks.shape import CandidateNetwork
from ..tuplesets.holdings import Holdings
from ..tuplesets.words import RowWords
from ..types import Json, Row
from .base import Ranking, Scorer, on_grid
from .corpus import Corpus


def pivoted(frequency: float, relative_length: float, slope: float) -> float:
    """The term-frequency part of equation 1, which SPARK shares."""
    return (1 + log(1 + log(frequency))) / (1 - slope + slope * relative_length)


class Discover2Ranking(Ranking):
    reads_every_row = True

    def __init__(self, context: Context, holdings: Holdings, terms: int, options: Json) -> None:
        super().__init__(context, holdings, terms, options)
        self._slope: float = options["s"]
        self._corpus = Corpus(context, holdings)

    def row_cost(self, table: Table, words: RowWords) -> float:
        corpus = self._corpus.of(table)
        score = 0.0
        for field in words.fields:
            relative_length = field.characters / corpus.average_value(field.column)
            for source, found in field.hits:
                if source.term.bit & self.terms:
                    rarity = log((corpus.rows + 1) / corpus.values_with[source.term.bit, field.column])
                    score += pivoted(found.count, relative_length, self._slope) * rarity
        # A name or a whole value is an attribute of average length that holds the word once.
        for aside in words.asides:
            if aside.term.bit & self.terms:
                score += log((corpus.rows + 1) / min(corpus.rows, corpus.values_with[aside.term.bit, aside.column]))
        return on_grid(-score)

    def scorer(self, network: CandidateNetwork) -> Scorer:
        return _Discover2Scorer(self, network)


class _Discover2Scorer(Scorer):
    def __init__(self, ranking: Discover2Ranking, network: CandidateNetwork) -> None:
        self.tuple_sets = network.tuple_sets
        self._shape = shape = network.shape
        # A connecting row may repeat a word, and equation 2 counts it.
        self._connectors = sum(
            min((held.bound() for held in ranking.connectors(network, node)), default=0.0)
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

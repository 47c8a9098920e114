"""The ranking of Luo, Lin, Wang and Zhou (SIGMOD 2007): an answer is scored as one virtual document."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from math import log, prod

from ..base.types import Json, Row
from ..catalog.context import Context
from ..catalog.model import Table
from ..networks.shape import CandidateNetwork
from ..tuplesets.matching import MatchingRows
from ..tuplesets.tupleset import TupleSet
from ..tuplesets.words import RowWords
from .base import Ranking, Scorer, connectors, on_grid
from .corpus import Corpus, term_frequencies
from .discover2 import pivoted

# Keeps a bound clear of the rounding in the score that meets it.
_MARGIN = 1 + 1e-8


def score_a(frequencies: Mapping[int, int], idf: Mapping[int, float], relative_length: float, slope: float) -> float:
    """Equation 1."""
    return sum(
        pivoted(frequencies[term], relative_length, slope) * log(idf[term]) for term in idf if frequencies.get(term)
    )


def score_b(frequencies: Mapping[int, int], idf: Mapping[int, float], words: int, power: float) -> float:
    """Equation 2, the completeness factor, for a query of this many words."""
    most, rarest = max(frequencies.get(term, 0) for term in idf), max(idf.values())
    gaps = [1 - frequencies.get(term, 0) / most * idf[term] / rarest for term in idf] + [1.0] * (words - len(idf))
    widest = max(gaps)
    # Scaled by the widest gap, so that a large power does not underflow.
    return 1 - widest * float((sum((gap / widest) ** power for gap in gaps) / words) ** (1 / power)) if widest else 1.0


def score_c(size: int, non_free: int, s1: float, s2: float) -> float:
    """Equation 3, the size factor. It stops at zero, where the paper's would turn the order around."""
    return max(0.0, 1 + s1 - s1 * size) * max(0.0, 1 + s2 - s2 * non_free)


class SparkRanking(Ranking):
    """Relevance times completeness times a size factor."""

    reads_every_row = True

    def __init__(self, context: Context, matching: MatchingRows, terms: int, options: Json) -> None:
        super().__init__(context, matching, terms, options)
        self.words = matching.query.content.bit_count()
        self.slope: float = options["s"]
        self.power: float = options["p"]
        self.s1: float = options["s1"]
        self.s2: float = 1 / (self.words + 1) if options["s2"] is None else options["s2"]
        self.corpus = Corpus(context, matching)
        self._ordered: dict[object, TupleSet] = {}

    def row_cost(self, table: Table, words: RowWords) -> float:
        """Rows have no order of their own: it depends on the network."""
        return 0.0

    def scorer(self, network: CandidateNetwork, tuple_sets: list[TupleSet]) -> Scorer:
        return _SparkScorer(self, network, tuple_sets)

    def prefetch(self, table: Table, rows: Collection[Row]) -> None:
        self.corpus.read_lengths(table, rows)

    def frequencies(self, table: Table, row: Row) -> Counter[int]:
        return term_frequencies(self.matching.reader(table).words(row))

    def by_weighted_frequency(self, tuple_set: TupleSet, weights: dict[int, float]) -> TupleSet:
        """The tuple-set in order of watf (Lemma 1), before its division by the sum of the weights."""
        own = {term: weight for term, weight in weights.items() if term & tuple_set.termset}
        key = (tuple_set, *own.items())
        if key not in self._ordered:
            costs = {}
            for row in tuple_set.rows:
                self.context.clock.check()
                frequencies = self.frequencies(tuple_set.table, row)
                costs[row] = on_grid(-sum(frequencies[term] * weight for term, weight in own.items()) - 1e-10)
            self._ordered[key] = TupleSet(tuple_set.table, tuple_set.termset, costs)
            self._ordered[key].mixed = tuple_set.mixed
        return self._ordered[key]


class _SparkScorer(Scorer):
    """The three factors and their bounds, for one network."""

    def __init__(self, ranking: SparkRanking, network: CandidateNetwork, tuple_sets: list[TupleSet]) -> None:
        self._ranking = ranking
        self._shape = shape = network.shape
        # Section 3.2: the join's statistics are estimated from those of its tables.
        corpora = [
            ranking.corpus.of(table) for table in shape.tables if table.texts or table in ranking.matching.census
        ]
        self._idf = {}
        for term in ranking.matching.query.of(ranking.terms):
            share = 1 - prod(1 - corpus.rows_with[term.bit] / (corpus.rows + 1) for corpus in corpora)
            if share > 0:
                self._idf[term.bit] = 1 / share
        self._average_length = sum(corpus.average_row() for corpus in corpora)

        weights = {term: log(idf) for term, idf in self._idf.items() if term & network.termset}
        self._sum_of_weights = sum(weights.values())
        self.tuple_sets = [ranking.by_weighted_frequency(held, weights) for held in network.tuple_sets]
        self._connectors = sum(
            min(
                (
                    ranking.by_weighted_frequency(held, weights).bound()
                    for held in connectors(network, node, tuple_sets)
                ),
                default=0.0,
            )
            for node in range(shape.size)
            if node not in shape.slots
        )
        self._size_factor = score_c(shape.size, len(shape.slots), ranking.s1, ranking.s2)
        completeness = score_b(dict.fromkeys(weights, 1), self._idf, ranking.words, ranking.power)
        self._factor = _MARGIN * completeness * self._size_factor / (1 - ranking.slope)

    def bound(self, weight: float) -> float:
        """Theorem 1. Lemma 1's bound A holds only from an average frequency of 1, and B is the lesser below that."""
        average = -(weight + self._connectors) / self._sum_of_weights
        if average < 0:
            return -average
        return -self._factor * self._sum_of_weights * (pivoted(average, 0, 0) if average > 1 else average)

    def signature(self, slot: int, row: Row) -> Hashable:
        return frozenset(self._ranking.frequencies(self.tuple_sets[slot].table, row).items())

    def block_bound(self, weight: float, rows: Sequence[Row]) -> float:
        """Equation 5. It needs the frequencies, which are unknown where a connecting row may add to them."""
        if self._connectors:
            return self.bound(weight)
        ranking = self._ranking
        frequencies = sum((ranking.frequencies(held.table, row) for held, row in zip(self.tuple_sets, rows)), Counter())
        relevance = score_a(frequencies, self._idf, 0, ranking.slope)
        return -_MARGIN * relevance * score_b(frequencies, self._idf, ranking.words, ranking.power) * self._size_factor

    def rank(self, rows: Sequence[Row], words: Sequence[RowWords], termset: int) -> float:
        return on_grid(-prod(self._factors(rows, words)))

    def parts(self, rows: Sequence[Row], words: Sequence[RowWords], termset: int) -> Iterator[str]:
        yield "relevance {:.3f} × completeness {:.3f} × size factor {:.3f}".format(*self._factors(rows, words))

    def _factors(self, rows: Sequence[Row], words: Sequence[RowWords]) -> tuple[float, float, float]:
        ranking = self._ranking
        frequencies = sum(map(term_frequencies, words), Counter())
        length = sum(map(ranking.corpus.length, self._shape.tables, rows))
        non_free = sum(bool(own.termset & ranking.terms) for own in words)
        return (
            score_a(
                frequencies, self._idf, length / self._average_length if self._average_length else 1, ranking.slope
            ),
            score_b(frequencies, self._idf, ranking.words, ranking.power),
            score_c(self._shape.size, non_free, ranking.s1, ranking.s2),
        )

"""The interface of a ranking."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterator, Sequence

from ..base.types import Json, Row
from ..catalog.context import Context
from ..catalog.model import Table
from ..networks.generator import FLAWLESS, Flaws
from ..networks.shape import CandidateNetwork, Shape
from ..query.query import NameMatch
from ..tuplesets.locations import Location
from ..tuplesets.matching import MatchingRows
from ..tuplesets.tupleset import INFINITY, TupleSet
from ..tuplesets.words import RowWords

_GRID = float(2**36)


def on_grid(cost: float) -> float:
    """Costs on this grid add up exactly in any order, so a bound and the answer that meets it really tie."""
    return round(cost * _GRID) / _GRID


class Scorer:
    """Scores the answers of one network. A weight is the sum of the costs of the rows in its slots."""

    tuple_sets: Sequence[TupleSet]  # the network's, in the order of these costs
    flaws: Flaws = FLAWLESS  # the least that any of its answers has

    def bound(self, weight: float) -> float:
        """The best rank that an answer of this weight can have. It never improves as the weight grows."""
        raise NotImplementedError

    def heaviest(self, rank: float) -> float:
        """No answer that weighs more can reach this rank."""
        return INFINITY

    def rank(self, rows: Sequence[Row], words: Sequence[RowWords], termset: int) -> float:
        raise NotImplementedError

    def parts(self, rows: Sequence[Row], words: Sequence[RowWords], termset: int) -> Iterator[str]:
        """The rank, explained in a few lines."""
        raise NotImplementedError

    def names(self, words: Sequence[RowWords] = ()) -> list[tuple[int, NameMatch]]:
        """In a priced query, the names that these rows, or else the best rows, are taken to hold, with their nodes."""
        return []

    def is_doubtful(self, termset: int) -> bool:
        """Whether its joins are dear, or a word that some row holds and an answer with these terms lacks."""
        return False

    def says_nothing(self) -> bool:
        """Whether some of its rows meet only at a parent that they would share anyway."""
        return False

    def may_be_worth_it(self) -> bool:
        """False if `is_worth_it` would be false for any rows."""
        return True

    def is_worth_it(self, rows: Sequence[Row], words: Sequence[RowWords], strictly: bool) -> bool:
        """In a priced query: that each leaf holds something and, strictly, that no rows are better left out."""
        return True

    def signature(self, slot: int, row: Row) -> Hashable:
        """Rows of equal cost and signature form a stratum, for Block Pipeline."""
        return None

    def block_bound(self, weight: float, rows: Sequence[Row]) -> float:
        """A bound for a block, given one row of each of its strata."""
        return self.bound(weight)


class Ranking:
    """Gives each row a cost, each partial network a bound, and each network a scorer."""

    reads_every_row = False  # it has no bound for a row that is unread
    counts_referrers = False
    # Whether holding more words comes before any score, under `any` semantics.
    words_first = False

    def __init__(self, context: Context, matching: MatchingRows, terms: int, options: Json) -> None:
        self.context = context
        self.matching = matching
        self.terms = terms  # those that an answer should hold
        self.guessable = 0  # those that may have been meant as other words, even if some row holds them

    def row_cost(self, table: Table, words: RowWords) -> float:
        raise NotImplementedError

    def unread_bound(
        self, table: Table, held: list[Location], stop: list[Location]
    ) -> tuple[int, Callable[[int], float]]:
        raise NotImplementedError

    def partial_bound(
        self, weight: float, size: int, shape: Shape | None, lacking: int, tables: Sequence[Table]
    ) -> float:
        return -INFINITY

    def stands_alone(self, tuple_set: TupleSet) -> bool:
        return False

    def named_ends(self, network: CandidateNetwork) -> list[tuple[Table, int]]:
        return []

    def scorer(self, network: CandidateNetwork, tuple_sets: list[TupleSet]) -> Scorer:
        raise NotImplementedError

    def prefetch(self, table: Table, rows: Collection[Row]) -> None:
        """Read in one batch whatever else scoring these rows will need."""

    def score(self, rank: float, termset: int) -> float:
        return -rank + 0.0

    def rank_scoring(self, score: float, terms_held: int) -> float:
        """The rank at which an answer with this many terms has this score."""
        return -score


def connectors(network: CandidateNetwork, node: int, tuple_sets: list[TupleSet]) -> list[TupleSet]:
    """The tuple-sets whose rows may stand at a free node of the network without spoiling a leaf."""
    shape = network.shape
    own = [held for held in tuple_sets if held.table is shape.tables[node]]
    own = [held for held in own if not held.termset & ~network.termset]
    for slot, leaf in zip(shape.slots, network.tuple_sets):
        if slot in shape.leaves and not leaf.mixed:
            private = leaf.termset
            for other in network.tuple_sets:
                private &= ~other.termset if other is not leaf else private
            own = [held for held in own if private & ~held.termset]
    return own

"""What an executor needs of a generator of candidate networks, and what a generator is given."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from ..base.types import Protocol
from ..catalog.context import Context
from ..catalog.model import Table
from ..tuplesets.tupleset import INFINITY, TupleSet
from .paths import SchemaGraph
from .routes import Scout
from .shape import CandidateNetwork, Shape

# What can keep an answer off the list: how many values and how many names it leaves out, and how loosely its rows
# meet. That is 1 at a parent of many, and 2 at a lookup row.
Flaws = tuple[int, int, int]
FLAWLESS: Flaws = (0, 0, 0)


def flaws_of(lacking: int, named: int, meeting: int) -> Flaws:
    return (lacking & ~named).bit_count(), (lacking & named).bit_count(), meeting


class Goal:
    """The networks that one job of a search wants."""

    def __init__(
        self,
        terms: int,
        missing: range,
        sizes: range,
        essential: int = 0,
        target: Table | None = None,
        named: int = 0,
        telling: bool = False,
    ) -> None:
        self.terms = terms
        self.missing = missing  # how many of the terms an answer may lack
        self.sizes = sizes
        self.essential = essential  # terms that it may not lack
        self.target = target  # the table that the words must lead to directly
        self.named = named  # terms that it may hold as names, and so without a tuple-set
        self.telling = telling  # every branch must be worth its cost, and no rows may meet by chance

    def leads_directly(self, shape: Shape) -> bool:
        """It has one row of the target, and joins no two rows merely because they share a parent."""
        return shape.tables.count(self.target) == 1 and not any(
            sum(not step.to_parent for _, step in adjacent) > 1
            for node, adjacent in enumerate(shape.neighbours)
            if node not in shape.slots
        )

    def accepts(self, termset: int) -> bool:
        lacking = self.terms & ~termset
        return lacking.bit_count() in self.missing and not lacking & self.essential and bool(termset & ~self.essential)


class Bounds(Protocol):
    """What a generator needs of a ranking, in order to go best first."""

    def partial_bound(
        self, weight: float, size: int, shape: Shape | None, lacking: int, tables: Sequence[Table]
    ) -> float:
        """The best rank of an answer of this weight, of this size or more, that has the shape and rows of these tables.

        Its tuple-sets lack these terms.
        """

    def stands_alone(self, tuple_set: TupleSet) -> bool:
        """Whether a telling answer that has a row of it may have none of another such tuple-set of its table."""

    def named_ends(self, network: CandidateNetwork) -> list[tuple[Table, int]]:
        """The tables whose names could pay for one more leaf, each with the longest path that they could pay for."""


class TupleSetGraph:
    """The schema graph, with the tuple-sets of one query and the bounds on what joining them can give."""

    def __init__(
        self,
        schema: SchemaGraph,
        tuple_sets: list[TupleSet],
        bounds: Bounds,
        context: Context,
        unworded: Callable[[], list[TupleSet]] = list,
    ) -> None:
        self.schema = schema
        self.tuple_sets = tuple_sets
        self.unworded = unworded  # gives those of rows that hold no word, for answers that are nothing but names
        self.bounds = bounds
        self.context = context
        self.check = context.clock.check


class Pruning:
    """What an executor lets a generator skip. By default, nothing."""

    def __init__(
        self,
        admits: Callable[[float, int, Flaws], bool] = lambda bound, size, flaws: True,
        scout: Scout | None = None,
    ) -> None:
        self.admits = admits  # whether an answer of this rank, size and flaws could be among the top k
        self.scout = scout


NO_PRUNING = Pruning()


class NetworkGenerator(Protocol):
    """Makes networks a few at a time."""

    def peek(self) -> float | None:
        """A bound on the rank of any answer of a network still to come. None when there are no more."""

    def advance(self, pruning: Pruning) -> list[CandidateNetwork]: ...


Generate = Callable[[TupleSetGraph, Goal], NetworkGenerator]


class ListedNetworks:
    """Networks in an order that has nothing to do with rank."""

    def __init__(self, networks: Iterator[CandidateNetwork]) -> None:
        self._networks = networks
        self._done = False

    def peek(self) -> float | None:
        return None if self._done else -INFINITY

    def advance(self, pruning: Pruning) -> list[CandidateNetwork]:
        network = next(self._networks, None)
        self._done = network is None
        return [network] if network else []

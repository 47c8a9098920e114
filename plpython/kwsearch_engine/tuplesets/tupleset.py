"""A tuple-set: the rows of one table that hold one termset, best first."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from heapq import heapify, heappop, heapreplace

from ..base.types import Any, Row
from ..catalog.model import AccessPath, Table

INFINITY = float("inf")


class Stream:
    """Rows with lower bounds on their costs, in order. It costs nothing until it is read."""

    floor: float
    check: Callable[[], None]  # looks at the clock. Never from inside the iterator, which an exception would end

    def __iter__(self) -> Iterator[tuple[float, Row]]:
        raise NotImplementedError

    def through(self, access: AccessPath, keys: Collection[Any]) -> Iterator[tuple[float, Row]]:
        """Its rows that have one of these keys, in no order."""
        raise NotImplementedError


# Reads some rows, and gives the cost of each that belongs to a tuple-set.
Sieve = Callable[[list[Row]], dict[Row, float]]


class TupleSet:
    """Rows that were read already, merged with streams that are opened only when their bound comes up.

    A stream may also yield rows that turn out to hold other terms. The judge of answers removes those.
    """

    def __init__(
        self,
        table: Table,
        termset: int,
        costs: dict[Row, float],
        streams: Sequence[Stream] = (),
        sieve: Sieve | None = None,
    ) -> None:
        self.table = table
        self.termset = termset
        self.cost_of = dict(costs) if streams else costs  # a lower bound for every row met so far
        self.rows: list[Row] = []  # the best rows, in order
        self.costs: list[float] = []
        self.opened = not streams
        self.mixed = False  # its rows hold any part of the termset, as in DISCOVER
        self.streams = streams
        self._sieve = sieve
        self._exact = costs
        self._by_access: dict[AccessPath, dict[Any, list[Row]]] = {}
        self._listed: set[Row] = set()
        # The next row of each stream. An empty row stands for a stream that is not open yet.
        self._heads: list[tuple[float, Row, int]] = []
        self._iterators: dict[int, Iterator[tuple[float, Row]]] = {}
        ordered = sorted(zip(costs.values(), costs))
        if streams:
            self._heads = [(stream.floor, (), place) for place, stream in enumerate(streams)]
            if ordered:
                self._iterators[-1] = iter(ordered)
                self._heads.append((*next(self._iterators[-1]), -1))
            heapify(self._heads)
        else:
            self.costs = [cost for cost, _ in ordered]
            self.rows = [row for _, row in ordered]

    @property
    def complete(self) -> bool:
        return not self._heads

    def bound(self, place: int = 0) -> float:
        """No row from this place on costs less."""
        if place < len(self.costs):
            return self.costs[place]
        return self._heads[0][0] if self._heads else INFINITY

    def row_at(self, place: int) -> Row:
        """The row at this place. If that is not known yet, an empty row, which sorts before any."""
        if place < len(self.rows):
            return self.rows[place]
        return self._heads[0][1] if self._heads else ()

    def read(self, count: float, up_to: float = INFINITY) -> None:
        """Read on until there are this many rows, or the rest cost more than `up_to`."""
        heads, rows = self._heads, self.rows
        while heads:
            self.streams[0].check()
            if not heads or len(rows) >= count or heads[0][0] > up_to:
                break
            cost, row, place = heads[0]
            if not row:
                self._iterators[place] = iter(self.streams[place])
                self.opened = True
            following = next(self._iterators[place], None)
            if following:
                heapreplace(heads, (*following, place))
            else:
                heappop(heads)
            if row and row not in self._listed:
                self._listed.add(row)
                self.cost_of[row] = cost
                rows.append(row)
                self.costs.append(cost)

    def within(self, up_to: float, most: float) -> list[Row] | None:
        """All rows that cost at most `up_to`, or None if there are more than `most`."""
        self.read(most + 1, up_to)
        count = bisect_right(self.costs, up_to)
        if count > most:
            return None
        return self.rows if count == len(self.rows) else self.rows[:count]

    def among(self, rows: list[Row]) -> list[Row]:
        """Those of these rows that are its own, told by reading them and not by opening a stream."""
        assert self._sieve
        costs = self._sieve(rows)
        self.cost_of.update(costs)
        return list(costs)

    def through(self, access: AccessPath, keys: Collection[Any]) -> list[Row]:
        """Its rows that have one of these keys, without reading the rest."""
        complete = self.complete
        if access not in self._by_access or (complete and self._exact is not self.cost_of):
            if complete and self._exact is not self.cost_of:
                self._exact, self._by_access = self.cost_of, {}
            index = self._by_access[access] = {}
            for row in self.rows if complete else self._exact:
                index.setdefault(access.get(row), []).append(row)
        index = self._by_access[access]
        found = [row for key in keys for row in index.get(key, ())]
        if complete:
            return found
        streamed: dict[Row, None] = {}
        for stream in self.streams:
            for cost, row in stream.through(access, keys):
                streamed[row] = None
                if cost < self.cost_of.get(row, INFINITY):
                    self.cost_of[row] = cost
        return [*found, *streamed]


def termset_of(tuple_sets: Iterable[TupleSet]) -> int:
    """The terms that they hold between them."""
    termset = 0
    for tuple_set in tuple_sets:
        termset |= tuple_set.termset
    return termset


def in_query_order(tuple_sets: Iterable[TupleSet]) -> tuple[TupleSet, ...]:
    """By the first term of each. Ties between answers break by this order, so generators must agree on it."""
    return tuple(sorted(tuple_sets, key=lambda held: (held.termset & -held.termset, held.termset)))

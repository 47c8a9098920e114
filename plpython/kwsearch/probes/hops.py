"""Follows keys into one table at a time, and remembers each hop for all the networks of this call."""

from __future__ import annotations

from ..catalog.model import Port
from ..context import Context
from ..quoting import Parameters
from ..server import IN_TIME
from ..tuplesets.holdings import Holdings, RowCosts
from ..tuplesets.tupleset import TupleSet
from ..types import Any, Row

Keys = frozenset[Any]

_MOST_REMEMBERED_ROWS = 200_000
# Up to this many rows, reading their text is cheaper than asking GIN about a common word.
_FEW_ROWS = 100
# A tuple-set that keeps being asked is worth opening, in case it is small.
_ASKED_BEFORE_OPENING = 2
_SMALL_TUPLE_SET = 2000


class Frontier:
    """The rows that may still stand at one node."""

    __slots__ = ("_keys", "rows")

    def __init__(self, rows: list[Row]) -> None:
        self.rows = rows
        self._keys: dict[Port, Keys] = {}

    def keys(self, port: Port) -> Keys:
        keys = self._keys.get(port)
        if keys is None:
            keys = self._keys[port] = port.keys(self.rows)
        return keys

    def having(self, port: Port, keys: Keys) -> Frontier:
        get = port.get
        rows = [row for row in self.rows if get(row) in keys]
        return self if len(rows) == len(self.rows) else Frontier(rows)


class Hops:
    def __init__(self, context: Context, holdings: Holdings, costs: RowCosts) -> None:
        self._server = context.server
        self._holdings = holdings
        self._costs = costs
        self.known: dict[tuple[Port, Keys, TupleSet | None], Frontier] = {}
        self._rows_known = 0
        self._asked: dict[TupleSet, int] = {}
        self._whole: dict[TupleSet, Frontier] = {}

    def frontier(self, tuple_set: TupleSet, rows: list[Row]) -> Frontier:
        """One object for a whole tuple-set, so that its keys are worked out once."""
        if len(rows) < len(tuple_set.rows) or not tuple_set.complete:
            return Frontier(rows[:])
        if tuple_set not in self._whole:
            self._whole[tuple_set] = Frontier(tuple_set.rows)
        return self._whole[tuple_set]

    def hop(self, port: Port, keys: Keys, tuple_set: TupleSet | None, up_to: float) -> Frontier:
        """The rows with these keys: any, or those of a tuple-set. Rows that cost more than `up_to` may be left out."""
        reached = self.known.get((port, keys, tuple_set))
        if reached is not None:
            return reached
        if tuple_set is None:
            rows = self._fetch(port, keys)
        elif tuple_set.complete:
            rows = tuple_set.through(port, keys)
        elif len(keys) * port.fan_out <= _FEW_ROWS and (few := self._by_reading(port, keys, tuple_set)) is not None:
            rows = few
        else:
            asked = self._asked[tuple_set] = self._asked.get(tuple_set, 0) + 1
            if tuple_set.opened or asked > _ASKED_BEFORE_OPENING:
                best = tuple_set.within(up_to, _SMALL_TUPLE_SET)
                if best is not None and not tuple_set.complete:
                    return Frontier(best[:]).having(port, keys)
            rows = tuple_set.through(port, keys)
        self._rows_known += len(rows) + len(keys)
        if self._rows_known > _MOST_REMEMBERED_ROWS:
            self.known.clear()
            self._rows_known = 0
        reached = self.known[port, keys, tuple_set] = Frontier(rows)
        return reached

    def _fetch(self, port: Port, keys: Keys) -> list[Row]:
        table, parameters = port.table, Parameters()
        condition = port.condition(keys, parameters)
        if not (port.unique and port.indexed):
            condition = f"{IN_TIME} AND {condition}"
        rows = f"SELECT {table.selected} FROM {table.source} AS t WHERE {condition}"
        (record,) = self._server.run(f"SELECT {table.aggregated} FROM ({rows}) AS found", parameters)
        return list(zip(*record.values())) if record["v0"] else []

    def _by_reading(self, port: Port, keys: Keys, tuple_set: TupleSet) -> list[Row] | None:
        """None if the keys lead to many more rows than expected."""
        if not (port.indexed and port.table.identity.indexed):
            return None
        reached = self.hop(port, keys, None, 0).rows
        if len(reached) > 2 * _FEW_ROWS:
            return None
        reader = self._holdings.reader(port.table)
        query = self._holdings.query
        rows = reader.holding(reached, query.content | query.excluded, tuple_set.termset)
        for row in rows:
            words = reader.words(row)
            if words.cost is None:
                words.cost = self._costs.row_cost(port.table, words)
            tuple_set.cost_of[row] = words.cost
        return rows

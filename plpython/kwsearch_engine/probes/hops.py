"""Follows keys into one table at a time, and remembers each hop for all the networks of this call."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import starmap

from ..base.quoting import Parameters
from ..base.server import IN_TIME, Server
from ..base.types import Any, Row
from ..catalog.model import AccessPath
from ..tuplesets.tupleset import TupleSet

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
        self._keys: dict[AccessPath, Keys] = {}

    def keys(self, access: AccessPath) -> Keys:
        keys = self._keys.get(access)
        if keys is None:
            keys = self._keys[access] = access.keys(self.rows)
        return keys

    def having(self, access: AccessPath, keys: Keys) -> Frontier:
        get = access.get
        rows = [row for row in self.rows if get(row) in keys]
        return self if len(rows) == len(self.rows) else Frontier(rows)


class Hops:
    """Takes hops, and remembers where each led."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self.known: dict[tuple[AccessPath, Keys, TupleSet | None], Frontier] = {}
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

    def hop(self, access: AccessPath, keys: Keys, tuple_set: TupleSet | None, up_to: float) -> Frontier:
        """The rows with these keys: any, or those of a tuple-set. Rows that cost more than `up_to` may be left out."""
        reached = self.known.get((access, keys, tuple_set))
        if reached is not None:
            return reached
        if tuple_set is None:
            return self.hop_all([(access, keys)])[0]
        if tuple_set.complete:
            rows = tuple_set.through(access, keys)
        elif len(keys) * access.fan_out <= _FEW_ROWS and (few := self._by_reading(access, keys, tuple_set)) is not None:
            rows = few
        else:
            asked = self._asked[tuple_set] = self._asked.get(tuple_set, 0) + 1
            if tuple_set.opened or asked > _ASKED_BEFORE_OPENING:
                best = tuple_set.within(up_to, _SMALL_TUPLE_SET)
                if best is not None and not tuple_set.complete:
                    return Frontier(best[:]).having(access, keys)
            rows = tuple_set.through(access, keys)
        return self._remember(access, keys, tuple_set, rows)

    def hop_all(self, hops: Sequence[tuple[AccessPath, Keys]]) -> list[Frontier]:
        """The rows with each of these sets of keys, in one round trip."""
        reached = {hop: self.known.get((*hop, None)) if hop[1] else Frontier([]) for hop in hops}
        new = [hop for hop, rows in reached.items() if rows is None]
        for hop, (record,) in zip(new, self._server.run_all(starmap(_statement, new)) if new else ()):
            reached[hop] = self._remember(*hop, None, list(zip(*record.values())) if record["v0"] else [])
        return [reached[hop] or Frontier([]) for hop in hops]

    def _remember(self, access: AccessPath, keys: Keys, tuple_set: TupleSet | None, rows: list[Row]) -> Frontier:
        self._rows_known += len(rows) + len(keys)
        if self._rows_known > _MOST_REMEMBERED_ROWS:
            self.known.clear()
            self._rows_known = 0
        reached = self.known[access, keys, tuple_set] = Frontier(rows)
        return reached

    def _by_reading(self, access: AccessPath, keys: Keys, tuple_set: TupleSet) -> list[Row] | None:
        """None if the keys lead to many more rows than expected."""
        if not (access.indexed and access.table.identity.indexed):
            return None
        reached = self.hop(access, keys, None, 0).rows
        return tuple_set.among(reached) if len(reached) <= 2 * _FEW_ROWS else None


def _statement(access: AccessPath, keys: Keys) -> tuple[str, Parameters]:
    table, parameters = access.table, Parameters()
    condition = access.condition(keys, parameters)
    if not (access.unique and access.indexed):
        condition = f"{IN_TIME} AND {condition}"
    rows = f"SELECT {table.selected} FROM {table.source} AS t WHERE {condition}"
    return f"SELECT {table.aggregated} FROM ({rows}) AS found", parameters

"""Runs a stage's statements in few round trips, and with a bounded number of locks."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

from ..base.database import Records
from ..base.quoting import Parameters
from ..catalog.context import Context
from ..catalog.model import Table

# Planning locks a table and all its indexes. At default settings the server has room for 6,400 locks in all.
MOST_LOCKS = 1500


class Batch:
    """Statements that wait to be run, each with what is to be done with its rows. That may add more."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._waiting: list[tuple[str, Parameters, int, Callable[[Records], None]]] = []
        self._locks = 0  # of all that were ever added

    def add(self, sql: str, parameters: Parameters, locks: int, take: Callable[[Records], None]) -> None:
        self._waiting.append((sql, parameters, locks, take))
        self._locks += locks

    def run(self) -> None:
        server, waiting = self._context.server, self._waiting
        while waiting:
            self._context.clock.check()
            count, locks = 1, waiting[0][2]
            while count < len(waiting) and (locks := locks + waiting[count][2]) <= MOST_LOCKS:
                count += 1
            now, waiting[:count] = waiting[:count], []
            work = partial(server.run_all, [(sql, parameters) for sql, parameters, _, _ in now])
            # Undoing them releases their locks.
            results = server.and_undo(work) if self._locks > MOST_LOCKS // 4 else work()
            for (*_, take), records in zip(now, results):
                take(records)


def locks_of(tables: Iterable[Table]) -> int:
    return sum(table.locks for table in tables)

"""Runs the statements of one call, under its deadline."""

from __future__ import annotations

import json
import time
from collections.abc import Callable, Iterable, Iterator

from .database import Records, Statement
from .errors import OutOfTime, ServerError
from .quoting import Parameters
from .session import Session
from .types import P, T

# A condition that ends its statement once the deadline in $1 has passed. Plain SQL cannot raise an error, so it sets
# a parameter that does not exist. The message quotes that name in every language.
_LATE = "the time limit of a keyword search ran out"
IN_TIME = f"(clock_timestamp() < to_timestamp($1) OR set_config('{_LATE}', '', true) IS NOT NULL)"


def in_scan(test: str) -> str:
    """A test that no index serves. The planner puts a cheap one before IN_TIME, which then sees only rows that pass."""
    return f"(CASE WHEN {IN_TIME} THEN {test} END)"


class GiveWay(Exception):
    """Ends an attempt that has met a lock, so that its own locks are released before it tries again."""


class Server:
    """The database, for the length of one call."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.database = session.database
        self.deadline = float("inf")  # by time.monotonic(), for IN_TIME
        self.statements = 0
        self.started = time.monotonic()
        self.attempts = 0  # at this call, before the present one
        self.on_lock: Callable[[], Exception] | None = None  # what a lock timeout means, if not an error
        self.undoes = False  # the call can be undone and tried again
        self.unreadable: dict[int, str] = {}  # tables that failed an earlier attempt, and why
        self.room_made_in = -1  # the attempt for which the next two were set
        self.spares_locks = False  # each statement is undone, so that its locks go with it
        self.spare_cursors = 0  # how many more may keep their locks all the same

    @property
    def has_schema(self) -> bool:
        """Whether a statement may name anything in _kwsearch. A client may search a database that lacks it."""
        return self.database.has_schema

    def run(self, sql: str, parameters: Parameters | None = None) -> Records:
        """Run a statement, and keep its plan."""
        if self.spares_locks:
            return self.and_undo(lambda: self._call(self.database.execute, [self._statement(sql, parameters)])[0])
        return self._call(self.database.execute, [self._statement(sql, parameters)])[0]

    def run_all(self, statements: Iterable[tuple[str, Parameters | None]]) -> list[Records]:
        """Run statements that do not depend on each other. Over a network they share a round trip."""
        if self.spares_locks:
            return [self.run(*pair) for pair in statements]
        return self._call(self.database.execute, [self._statement(*pair) for pair in statements])

    def defer(self, sql: str, parameters: Parameters | None = None) -> None:
        """Run a statement for its effect alone, such as set_config. Over a network it travels with the next one."""
        self._call(self.database.defer, self._statement(sql, parameters))

    def run_once(self, sql: str) -> Records:
        """Run a statement that is not worth keeping, such as DDL."""
        return self._call(self.database.execute_once, sql)

    def chunks(self, sql: str, parameters: Parameters, first: int = 256, most: int = 2048) -> Iterator[Records]:
        """Read a statement through a server-side cursor, in chunks that grow."""
        statement, size = self._statement(sql, parameters), first
        self.spare_cursors -= 1
        if self.spares_locks and self.spare_cursors < 0:
            # A cursor's locks last as long as the attempt. So it is opened for good only if one chunk is not all.
            rows = self.and_undo(lambda: self._call(self._call(self.database.open_cursor, statement).fetch, most + 1))
            if len(rows) <= most:
                yield rows
                return
        cursor = self._call(self.database.open_cursor, statement)
        while True:
            rows = self._call(cursor.fetch, size)
            if len(rows) < size:
                self._call(cursor.close)
                yield rows
                return
            yield rows
            size = min(size * 4, most)

    def estimate_rows(self, sql: str) -> float:
        """How many rows the planner expects of a statement that has no parameters."""
        if not self.has_schema:
            return float(
                json.loads(self.run_once(f"EXPLAIN (FORMAT JSON) {sql}")[0]["QUERY PLAN"])[0]["Plan"]["Plan Rows"]
            )
        parameters = Parameters()
        return float(
            self.run(f"SELECT _kwsearch.estimate_rows({parameters.add(sql, 'text')}) AS rows", parameters)[0]["rows"]
        )

    def and_undo(self, work: Callable[[], T]) -> T:
        return self.database.and_undo(work)

    def notice(self, message: str, hint: str | None = None, detail: str | None = None) -> None:
        self.database.report("notice", message, hint, detail)

    def warning(self, message: str, hint: str | None = None, detail: str | None = None) -> None:
        self.database.report("warning", message, hint, detail)

    def _statement(self, sql: str, parameters: Parameters | None) -> Statement:
        self.statements += 1
        deadline = self.database.server_time(self.deadline)
        if parameters is None:
            return sql, ["float8"], [deadline]
        return sql, ["float8", *parameters.types], [deadline, *parameters.values]

    def _call(self, function: Callable[P, T], *arguments: P.args, **named: P.kwargs) -> T:
        try:
            return function(*arguments, **named)
        except ServerError as error:
            if error.sqlstate == "42704" and _LATE in error.message:
                raise OutOfTime from None
            if error.sqlstate == "55P03" and self.on_lock:
                raise self.on_lock() from None
            raise

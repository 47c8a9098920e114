"""Runs the statements of one call, under its deadline."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator

from .database import Records, Statement
from .errors import OutOfTime, ServerError
from .quoting import Parameters
from .session import Session
from .types import P, T

# A condition that ends its statement once the deadline in $1 has passed.
IN_TIME = "(clock_timestamp() < to_timestamp($1) OR _kwsearch.out_of_time())"


class GiveWay(Exception):
    """Ends an attempt that has met a lock, so that its own locks are released before it tries again."""


class Server:
    """The database, for the length of one call."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.database = session.database
        self.deadline = float("inf")  # seconds since 1970, for IN_TIME
        self.statements = 0
        self.started = time.monotonic()
        self.attempts = 0  # at this call, before the present one
        self.on_lock: Callable[[], Exception] | None = None  # what a lock timeout means, if not an error
        self.undoes = False  # the call can be undone and tried again
        self.unreadable: dict[int, str] = {}  # tables that failed an earlier attempt, and why

    def run(self, sql: str, parameters: Parameters | None = None) -> Records:
        """Run a statement, and keep its plan."""
        return self._call(self.database.execute, [self._statement(sql, parameters)])[0]

    def run_all(self, statements: Iterable[tuple[str, Parameters | None]]) -> list[Records]:
        """Run statements that do not depend on each other. Over a network they share a round trip."""
        return self._call(self.database.execute, [self._statement(*pair) for pair in statements])

    def run_once(self, sql: str) -> Records:
        """Run a statement that is not worth keeping, such as DDL."""
        return self._call(self.database.execute_once, sql)

    def chunks(self, sql: str, parameters: Parameters, first: int = 256, most: int = 2048) -> Iterator[Records]:
        """Read a statement through a server-side cursor, in chunks that grow."""
        cursor = self._call(self.database.open_cursor, self._statement(sql, parameters))
        size = first
        while True:
            rows = self._call(cursor.fetch, size)
            if len(rows) < size:
                self._call(cursor.close)
                yield rows
                return
            yield rows
            size = min(size * 4, most)

    def and_undo(self, work: Callable[[], T]) -> T:
        return self.database.and_undo(work)

    def notice(self, message: str, hint: str | None = None, detail: str | None = None) -> None:
        self.database.report("notice", message, hint, detail)

    def warning(self, message: str, hint: str | None = None, detail: str | None = None) -> None:
        self.database.report("warning", message, hint, detail)

    def _statement(self, sql: str, parameters: Parameters | None) -> Statement:
        self.statements += 1
        if parameters is None:
            return sql, ["float8"], [self.deadline]
        return sql, ["float8", *parameters.types], [self.deadline, *parameters.values]

    def _call(self, function: Callable[P, T], *arguments: P.args, **named: P.kwargs) -> T:
        try:
            return function(*arguments, **named)
        except ServerError as error:
            if error.sqlstate == "KW001":
                raise OutOfTime from None
            if error.sqlstate == "55P03" and self.on_lock:
                raise self.on_lock() from None
            raise

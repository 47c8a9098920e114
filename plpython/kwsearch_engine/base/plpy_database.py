"""The database as PL/Python sees it. No other module touches plpy."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence

from .client_encoding import ClientEncoding
from .database import Cursor, Records, Statement
from .errors import ServerError
from .types import Any, T

# A plan's memory grows with its text, so the cache is bounded by the total length of its statements.
_PLAN_CACHE_CHARACTERS = 400_000
_PLAN_OVERHEAD_CHARACTERS = 300


class PlpyDatabase:
    """The backend that the engine runs in. It checks privileges each time that a kept plan runs."""

    has_schema = True

    def __init__(self, plpy: Any) -> None:
        self._plpy = plpy
        self._plans: dict[tuple[str, ...], Any] = {}  # the least recently used first
        self._characters = 0
        self.encoding = ClientEncoding(self)

    def server_time(self, moment: float) -> float:
        return time.time() + moment - time.monotonic()

    def execute(self, statements: Sequence[Statement]) -> list[Records]:
        try:
            return [self._plan(sql, types).execute(values) for sql, types, values in statements]
        except self._plpy.SPIError as error:
            raise _translate(error) from None

    def execute_once(self, sql: str) -> Records:
        records: Records = _call(self._plpy, self._plpy.execute, sql)
        return records

    def defer(self, statement: Statement) -> None:
        self.execute([statement])

    def notice_cancel(self) -> None:
        # Only a statement notices a cancel or a statement_timeout.
        self.execute([("SELECT", (), ())])

    def open_cursor(self, statement: Statement) -> Cursor:
        sql, types, values = statement
        return _PlpyCursor(self._plpy, _call(self._plpy, lambda: self._plan(sql, types).cursor(values)))

    def and_undo(self, work: Callable[[], T]) -> T:
        scope = self._plpy.subtransaction()
        scope.enter()
        try:
            return work()
        finally:
            scope.exit(Exception, None, None)

    def report(self, level: str, message: str, hint: str | None, detail: str | None) -> None:
        fields = {name: self.encoding.message(text) for name, text in (("hint", hint), ("detail", detail)) if text}
        try:
            getattr(self._plpy, level)(self.encoding.message(message), **fields)
        except self._plpy.Error as error:
            # Sending a message looks for a pending cancel, and nothing else makes it fail.
            raise ServerError("57014", str(error), None, None) from None

    def forget_plans(self) -> None:
        self._plans.clear()
        self._characters = 0

    def _plan(self, sql: str, types: Sequence[str]) -> Any:
        key = (sql, *types)
        plan = self._plans.pop(key, None)
        if plan is None:
            plan = self._plpy.prepare(sql, types)
            self._characters += len(sql) + _PLAN_OVERHEAD_CHARACTERS
            while self._characters > _PLAN_CACHE_CHARACTERS and self._plans:
                oldest = next(iter(self._plans))
                del self._plans[oldest]
                self._characters -= len(oldest[0]) + _PLAN_OVERHEAD_CHARACTERS
        self._plans[key] = plan
        return plan


class _PlpyCursor:
    """A cursor of plpy's, with our exceptions."""

    def __init__(self, plpy: Any, cursor: Any) -> None:
        self._plpy = plpy
        self._cursor = cursor

    def fetch(self, count: int) -> Records:
        records: Records = _call(self._plpy, self._cursor.fetch, count)
        return records

    def close(self) -> None:
        _call(self._plpy, self._cursor.close)


def _call(plpy: Any, function: Callable[..., Any], *arguments: object) -> Any:
    try:
        return function(*arguments)
    except plpy.SPIError as error:
        raise _translate(error) from None


def _translate(error: Any) -> ServerError:
    code, detail, hint = getattr(error, "spidata", (0, None, None))[:3]
    # The server packs the five characters of a SQLSTATE into six bits each.
    sqlstate = "".join(chr(48 + (code >> shift & 63)) for shift in range(0, 30, 6)) if code else "XX000"
    return ServerError(sqlstate, str(error), hint, detail)

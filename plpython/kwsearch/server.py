"""The only module that touches plpy: statements, cursors and messages."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence

from .errors import OutOfTime, ServerError
from .quoting import Parameters
from .types import Any, Json

# A condition that ends its statement once the deadline in $1 has passed.
IN_TIME = "(clock_timestamp() < to_timestamp($1) OR _kwsearch.out_of_time())"

# A plan's memory grows with its text, so the cache is bounded by the total length of its statements.
_PLAN_CACHE_CHARACTERS = 400_000
_PLAN_OVERHEAD_CHARACTERS = 300


class GiveWay(Exception):
    """Ends an attempt that has met a lock, so that its own locks are released before it tries again."""


class PlanCache:
    """Prepared statements, kept for the connection. The server checks privileges each time one runs."""

    def __init__(self) -> None:
        self._plans: dict[tuple[str, ...], Any] = {}
        self._characters = 0

    def plan(self, plpy: Any, sql: str, types: Sequence[str]) -> Any:
        key = (sql, *types)
        plan = self._plans.pop(key, None)
        if plan is None:
            plan = plpy.prepare(sql, ["float8", *types])
            self._characters += len(sql) + _PLAN_OVERHEAD_CHARACTERS
            while self._characters > _PLAN_CACHE_CHARACTERS and self._plans:
                oldest = next(iter(self._plans))
                del self._plans[oldest]
                self._characters -= len(oldest[0]) + _PLAN_OVERHEAD_CHARACTERS
        self._plans[key] = plan
        return plan

    def clear(self) -> None:
        self._plans.clear()
        self._characters = 0


class Server:
    """The database, for the length of one call."""

    def __init__(self, plpy: Any, plans: PlanCache) -> None:
        self._plpy = plpy
        self.plans = plans
        self.deadline = float("inf")  # seconds since 1970, for IN_TIME
        self.statements = 0
        self.started = time.monotonic()
        self.attempts = 0  # at this call, before the present one
        self.on_lock: Callable[[], Exception] | None = None  # what a lock timeout means, if not an error
        self.undoes = False  # the call can be undone and tried again
        self.catalog: Any = None  # the one that the latest attempt went by
        self.unreadable: dict[int, str] = {}  # tables that failed an earlier attempt, and why

    def run(self, sql: str, parameters: Parameters | None = None) -> Sequence[Json]:
        """Run a statement through the plan cache."""
        values, types = (parameters.values, parameters.types) if parameters else ((), ())
        self.statements += 1
        try:
            rows: Sequence[Json] = self.plans.plan(self._plpy, sql, types).execute([self.deadline, *values])
        except self._plpy.SPIError as error:
            raise self._translate(error) from None
        return rows

    def run_once(self, sql: str) -> Sequence[Json]:
        """Run a statement that is not worth keeping, such as DDL."""
        rows: Sequence[Json] = self._call(lambda: self._plpy.execute(sql))
        return rows

    def chunks(self, sql: str, parameters: Parameters, first: int = 256, most: int = 2048) -> Iterator[Sequence[Json]]:
        """Read a statement through a server-side cursor, in chunks that grow."""
        self.statements += 1
        cursor = self._call(
            lambda: self.plans.plan(self._plpy, sql, parameters.types).cursor([self.deadline, *parameters.values])
        )
        size = first
        while True:
            rows = self._call(cursor.fetch, size)
            if len(rows) < size:
                self._call(cursor.close)
                yield rows
                return
            yield rows
            size = min(size * 4, most)

    def and_undo(self, work: Callable[[], Any]) -> Any:
        """Do work that only reads, then close its cursors, release its locks and restore its settings."""
        scope = self._plpy.subtransaction()
        scope.enter()
        try:
            return work()
        finally:
            scope.exit(Exception, None, None)

    def notice(self, message: str, hint: str | None = None, detail: str | None = None) -> None:
        self._report(self._plpy.notice, message, hint=hint, detail=detail)

    def warning(self, message: str, hint: str | None = None, detail: str | None = None) -> None:
        self._report(self._plpy.warning, message, hint=hint, detail=detail)

    def _report(self, report: Callable[..., None], message: str, **fields: str | None) -> None:
        try:
            report(message, **{name: text for name, text in fields.items() if text})
        except self._plpy.Error as error:
            # Sending a message looks for a pending cancel, and nothing else makes it fail.
            raise ServerError("57014", str(error), None, None) from None

    def _call(self, function: Callable[..., Any], *arguments: object) -> Any:
        try:
            return function(*arguments)
        except self._plpy.SPIError as error:
            raise self._translate(error) from None

    def _translate(self, error: Any) -> Exception:
        code, detail, hint = getattr(error, "spidata", (0, None, None))[:3]
        # The server packs the five characters of a SQLSTATE into six bits each.
        sqlstate = "".join(chr(48 + (code >> shift & 63)) for shift in range(0, 30, 6)) if code else "XX000"
        if sqlstate == "KW001":
            return OutOfTime()
        if sqlstate == "55P03" and self.on_lock:
            return self.on_lock()
        return ServerError(sqlstate, str(error), hint, detail)

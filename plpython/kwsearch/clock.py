"""The time limit of one search."""

from __future__ import annotations

import time
from collections.abc import Callable

from .errors import OutOfTime
from .server import Server

_NEVER = float("inf")
_CANCEL_CHECK_SECONDS = 0.03

now = time.monotonic


class Clock:
    """Every loop of a search calls `check`, at a point where its state is whole."""

    def __init__(self, server: Server, limit_ms: float) -> None:
        self._server = server
        self.started = now()
        self._limit = limit_ms / 1000 if limit_ms else _NEVER
        self._deadline = _NEVER
        self._alarm_at = _NEVER
        self._alarm: Callable[[], None] | None = None
        self._next_stop = self.started + _CANCEL_CHECK_SECONDS
        self.allow(1.0)

    def allow(self, share: float, extra_seconds: float = 0.0, statements_too: bool = True) -> None:
        """Move the deadline to this share of the limit."""
        self._deadline = self.started + self._limit * share + extra_seconds
        self._next_stop = min(self._next_stop, self._deadline)
        if statements_too:
            self._server.deadline = time.time() + self._deadline - now()

    def stop(self) -> None:
        """Lift the limit, for the work that must follow any search. A cancel is still noticed."""
        self._deadline = self._alarm_at = self._server.deadline = _NEVER
        self._alarm = None

    def set_alarm(self, share: float, alarm: Callable[[], None]) -> None:
        """Have `check` call this once, when this share of the limit has gone."""
        self._alarm_at = self.started + self._limit * share
        self._alarm = alarm
        self._next_stop = min(self._next_stop, self._alarm_at)

    def check(self) -> None:
        moment = now()
        if moment < self._next_stop:
            return
        if moment >= self._deadline:
            raise OutOfTime
        # Only a statement notices a cancel or a statement_timeout.
        self._server.run("SELECT")
        if self._alarm and moment >= self._alarm_at:
            ring, self._alarm, self._alarm_at = self._alarm, None, _NEVER
            ring()
        self._next_stop = min(moment + _CANCEL_CHECK_SECONDS, self._deadline, self._alarm_at)

    def share_used(self) -> float:
        return (now() - self.started) / self._limit

    def elapsed_ms(self) -> float:
        return (now() - self.started) * 1000

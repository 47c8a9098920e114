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
    """Every loop of a search calls `check`, at a point where its state is whole.

    A stage works inside `with clock:`, which ends quietly at the deadline. It then returns what it has.
    """

    def __init__(self, server: Server, limit_ms: float, spent_seconds: float = 0.0) -> None:
        self.timed_out = False  # some stage was cut short
        self.cause: str | None = None  # what that stage was waiting for, if anything
        self.laps: dict[str, float] = {}  # milliseconds, by stage
        self._server = server
        self._started = now() - spent_seconds
        self._limit = limit_ms / 1000 if limit_ms else _NEVER
        self._deadline = self._give_up_at = _NEVER
        self._is_hopeless: Callable[[], bool] = bool
        self._next_stop = self._started + _CANCEL_CHECK_SECONDS
        self.allow(1.0)

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: object) -> bool:
        if isinstance(error, OutOfTime):
            self.timed_out, self.cause = True, self.cause or error.detail
        return isinstance(error, OutOfTime)

    def allow(self, share: float, extra_seconds: float = 0.0) -> None:
        """Move the deadline to this share of the limit."""
        self._deadline = self._started + self._limit * share + extra_seconds
        self._next_stop = min(self._next_stop, self._deadline)
        self._give_up_at, self._is_hopeless = _NEVER, bool
        self._server.deadline = time.monotonic() + self._deadline - now()

    def give_up_early(self, share: float, is_hopeless: Callable[[], bool]) -> None:
        """Until the deadline is next moved, let it fall at this share if the work is hopeless by then."""
        self._give_up_at, self._is_hopeless = self._started + self._limit * share, is_hopeless
        self._next_stop = min(self._next_stop, self._give_up_at)

    def stop(self) -> None:
        """Lift the limit, for the work that must follow any search. A cancel is still noticed."""
        self.allow(_NEVER)

    def check(self) -> None:
        moment = now()
        if moment < self._next_stop:
            return
        if moment >= self._give_up_at:
            self._give_up_at = _NEVER
            if self._is_hopeless():
                raise OutOfTime
        if moment >= self._deadline:
            raise OutOfTime
        self._server.database.notice_cancel()
        self._next_stop = min(moment + _CANCEL_CHECK_SECONDS, self._deadline, self._give_up_at)

    def share_used(self) -> float:
        return (now() - self._started) / self._limit

    def lap(self, stage: str) -> None:
        """Charge the time since the last lap to this stage."""
        self.laps[stage] = self.laps.get(stage, 0.0) + (now() - self._started) * 1000 - sum(self.laps.values())

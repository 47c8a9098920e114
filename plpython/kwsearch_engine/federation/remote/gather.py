"""Runs one of the engine's commands on several sources at once."""

from __future__ import annotations

import json
from collections.abc import Callable

from ...base.clock import now
from ...base.errors import KwsearchError
from ...base.quoting import literal
from ...base.types import Any, Json
from .dblink import NOTICE_HANG_UP, Connection
from .errors import NoAnswer, is_cancel, is_hang_up
from .pool import Pool
from .versions import EARLIER, arguments_for, require_version

# Each is a connection, and servers allow a hundred unless told otherwise.
MOST_AT_ONCE = 32
_MOST_EXTRA_SECONDS = 2.0


class Gathering:
    """The replies to one command. A source that fails or is late holds up no other.

    `arguments` is told the seconds that are left.
    """

    def __init__(self, pool: Pool, command: str, arguments: Callable[[float], Json], seconds: float) -> None:
        self.results: dict[str, Any] = {}
        self.versions: dict[str, str] = {}
        self.failures: dict[str, KwsearchError] = {}
        self._pool = pool
        self._command, self._arguments = command, arguments
        self._started = now()
        self._deadline = self._started + seconds
        self._latest = self._deadline + _MOST_EXTRA_SECONDS
        self._more: dict[str, Json] = {}
        self._queue: list[str] = []
        self._waiting: dict[str, Connection] = {}

    def seconds_left(self) -> float:
        return self._deadline - now()

    def ask(self, sources: list[str], share: float = 1.0, more: Json | None = None) -> None:
        """Returns when every source asked so far has replied, or this share of the time that is left has passed.

        These sources get `more` arguments.
        """
        self._more.update(dict.fromkeys(sources, more or {}))
        # Connecting blocks, so those that need none go first.
        self._queue += sorted(sources, key=lambda source: not self._pool.has_idle(source))
        spared = self.seconds_left() * (1 - share) if self._deadline < float("inf") else 0.0
        while True:
            while self._queue and len(self._waiting) < MOST_AT_ONCE and self.seconds_left() > 0:
                self._send(self._queue.pop(0))
            late = self.seconds_left() <= spared
            ready = self._pool.dblink.ready([connection.name for connection in self._waiting.values()])
            for source in [source for source, connection in self._waiting.items() if connection.name in ready]:
                self._receive(source)
            if late or not (self._waiting or self._queue):
                return
            if not ready:
                self._pool.dblink.pause(now() - self._started)

    def finish(self) -> None:
        """Waits until the time is up, at most."""
        self.ask([])
        for source in (*self._waiting, *self._queue):
            self.failures[source] = NoAnswer("it did not answer in time", "Raise timeout_ms.")

    def _send(self, source: str) -> None:
        before, connection = now(), None
        try:
            connection = self._pool.take(source, self.seconds_left() / 2)
            greeting = "" if connection.reused else self._pool.greeting(source) + "; "
            connection.send(greeting + self._statement(source))
            self._waiting[source] = connection
        except KwsearchError as error:
            self._fail(source, connection, error)
            if not self._pool.can_stop_connecting and self._queue:
                # The sources still to be asked must not pay for that wait.
                self._deadline = min(self._deadline + now() - before, self._latest)

    def _receive(self, source: str) -> None:
        connection = self._waiting.pop(source)
        try:
            if (reply := connection.poll()) is None:
                self._waiting[source] = connection
                return
            version, result = json.loads(reply or '["", null]')
            require_version(version, self._pool.dblink.version)
        except KwsearchError as error:
            self._fail(source, connection, error)
        else:
            self.versions[source], self.results[source] = version, result
            self._pool.give_back(source, connection)

    def _fail(self, source: str, connection: Connection | None, error: KwsearchError) -> None:
        if is_cancel(error):
            raise error
        if connection:
            connection.close()
        if connection and connection.reused and is_hang_up(error):
            self._queue.insert(0, source)
        else:
            self.failures[source] = error

    def _statement(self, source: str) -> str:
        arguments = self._arguments(self.seconds_left()) | self._more[source]
        command = literal(f"federation.{self._command}")
        calls = " ".join(
            f"WHEN {literal(version)}"
            f" THEN _kwsearch.ask({command}, {literal(json.dumps(arguments_for(version, arguments)))})"
            for version in (*EARLIER, self._pool.dblink.version)
        )
        return (
            f"{NOTICE_HANG_UP};"
            f" SELECT pg_catalog.json_build_array(extversion, CASE extversion {calls} END)"
            " FROM pg_catalog.pg_extension WHERE extname = 'kwsearch'"
        )

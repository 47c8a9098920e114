"""Calls dblink, which connects to a source as the caller's mapped user."""

from __future__ import annotations

from collections.abc import Sequence

from ...base.clock import now
from ...base.errors import ServerError
from ...base.quoting import Parameters
from ...base.server import Server
from ...base.types import Any, Json
from .errors import NoAnswer, NotReady, is_cancel

_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.001, 0.02
# Each look at a connection reads some 16 kB, so a large result needs many between two pauses.
_READS = 64

# With this, hanging up stops the source's work. A cancel request could wait for ever on a host that is frozen.
NOTICE_HANG_UP = "SET LOCAL client_connection_check_interval = 100"

_EXTENSIONS = """
SELECT extname::text AS name, extnamespace::regnamespace::text AS schema, extversion AS version
FROM pg_extension WHERE extname IN ('kwsearch', 'dblink', 'postgres_fdw')
"""


class Dblink:
    """The functions of dblink, wherever it is installed."""

    def __init__(self, server: Server) -> None:
        found = {row["name"]: row for row in server.run(_EXTENSIONS)}
        if missing := [name for name in ("postgres_fdw", "dblink") if name not in found]:
            raise NotReady(
                f"a coordinator needs the extension {' and the extension '.join(missing)}",
                "As a superuser, run: " + " ".join(f"CREATE EXTENSION {name};" for name in missing),
            )
        self.server = server
        self.schema: str = found["dblink"]["schema"]
        self.version: str = found["kwsearch"]["version"]

    def call(self, function: str, *texts: str) -> Any:
        parameters = Parameters()
        arguments = ", ".join(parameters.add(text, "text") for text in texts)
        return self.server.run(f"SELECT {self.schema}.dblink_{function}({arguments}) AS value", parameters)[0]["value"]

    def ready(self, names: list[str], reads: int = 1) -> set[str]:
        """Those of the connections whose next result can be taken without waiting."""
        parameters = Parameters()
        idle = f"SELECT FROM generate_series(1, {reads}) WHERE {self.schema}.dblink_is_busy(name) = 0 OFFSET 0"
        sql = f"SELECT name FROM unnest({parameters.add(names, 'text[]')}) AS name WHERE EXISTS ({idle})"
        return {row["name"] for row in self.server.run(sql, parameters)}

    def pause(self, waited: float) -> None:
        """Sleeps in the server, where a cancel is noticed."""
        parameters = Parameters()
        seconds = parameters.add(min(max(waited / 20, _SHORTEST_PAUSE), _LONGEST_PAUSE), "float8")
        self.server.run(f"SELECT pg_sleep({seconds})", parameters)


class Connection:
    """One connection to a source. Statements are sent and then polled for, because dblink's own waits have no limit."""

    def __init__(self, dblink: Dblink, name: str, reused: bool = False) -> None:
        self.name = name
        self.reused = reused  # an earlier call opened it, and it may have been lost since
        self._dblink = dblink
        self._last: str | None = None

    def send(self, sql: str) -> None:
        self._last = None
        if not self._dblink.call("send_query", self.name, sql):
            raise NoAnswer("the connection was lost", detail=self._dblink.call("error_message", self.name).strip())

    def poll(self) -> str | None:
        """The one value of the last statement that was sent, once all have ended."""
        while self._ready():
            rows = self._take("SELECT value FROM {} AS result (value text)")
            if not rows:
                return self._last or ""
            self._last = rows[0]["value"]
        return None

    def value(self, sql: str, seconds: float) -> str:
        self.send(sql)
        return self._finish(seconds)

    def store(self, sql: str, insert: str, seconds: float) -> int:
        """Runs a statement there, and one here that has {} for its rows and returns their `count`."""
        self.send(sql)
        self._wait(seconds)
        count: int = self._take(insert)[0]["count"]
        self._finish(seconds)
        return count

    def close(self) -> None:
        self._dblink.call("disconnect", self.name)

    def _ready(self) -> bool:
        return bool(self._dblink.ready([self.name], _READS))

    def _finish(self, seconds: float) -> str:
        while (value := self.poll()) is None:
            self._wait(seconds)
        return value

    def _wait(self, seconds: float) -> None:
        started = now()
        while not self._ready():
            if now() - started > seconds:
                raise NoAnswer(f"it sent nothing for {seconds:g} seconds")
            self._dblink.pause(now() - started)

    def _take(self, sql: str) -> Sequence[Json]:
        parameters = Parameters()
        result = f"{self._dblink.schema}.dblink_get_result({parameters.add(self.name, 'text')})"
        try:
            return self._dblink.server.run(sql.replace("{}", result), parameters)
        except ServerError as error:
            # The source's own statement_timeout has the same SQLSTATE as a cancel here.
            if is_cancel(error) and self._dblink.call("error_message", self.name) != "OK":
                raise NoAnswer(error.message) from None
            raise

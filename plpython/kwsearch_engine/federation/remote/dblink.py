"""Connections to sources, through dblink, as the caller's mapped user. None outlives the call."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ...base.clock import now
from ...base.errors import KwsearchError, ServerError
from ...base.quoting import Parameters
from ...base.server import Server
from ...base.types import Any, Json
from .errors import NoAnswer, NotReady

_CANCELLED = "57014"
# The least that libpq allows.
_SECONDS_TO_CONNECT = 2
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
        self._prefix = f"kwsearch_{os.urandom(6).hex()}_"
        self._made = 0

    def __enter__(self) -> Dblink:
        # A role that may not use dblink learns so here, and not as the failure of each source.
        self.call("get_connections")
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._hang_up()
        except ServerError:
            # A cancel may arrive just now.
            self._hang_up()
            raise

    def call(self, function: str, *texts: str) -> Any:
        parameters = Parameters()
        arguments = ", ".join(parameters.add(text, "text") for text in texts)
        return self.server.run(f"SELECT {self.schema}.dblink_{function}({arguments}) AS value", parameters)[0]["value"]

    def connect(self, server_name: str) -> Connection:
        self._made += 1
        name = f"{self._prefix}{self._made}"
        with _connect_timeout():
            self.call("connect", name, server_name)
        return Connection(self, name)

    def pause(self, waited: float) -> None:
        """Sleeps in the server, where a cancel is noticed."""
        parameters = Parameters()
        seconds = parameters.add(min(max(waited / 20, _SHORTEST_PAUSE), _LONGEST_PAUSE), "float8")
        self.server.run(f"SELECT pg_sleep({seconds})", parameters)

    def _hang_up(self) -> None:
        for name in self.call("get_connections") or ():
            if name.startswith(self._prefix):
                self.call("disconnect", name)


class Connection:
    """Statements are sent and then polled for, because dblink's own waits ignore a cancel."""

    def __init__(self, dblink: Dblink, name: str) -> None:
        self._dblink = dblink
        self._name = name
        self._last: str | None = None

    def send(self, sql: str) -> None:
        self._last = None
        if not self._dblink.call("send_query", self._name, sql):
            raise NoAnswer("the connection was lost", detail=self._dblink.call("error_message", self._name).strip())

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
        self._dblink.call("disconnect", self._name)

    def _ready(self) -> bool:
        parameters = Parameters()
        idle = f"{self._dblink.schema}.dblink_is_busy({parameters.add(self._name, 'text')}) = 0"
        return bool(
            self._dblink.server.run(f"SELECT FROM generate_series(1, {_READS}) WHERE {idle} LIMIT 1", parameters)
        )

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
        result = f"{self._dblink.schema}.dblink_get_result({parameters.add(self._name, 'text')})"
        try:
            return self._dblink.server.run(sql.replace("{}", result), parameters)
        except ServerError as error:
            # The source's own statement_timeout has the same SQLSTATE as a cancel here.
            if is_cancel(error) and self._dblink.call("error_message", self._name) != "OK":
                raise NoAnswer(error.message) from None
            raise


def is_cancel(error: KwsearchError) -> bool:
    return isinstance(error, ServerError) and error.sqlstate == _CANCELLED


def reason(error: KwsearchError) -> str:
    """Why a source failed, on one line."""
    return " ".join(": ".join(filter(None, (error.message, error.detail))).split())


def require_version(theirs: str, ours: str) -> None:
    if theirs != ours:
        raise NotReady(
            f"it has kwsearch {theirs}, and this database has {ours}" if theirs else "it does not have kwsearch",
            "Run ALTER EXTENSION kwsearch UPDATE on the older of the two."
            if theirs
            else "On the source, run CREATE EXTENSION kwsearch CASCADE, then SELECT kw_summarize().",
        )


@contextmanager
def _connect_timeout() -> Iterator[None]:
    """dblink blocks while it connects, and takes no option beside a server's name. The server's own option wins."""
    usual = os.environ.get("PGCONNECT_TIMEOUT")
    os.environ["PGCONNECT_TIMEOUT"] = usual or str(_SECONDS_TO_CONNECT)
    try:
        yield
    finally:
        if usual is None:
            del os.environ["PGCONNECT_TIMEOUT"]

"""Opens connections to sources, and keeps the idle ones for the session's next call.

Any statement of a session can use any of its dblink connections. So one is kept only if the session could take on
the role that opened it anyway, and is used again only by that role, with the server and its mapping unchanged.
"""

from __future__ import annotations

import os
from contextlib import suppress

from ...base.clock import now
from ...base.errors import ServerError
from ...base.server import Server
from .connect_limit import with_libpqs_limit, with_servers_timer
from .dblink import Connection, Dblink
from .errors import NoAnswer, NotReady

# The source ends a connection that has been idle this long, since no code runs here between two calls.
_IDLE_SECONDS = 60
_MOST_KEPT = 64
_PREFIX = "_kwsearch_"
_FALSE = ("off", "false", "no", "0")
# A connection that fails after this long met silence, not a refusal.
_SILENCE_SECONDS = 0.9

# The two roles differ inside a SECURITY DEFINER function.
_SESSION = """
SELECT current_user = CASE current_setting('role') WHEN 'none' THEN session_user ELSE current_setting('role') END
       AS own_role, current_setting('server_version_num')::int AS version
"""
_SERVERS = "SELECT server::text, options, stamp FROM _kwsearch.usable_server"


class _Kept(dict[str, tuple[str, str, float]]):
    """By source, the longest idle first: a connection's name, its server's stamp, and when it was last used."""


class Pool:
    """The connections of one call. Leaving its `with` block closes all that were not given back."""

    def __init__(self, dblink: Dblink) -> None:
        self.dblink = dblink
        (session,), servers = dblink.server.run_all([(_SESSION, None), (_SERVERS, None)])
        self.can_stop_connecting: bool = session["version"] >= 160000
        self._own_role: bool = session["own_role"]
        self._stamps: dict[str, str] = {row["server"]: row["stamp"] for row in servers}
        self._options = {row["server"]: dict(own.split("=", 1) for own in row["options"] or ()) for row in servers}
        self._kept = dblink.server.session.kept.once(_Kept)
        self._silent: set[tuple[str | None, ...]] = set()

    def __enter__(self) -> Pool:
        # A role that may not use dblink learns so here, and not as the failure of each source.
        present = self.dblink.call("get_connections") or ()
        for source, (name, stamp, used) in list(self._kept.items()):
            if name not in present or stamp != self._stamps.get(source) or now() - used > _IDLE_SECONDS:
                del self._kept[source]
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._hang_up()
        except ServerError:
            # A cancel may arrive just now.
            self._hang_up()
            raise

    def has_idle(self, source: str) -> bool:
        return self._own_role and source in self._kept

    def take(self, source: str, seconds: float) -> Connection:
        if self.has_idle(source):
            return Connection(self.dblink, self._kept.pop(source)[0], reused=True)
        return self.connect(source, seconds)

    def connect(self, source: str, seconds: float) -> Connection:
        """A new connection. Once a host has been silent, its other databases are not waited for."""
        name, options, started = _PREFIX + os.urandom(8).hex(), self._options.get(source, {}), now()
        address = tuple(map(options.get, ("host", "hostaddr", "port", "service")))
        if address in self._silent:
            raise NoAnswer("its host did not accept a connection")

        def connect() -> None:
            self.dblink.call("connect", name, source)

        try:
            if self.can_stop_connecting:
                with_servers_timer(self.dblink.server, connect, options.get("connect_timeout", ""), seconds)
            else:
                with_libpqs_limit(connect)
        except (NoAnswer, ServerError) as error:
            if isinstance(error, NoAnswer) or now() - started > _SILENCE_SECONDS:
                self._silent.add(address)
            raise
        return Connection(self.dblink, name)

    def greeting(self, source: str) -> str:
        """The statements that a new connection starts with."""
        if not self._keeps(source):
            return "SET LOCAL application_name = 'kwsearch'"
        return f"SET application_name = 'kwsearch'; SET idle_session_timeout = '{_IDLE_SECONDS}s'"

    def give_back(self, source: str, connection: Connection) -> None:
        """For a connection that has nothing more to send."""
        if not self._keeps(source):
            connection.close()
            return
        self._kept[source] = (connection.name, self._stamps[source], now())
        if len(self._kept) > _MOST_KEPT:
            self.dblink.call("disconnect", self._kept.pop(next(iter(self._kept)))[0])

    def _keeps(self, source: str) -> bool:
        """keep_connections is the option by which postgres_fdw is told the same."""
        wanted = source in self._options and self._options[source].get("keep_connections", "").lower() not in _FALSE
        return self._own_role and wanted

    def _hang_up(self) -> None:
        kept = {name for name, _, _ in self._kept.values()}
        for name in self.dblink.call("get_connections") or ():
            if name.startswith(_PREFIX) and name not in kept:
                self.dblink.call("disconnect", name)


def close_idle(server: Server, source: str) -> None:
    if server.session.kept.once(_Kept).pop(source, None):
        # dblink may have been dropped since.
        with suppress(NotReady), Pool(Dblink(server)):
            pass

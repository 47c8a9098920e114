"""Keeps a search from waiting long for a lock, and finds the tables that it must do without."""

from __future__ import annotations

import time

from ..base.errors import OutOfTime, ServerError
from ..base.quoting import Parameters
from ..base.server import GiveWay, Server
from ..catalog.model import Catalog, Table

# A search that held its locks while it waited for more could deadlock with DDL, and the DDL might be the one to fail.
LONGEST_LOCK_WAIT_MS = 50
# Most DDL is over by then, and a whole result is worth that wait.
_GRACE_SECONDS = 0.25

# Only this mode blocks a reader. A request that is still waiting does so too, unless the reader is in already.
_LOCKED = """
WITH locks AS (
    SELECT relation, mode, pid IS NOT DISTINCT FROM pg_backend_pid() AS is_own FROM pg_locks
    WHERE locktype = 'relation' AND database = (SELECT oid FROM pg_database WHERE datname = current_database()))
SELECT coalesce((SELECT indrelid FROM pg_index WHERE indexrelid = relation), relation)::bigint AS oid
FROM (SELECT relation FROM locks WHERE mode = 'AccessExclusiveLock' EXCEPT SELECT relation FROM locks WHERE is_own) AS l
"""
_USERS_LIMIT = "SELECT setting::float8 / 1000 AS seconds FROM pg_settings WHERE name = 'lock_timeout'"


class MetLock(GiveWay):
    """Ends an attempt that has waited for a lock."""

    def __init__(self, waited: float, grace: float) -> None:
        super().__init__()
        self.waited = waited  # seconds, in all attempts
        self.grace = grace

    def is_overdue(self, server: Server) -> bool:
        return self.waited >= min(self.grace, _users_limit(server))

    def fail_at_users_limit(self, server: Server) -> None:
        """For a lock that belongs to no table that could be left out."""
        if self.waited > 2 * _users_limit(server):
            raise ServerError("55P03", "canceling statement due to lock timeout", None, None)


def limit_lock_waits(server: Server, timeout_ms: int) -> None:
    """In the first half of the time limit a lock ends the attempt. After that the search settles for what it found."""
    wait_ms = max(1, min(LONGEST_LOCK_WAIT_MS, timeout_ms // 8)) if timeout_ms else LONGEST_LOCK_WAIT_MS
    limit = timeout_ms / 1000 or float("inf")
    set_lock_timeout(server, wait_ms)

    def on_lock() -> Exception:
        if server.undoes and time.monotonic() - server.started < limit / 2:
            # Attempts take time themselves, so a slow search waits less.
            waited = (server.attempts + 1) * wait_ms / 1000
            return MetLock(waited, 0.0 if time.monotonic() - server.started > limit / 8 else _GRACE_SECONDS)
        return OutOfTime("The search was waiting for a lock on a table.")

    server.on_lock = on_lock


def set_lock_timeout(server: Server, milliseconds: int) -> None:
    parameters = Parameters()
    server.defer(f"SELECT set_config('lock_timeout', {parameters.add(str(milliseconds), 'text')}, true)", parameters)


def locked_tables(server: Server, catalog: Catalog) -> list[Table]:
    """A lock on a partition or on an index bars the whole table."""
    locked = {catalog.find(row["oid"]) for row in server.run(_LOCKED)}
    return [table for table in catalog.tables if table in locked]


def _users_limit(server: Server) -> float:
    return float(server.and_undo(lambda: server.run(_USERS_LIMIT))[0]["seconds"] or "inf")

"""Limits the time that dblink may take to connect. It blocks meanwhile, and takes no option beside a server's name."""

from __future__ import annotations

import os
from collections.abc import Callable

from ...base.errors import ServerError
from ...base.server import Server
from .errors import NoAnswer

# The least that libpq allows.
_USUAL_SECONDS = 2
# The place of LOCK_TIMEOUT among the server's timers, in utils/timeout.h.
_LOCK_TIMER = 2


def with_libpqs_limit(connect: Callable[[], object]) -> None:
    """For PostgreSQL 15, where nothing else ends the wait. The server's own connect_timeout wins."""
    usual = os.environ.get("PGCONNECT_TIMEOUT")
    os.environ["PGCONNECT_TIMEOUT"] = usual or str(_USUAL_SECONDS)
    try:
        connect()
    finally:
        if usual is None:
            del os.environ["PGCONNECT_TIMEOUT"]


def with_servers_timer(server: Server, connect: Callable[[], object], connect_timeout: str, most: float) -> None:
    """From PostgreSQL 16 on dblink ignores connect_timeout, but notices interrupts.

    SQL cannot start a timer within a statement, and no Python thread runs meanwhile. So this starts the timer behind
    lock_timeout, which is idle unless a lock is awaited, and whose error cannot be mistaken for the user's cancel.
    """
    import ctypes

    given = connect_timeout or os.environ.get("PGCONNECT_TIMEOUT", "")
    # To libpq, zero means no limit.
    seconds = min(most, (int(given) or 86_400) if given.strip().isdigit() else _USUAL_SECONDS)
    backend = ctypes.PyDLL(None)
    try:
        backend.enable_timeout_after(_LOCK_TIMER, max(1, round(seconds * 1000)))
        try:
            connect()
        finally:
            backend.disable_timeout(_LOCK_TIMER, True)
        # The timer may have gone off just after the statement ended.
        server.run("SELECT")
    except ServerError as error:
        if error.sqlstate != "55P03":
            raise
        raise NoAnswer(f"it did not accept a connection within {seconds:.2g} seconds") from None

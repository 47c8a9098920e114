"""Runs one of the engine's commands on several sources at once."""

from __future__ import annotations

import json
from collections.abc import Callable

from ...base.clock import now
from ...base.errors import KwsearchError
from ...base.quoting import literal
from ...base.types import Any, Json
from .dblink import NOTICE_HANG_UP, Connection, Dblink, is_cancel, require_version
from .errors import NoAnswer

# Each is a connection, and servers allow a hundred unless told otherwise.
_MOST_AT_ONCE = 32


class Gathered:
    def __init__(self) -> None:
        self.results: dict[str, Any] = {}
        self.failures: dict[str, KwsearchError] = {}


def gather(
    dblink: Dblink, sources: list[str], command: str, arguments: Callable[[float], Json], seconds: float
) -> Gathered:
    """`arguments` is told the seconds that are left. A source that fails or is late holds up no other."""
    gathered, started = Gathered(), now()
    deadline = started + seconds
    unasked = sources[::-1]
    waiting: dict[str, Connection] = {}

    def fail(source: str, error: KwsearchError) -> None:
        if is_cancel(error):
            raise error
        gathered.failures[source] = error

    while True:
        while unasked and len(waiting) < _MOST_AT_ONCE and now() < deadline:
            source, before = unasked.pop(), now()
            try:
                connection = dblink.connect(source)
                connection.send(_statement(command, arguments(deadline - now()), dblink.version))
                waiting[source] = connection
            except KwsearchError as error:
                fail(source, error)
                # Connecting blocks, and the sources still to be asked must not pay for that.
                deadline += now() - before if unasked else 0
        late = now() >= deadline
        for source, connection in list(waiting.items()):
            try:
                if (reply := connection.poll()) is None:
                    continue
                version, result = json.loads(reply or '["", null]')
                require_version(version, dblink.version)
                gathered.results[source] = result
            except KwsearchError as error:
                fail(source, error)
            waiting.pop(source).close()
        if late or not (waiting or unasked):
            break
        dblink.pause(now() - started)
    for source in (*waiting, *unasked):
        gathered.failures[source] = NoAnswer("it did not answer in time", "Raise timeout_ms.")
    return gathered


def _statement(command: str, arguments: Json, version: str) -> str:
    call = f"_kwsearch.ask({literal('federation.' + command)}, {literal(json.dumps(arguments))})"
    return (
        f"{NOTICE_HANG_UP}; SET LOCAL application_name = 'kwsearch';"
        f" SELECT pg_catalog.json_build_array(extversion, CASE WHEN extversion = {literal(version)} THEN {call} END)"
        " FROM pg_catalog.pg_extension WHERE extname = 'kwsearch'"
    )

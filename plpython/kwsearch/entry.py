"""Where SQL enters the engine: picks the command, and turns any exception into a reply."""

from __future__ import annotations

import gc
import json
from importlib import import_module

from .catalog.cache import forget_catalogs
from .errors import KwsearchError, ServerError
from .scope import INTERRUPTIONS, set_aside_unreadable
from .server import GiveWay, PlanCache, Server
from .types import Any

Reply = tuple[str | None, str | None, str | None, str | None, str | None]

# A command is "module.function", and returns JSON text. Each module lists its COMMANDS, and loads on first use.
_MODULES = {
    "commands": ".commands",
    "explain": ".explain",
    "forms": ".forms.commands",
    "admin": ".admin.commands",
    "federation": ".federation.commands",
}
# What another session's DDL can do to a search between reading the catalog and reading a table: a missing
# table, column, schema, type or function, a changed type, a lost privilege, a stale plan or view, a deadlock.
_AFTER_DDL = (
    "42P01",
    "42703",
    "3F000",
    "42704",
    "42883",
    "42804",
    "42846",
    "42809",
    "22P02",
    "42501",
    "0A000",
    "55000",
    "40P01",
    "XX000",
)
_ATTEMPTS = 4

_plans = PlanCache()


def run(plpy: Any, command: str, arguments: str, reads_only: bool) -> Reply:
    server = Server(plpy, _plans)
    # A search makes many small tuples and few cycles, so collecting during one only costs time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        module, _, name = command.partition(".")
        commands = import_module(_MODULES[module], __package__).COMMANDS
        function, parsed = {own.__name__: own for own in commands}[name], json.loads(arguments)
        result = _read(server, function, parsed) if reads_only else function(server, parsed)
        return result, None, None, None, None
    except KwsearchError as error:
        return None, error.sqlstate, error.message, error.detail, error.hint
    except RecursionError:
        return None, "54001", "an argument is nested too deeply", None, "Pass options and forms as flat JSON objects."
    except MemoryError:
        return None, "53200", "the search ran out of memory", None, "Use rarer words, or a lower timeout_ms."
    except Exception as error:
        return None, "XX000", "internal error in kwsearch", _whereabouts(error), "Please report it, with the call."
    finally:
        if collecting:
            gc.enable()


def _read(server: Server, function: Any, arguments: Any) -> Any:
    server.undoes, failures = True, 0
    while True:
        try:
            try:
                return server.and_undo(lambda: function(server, arguments))
            except ServerError as error:
                failures += 1
                server.deadline = float("inf")
                after_ddl = error.sqlstate in _AFTER_DDL
                # A failure that DDL does not explain, or that comes again, may be one table's own.
                suspicious = server.suspects and not error.sqlstate.startswith(INTERRUPTIONS)
                if (
                    suspicious
                    and (failures > 1 or not after_ddl)
                    and server.and_undo(lambda: set_aside_unreadable(server))
                ):
                    failures = 0
                elif after_ddl and failures < _ATTEMPTS:
                    forget_catalogs(server)
                else:
                    raise
        except GiveWay:
            pass
        server.attempts += 1
        server.on_lock, server.deadline = None, float("inf")


def _whereabouts(error: Exception) -> str:
    frame = error.__traceback__
    while frame and frame.tb_next:
        frame = frame.tb_next
    place = f" at {frame.tb_frame.f_code.co_filename}:{frame.tb_lineno}" if frame else ""
    return f"{type(error).__name__}{place}: {error}"

"""Where SQL enters the engine: picks the command, and turns any exception into a reply."""

from __future__ import annotations

import gc
import json
from importlib import import_module

from .attempts import read
from .errors import KwsearchError
from .server import PlanCache, Server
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

_plans = PlanCache()
# Freeing what a long search has read can take longer than a cancel may, so that is left to the next call.
_cancelled: list[Exception] = []


def run(plpy: Any, command: str, arguments: str, reads_only: bool) -> Reply:
    if _cancelled:
        _cancelled.clear()
        gc.unfreeze()
        gc.collect()
    server = Server(plpy, _plans)
    # A search makes many small tuples and few cycles, so collecting during one only costs time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        module, _, name = command.partition(".")
        commands = import_module(_MODULES[module], __package__).COMMANDS
        function, parsed = {own.__name__: own for own in commands}[name], json.loads(arguments)
        result = read(server, lambda: function(server, parsed)) if reads_only else function(server, parsed)
        return result, None, None, None, None
    except KwsearchError as error:
        if error.sqlstate == "57014":
            _cancelled.append(error)
            gc.freeze()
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


def _whereabouts(error: Exception) -> str:
    frame = error.__traceback__
    while frame and frame.tb_next:
        frame = frame.tb_next
    place = f" at {frame.tb_frame.f_code.co_filename}:{frame.tb_lineno}" if frame else ""
    return f"{type(error).__name__}{place}: {error}"

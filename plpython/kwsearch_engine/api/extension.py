"""Where the extension's SQL functions enter the engine."""

from __future__ import annotations

import gc
import json

from ..base.errors import KwsearchError, unexpected
from ..base.plpy_database import PlpyDatabase
from ..base.session import Session
from ..base.types import Any
from .entry import call

# The result, or else a SQLSTATE, a message, a detail and a hint.
Reply = tuple[str | None, str | None, str | None, str | None, str | None]


class Backend:
    """The engine of one server process. PL/Python keeps it in GD."""

    def __init__(self, plpy: Any) -> None:
        database = PlpyDatabase(plpy)
        self.session = Session(database)
        self._encoding = database.encoding
        # Freeing what a long search has read can take longer than a cancel may, so that is left to the next call.
        self._cancelled: Exception | None = None

    def run(self, command: str, arguments: str, reads_only: bool) -> Reply:
        if self._cancelled:
            self._cancelled = None
            gc.unfreeze()
            gc.collect()
        # A search makes many small tuples and few cycles, so collecting during one only costs time.
        collecting = gc.isenabled()
        gc.disable()
        try:
            return self._call(command, json.loads(arguments), reads_only), None, None, None, None
        except KwsearchError as error:
            if error.sqlstate == "57014":
                self._cancelled = error
                gc.freeze()
            return None, error.sqlstate, error.message, error.detail, error.hint
        except Exception as error:
            told = unexpected(error)
            return None, told.sqlstate, told.message, told.detail, told.hint
        finally:
            if collecting:
                gc.enable()

    def _call(self, command: str, arguments: Any, reads_only: bool) -> str:
        try:
            return self._encoding.result(call(self.session, command, arguments, reads_only))
        except KwsearchError as error:
            spell = self._encoding.message
            error.message = spell(error.message)
            error.detail, error.hint = error.detail and spell(error.detail), error.hint and spell(error.hint)
            raise

"""Spells our own dashes and arrows in ASCII for a client whose encoding lacks them."""

from __future__ import annotations

import json
import re

from .database import Database
from .errors import ServerError

SPELLINGS = {"—": "--", "–": "-", "←": "<-", "→": "->", "…": "...", "«": "<<", "»": ">>", "·": "*", "×": "x"}
SPELLINGS |= {"≤": "<=", "≥": ">=", "≈": "~", "›": ">"}

# What is run, or sent back to us, must stay exact.
_EXACT = ("sql", "statement", "filter", "completion")
_STRING = r'"[^"\\]*(?:\\.[^"\\]*)*"'


class ClientEncoding:
    """What one connection's client can be sent. The server is asked, since it does the converting."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._convertible: dict[tuple[str, str], bool] = {}

    def message(self, text: str) -> str:
        """No message may fail, so any other character that the client lacks becomes a question mark."""
        if text.isascii() or not (encoding := self._name()):
            return text
        return "".join(own if self._has(encoding, own) else SPELLINGS.get(own, "?") for own in text)

    def result(self, text: str) -> str:
        """`text` is JSON. Other characters stay, and fail as they would in any SELECT."""
        if not (encoding := self._name()):
            return text
        lacking = {ord(sign): plain for sign, plain in SPELLINGS.items() if not self._has(encoding, sign)}

        def spell(found: re.Match[str]) -> str:
            if found[1]:
                return found[0]
            string = json.loads(found[0])
            spelled = string.translate(lacking)
            return found[0] if spelled == string else json.dumps(spelled)

        return re.sub(rf'("(?:{"|".join(_EXACT)})": ?)?{_STRING}', spell, text)

    def _name(self) -> str | None:
        """None where nothing is converted."""
        name: str = self._database.execute([("SELECT pg_client_encoding() AS name", (), ())])[0][0]["name"]
        return None if name in ("UTF8", "SQL_ASCII") else name

    def _has(self, encoding: str, character: str) -> bool:
        key = (character, encoding)
        if key not in self._convertible:
            try:
                self._database.execute([("SELECT convert_to($1, $2)", ("text", "name"), key)])
                self._convertible[key] = True
            except ServerError as error:
                if not error.sqlstate.startswith("22"):
                    raise
                self._convertible[key] = False
        return self._convertible[key]

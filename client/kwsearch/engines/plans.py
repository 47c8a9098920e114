"""The statements that one connection has prepared."""

import itertools
import secrets
from collections.abc import Sequence

from .pipeline import Request, statement

# As in the extension, a plan's memory is taken to grow with its text.
_MOST_CHARACTERS = 400_000
_OVERHEAD_CHARACTERS = 300

# The text, and the types of the parameters.
Key = tuple[str, tuple[int, ...]]


class Plans:
    """Names prepared statements, and drops those that were used least recently."""

    def __init__(self) -> None:
        self._names: dict[Key, bytes] = {}  # the least recently used first
        self._characters = 0
        self._unwanted: list[bytes] = []
        self._prefix = f"kwsearch_{secrets.token_hex(4)}_"
        self._numbers = itertools.count()

    def __bool__(self) -> bool:
        return bool(self._names or self._unwanted)

    def find(self, key: Key) -> bytes | None:
        if name := self._names.pop(key, None):
            self._names[key] = name
        return name

    def new_name(self) -> bytes:
        return f"{self._prefix}{next(self._numbers)}".encode()

    def keep(self, key: Key, name: bytes) -> None:
        self._names[key] = name
        self._characters += len(key[0]) + _OVERHEAD_CHARACTERS
        while self._characters > _MOST_CHARACTERS:
            oldest = next(iter(self._names))
            self._unwanted.append(self._names.pop(oldest))
            self._characters -= len(oldest[0]) + _OVERHEAD_CHARACTERS

    def drop_all(self) -> None:
        self._unwanted += self._names.values()
        self._names.clear()
        self._characters = 0

    def deallocations(self) -> Sequence[Request]:
        """They fail if the application has run DEALLOCATE ALL, which is as good."""
        unwanted, self._unwanted = self._unwanted, []
        return [statement(f"DEALLOCATE {name.decode()}") for name in unwanted]

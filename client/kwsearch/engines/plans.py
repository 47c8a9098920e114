"""The statements that one connection has prepared."""

import itertools
import secrets

from .pipeline import Request, statement

# As in the extension, a plan's memory is taken to grow with its text.
_MOST_CHARACTERS = 400_000
_OVERHEAD_CHARACTERS = 300
_DEALLOCATE = """
DO $$
DECLARE
    own pg_catalog.text;
BEGIN
    FOR own IN SELECT name FROM pg_catalog.pg_prepared_statements WHERE name OPERATOR(pg_catalog.=) ANY ('{{{}}}') LOOP
        EXECUTE pg_catalog.format('DEALLOCATE %I', own);
    END LOOP;
END
$$
"""

# The text, and the types of the parameters.
Key = tuple[str, tuple[int, ...]]


class Plans:
    """Names prepared statements, and drops those that were used least recently."""

    def __init__(self) -> None:
        self._names: dict[Key, bytes] = {}  # the least recently used first
        self._characters = 0
        self._unwanted: set[bytes] = set()
        self._prefix = f"kwsearch_{secrets.token_hex(4)}_"
        self._numbers = itertools.count()

    def __bool__(self) -> bool:
        return bool(self._names or self._unwanted)

    def find(self, key: Key) -> bytes | None:
        if name := self._names.pop(key, None):
            self._names[key] = name
        return name

    def new_name(self) -> bytes:
        """It is deallocated, unless it is kept."""
        name = f"{self._prefix}{next(self._numbers)}".encode()
        self._unwanted.add(name)
        return name

    def keep(self, key: Key, name: bytes) -> None:
        self._unwanted.discard(name)
        self._names[key] = name
        self._characters += len(key[0]) + _OVERHEAD_CHARACTERS
        while self._characters > _MOST_CHARACTERS:
            oldest = next(iter(self._names))
            self._unwanted.add(self._names.pop(oldest))
            self._characters -= len(oldest[0]) + _OVERHEAD_CHARACTERS

    def drop_all(self) -> None:
        self._unwanted.update(self._names.values())
        self._names.clear()
        self._characters = 0

    def deallocation(self) -> list[Request]:
        """A statement that cannot fail, or none. The application may have run DEALLOCATE ALL."""
        names, self._unwanted = b",".join(self._unwanted).decode(), set()
        return [statement(_DEALLOCATE.format(names))] if names else []

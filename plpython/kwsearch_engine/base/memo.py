"""Keeps what has been worked out about something, for as long as that thing lives."""

from __future__ import annotations

from collections.abc import Callable

from .types import Any, P, T


class Memo:
    """Results by the function that made them, so that each keeps its type."""

    def __init__(self) -> None:
        self._results: dict[object, Any] = {}

    def __len__(self) -> int:
        return len(self._results)

    def call(self, function: Callable[P, T], *arguments: P.args, **named: P.kwargs) -> T:
        """One result for each list of arguments."""
        key = (function, *arguments, *named.items())
        if key not in self._results:
            self._results[key] = function(*arguments, **named)
        result: T = self._results[key]
        return result

    def once(self, function: Callable[P, T], *arguments: P.args, **named: P.kwargs) -> T:
        """One result in all: the arguments serve only to make it."""
        if function not in self._results:
            self._results[function] = function(*arguments, **named)
        result: T = self._results[function]
        return result

    def clear(self) -> None:
        self._results.clear()

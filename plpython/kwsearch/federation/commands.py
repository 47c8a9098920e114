"""The commands for many databases."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module

from ..server import Server
from ..types import Json


def _on_first_use(module: str, name: str) -> Callable[[Server, Json], str]:
    """A source starts afresh for each search, and should not have to load the coordinator's code first."""

    def command(server: Server, arguments: Json) -> str:
        return str(getattr(import_module(f".{module}", __package__), name)(server, arguments))

    command.__name__ = name
    return command


COMMANDS = (
    _on_first_use("summarize", "summarize"),
    _on_first_use("answer", "answer"),
    _on_first_use("status", "summary_status"),
    _on_first_use("status", "source_status"),
    _on_first_use("sources", "add_source"),
    _on_first_use("sources", "drop_source"),
    _on_first_use("sources", "refresh_sources"),
    _on_first_use("sources", "refresh_source"),
    _on_first_use("selection", "select_sources"),
    _on_first_use("search", "search_sources"),
)

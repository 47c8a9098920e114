"""The commands for many databases."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module

from ..base.server import Server
from ..base.types import Json


def _on_first_use(module: str, name: str) -> Callable[[Server, Json], str]:
    """A source starts afresh for each search, and should not have to load the coordinator's code first."""

    def command(server: Server, arguments: Json) -> str:
        return str(getattr(import_module(f"..federation.{module}", __package__), name)(server, arguments))

    command.__name__ = name
    return command


COMMANDS = (
    _on_first_use("summary.summarize", "summarize"),
    _on_first_use("remote.answer", "answer"),
    _on_first_use("coordinator.status", "summary_status"),
    _on_first_use("coordinator.status", "source_status"),
    _on_first_use("coordinator.sources", "add_source"),
    _on_first_use("coordinator.sources", "drop_source"),
    _on_first_use("coordinator.sources", "refresh_sources"),
    _on_first_use("coordinator.sources", "refresh_source"),
    _on_first_use("selection.choice", "select_sources"),
    _on_first_use("coordinator.search", "search_sources"),
)

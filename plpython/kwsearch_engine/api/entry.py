"""Runs a command by its name, such as "search.find": a module of this folder, and one of its COMMANDS."""

from __future__ import annotations

from importlib import import_module

from ..base.server import Server
from ..base.session import Session
from ..base.types import Json
from ..search.attempts import read


def call(session: Session, command: str, arguments: Json, reads_only: bool) -> str:
    """Returns JSON text. A module is loaded on first use."""
    family, _, name = command.partition(".")
    function = {own.__name__: own for own in import_module("." + family, __package__).COMMANDS}[name]
    server = Server(session)
    return str(read(server, lambda: function(server, arguments)) if reads_only else function(server, arguments))

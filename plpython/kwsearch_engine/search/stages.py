"""A search, from its request to its outcome."""

from __future__ import annotations

from ..base.server import Server
from .execution import Outcome, execute
from .preparation import prepare
from .request import Request
from .scope import open_context


def search(server: Server, request: Request) -> Outcome:
    context = open_context(server, request)
    prepared = prepare(context, request)
    return execute(prepared)

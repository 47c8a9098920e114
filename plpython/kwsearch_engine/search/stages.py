"""A search, from its request to its outcome."""

from __future__ import annotations

from ..catalog.context import Context
from .execution import UNCONFINED, Confinement, Outcome, execute
from .preparation import prepare, reconsider
from .request import Request


def search(context: Context, request: Request, confinement: Confinement = UNCONFINED) -> Outcome:
    prepared = prepare(context, request, confinement.target)
    outcome = execute(prepared, confinement)
    if with_guesses := reconsider(prepared, outcome.doubted):
        second = execute(with_guesses, confinement)
        if not second.timed_out or (second.ranked and not outcome.ranked):
            return second
    context.clock.stop()
    return Outcome(prepared, outcome.ranked, outcome.jobs)

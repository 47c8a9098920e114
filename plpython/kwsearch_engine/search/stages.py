"""A search, from its request to its outcome."""

from __future__ import annotations

from ..catalog.context import Context
from .execution import UNCONFINED, Confinement, Outcome, execute
from .preparation import prepare, reconsider
from .request import Request

# A word is in doubt if leaving it out costs this much, and so are all words if joining them does.
_DOUBTFUL = 3.0


def search(context: Context, request: Request, confinement: Confinement = UNCONFINED) -> Outcome:
    prepared = prepare(context, request, confinement.target)
    outcome = execute(prepared, confinement)
    if is_doubtful(outcome) and (with_guesses := reconsider(prepared, prepared.query.content)):
        second = execute(with_guesses, confinement)
        if not second.timed_out or (second.ranked and not outcome.ranked):
            return second
    context.clock.stop()
    return Outcome(prepared, outcome.ranked, outcome.jobs)


def is_doubtful(outcome: Outcome) -> bool:
    """Whether the words as typed led only to an answer that lacks a value, or is far-fetched."""
    if not outcome.query.priced or outcome.timed_out or outcome.prepared.terms.bit_count() < 2:
        return False
    return not outcome.ranked or outcome.ranked[0][0].scorer.doubt(outcome.ranked[0][0].termset) >= _DOUBTFUL

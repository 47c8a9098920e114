"""A search, from its request to its outcome."""

from __future__ import annotations

from ..catalog.context import Context
from ..probes.top_k import Answer
from .execution import UNCONFINED, Confinement, Outcome, execute
from .preparation import prepare, reconsider
from .request import Request


def search(context: Context, request: Request, confinement: Confinement = UNCONFINED) -> Outcome:
    prepared = prepare(context, request, confinement.target)
    outcome = execute(prepared, confinement)
    if is_doubtful(outcome) and (with_guesses := reconsider(prepared)):
        second = execute(with_guesses, confinement)
        if _is_better(second, outcome):
            return second
    context.clock.stop()
    return Outcome(prepared, outcome.ranked, outcome.jobs)


def is_doubtful(outcome: Outcome) -> bool:
    """Whether the words as typed led only to an answer that lacks a value, or is far-fetched."""
    if not outcome.query.priced or outcome.timed_out or outcome.prepared.terms.bit_count() < 2:
        return False
    if not outcome.ranked:
        return True
    best = outcome.ranked[0][0]
    return best.scorer.is_doubtful(best.termset) or (bool(best.flaws[2]) and _rests_on_a_stem(outcome, best))


def _rests_on_a_stem(outcome: Outcome, answer: Answer) -> bool:
    """The start of one word is often the stem of another."""
    fields = [field for table, row in answer.table_rows() for field in outcome.words(table, row).fields]
    return not all(found.as_typed for field in fields for _, found in field.hits)


def _is_better(second: Outcome, first: Outcome) -> bool:
    """Guesses count only if they change the best answer."""
    if not (first.ranked and second.ranked):
        return bool(second.ranked)
    (best, rows), (earlier, earlier_rows) = second.ranked[0], first.ranked[0]
    return not second.timed_out and (rows, best.termset) != (earlier_rows, earlier.termset)

"""A source's side of kw_search_sources: a search, with what the coordinator needs to merge it with others."""

from __future__ import annotations

import json

from ...base.server import Server
from ...base.types import Json
from ...catalog.context import Context
from ...probes.narrowing import Narrowing
from ...probes.top_k import Answer
from ...query.reading import read_query
from ...results.answers import answer_objects
from ...results.page import Page
from ...results.reading import guessed, left_out, reading
from ...search.execution import Confinement, Outcome, execute
from ...search.preparation import prepare
from ...search.request import Request
from ...search.scope import open_context
from ...search.stages import is_doubtful, search
from ...tuplesets.census import take_census


def answer(server: Server, arguments: Json) -> str:
    """With `as_typed`, another source has answered with every word as typed, so nothing less is looked for."""
    request = Request(arguments)
    context = open_context(server, request)
    outcome = _as_typed(context, request) if arguments.get("as_typed") else search(context, request)
    if not outcome:
        return json.dumps({"answers": [], "timed_out": context.clock.timed_out or bool(context.catalog.locked)})
    page = Page(outcome)
    # An answer stays text, so that the numbers in its rows keep every digit.
    answers = [
        {"score": own.score, "lacks": _lacks(outcome, own), "json": written}
        for own, written in zip(page.answers, answer_objects(page))
    ]
    changes = [line] if (line := reading(outcome)) else []
    return json.dumps(
        {"answers": answers, "timed_out": outcome.is_incomplete, "changes": changes, "doubtful": is_doubtful(outcome)}
    )


def _as_typed(context: Context, request: Request) -> Outcome | None:
    """None if the indexes lack a word, which spares the search for what it may have been meant as."""
    query = read_query(Narrowing(context, request.query).words, context, request.is_priced)
    filler = query.content & query.stressed("filler")
    lost = query.content & ~filler & ~query.named
    for locations in take_census(context, query).values():
        for location in locations:
            lost &= ~location.term.bit
    return None if lost else execute(prepare(context, request), Confinement(may_lack=filler.bit_count()))


def _lacks(outcome: Outcome, answer: Answer) -> tuple[int, int]:
    """How many words it leaves out, and how many it holds only by a guess. A synonym is no guess."""
    query = outcome.query
    synonyms = {tuple(other.stands_for) for other in query.others if other.how == "synonym"}
    return left_out(outcome, answer).bit_count(), len(guessed(outcome, answer).keys() - synonyms) + len(query.replaced)

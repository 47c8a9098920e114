"""A source's side of kw_search_sources: a search, with what the coordinator needs to merge it with others."""

from __future__ import annotations

import json

from ...base.server import Server
from ...base.types import Json
from ...results.answers import answer_objects
from ...results.messages import changes
from ...results.page import Page
from ...search.execution import Outcome
from ...search.request import Request
from ...search.stages import search


def answer(server: Server, arguments: Json) -> str:
    outcome = search(server, Request(arguments))
    page = Page(outcome)
    answers = []
    for own, written in zip(page.answers, answer_objects(page)):
        # An answer stays text, so that the numbers in its rows keep every digit.
        answers.append({"score": own.score, "lacks": _lacks(outcome, own.termset), "json": written})
    return json.dumps({"answers": answers, "timed_out": outcome.timed_out, "changes": changes(outcome)})


def _lacks(outcome: Outcome, termset: int) -> tuple[int, int]:
    """How many of the query's terms an answer holds in no way, and how many only as they were repaired."""
    guessed = sum(other.bit for other in outcome.query.others)
    return (outcome.query.content & ~termset).bit_count(), (termset & guessed).bit_count()

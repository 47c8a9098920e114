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
    lacking = outcome.query.of(outcome.query.content & ~termset)
    missing = repaired = 0
    for _, instead in outcome.query.repairs:
        if any(term in lacking for term in instead):
            missing += 1
        else:
            repaired += 1
        lacking = [term for term in lacking if term not in instead]
    return missing + len(lacking), repaired

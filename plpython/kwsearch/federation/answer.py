"""A source's side of kw_search_sources: a search, with what the coordinator needs to merge it with others."""

from __future__ import annotations

import json

from ..request import Request
from ..results.answers import answer_objects
from ..results.messages import changes
from ..results.page import Page
from ..scope import open_context
from ..search import Search
from ..server import Server
from ..types import Json


def answer(server: Server, arguments: Json) -> str:
    request = Request(arguments)
    search = Search(open_context(server, request), request)
    search.run()
    page = Page(search)
    answers = []
    for own, written in zip(page.answers, answer_objects(page)):
        # An answer stays text, so that the numbers in its rows keep every digit.
        answers.append({"score": own.score, "lacks": _lacks(search, own.termset), "json": written})
    return json.dumps({"answers": answers, "timed_out": search.timed_out, "changes": changes(search)})


def _lacks(search: Search, termset: int) -> tuple[int, int]:
    """How many of the query's terms an answer holds in no way, and how many only as they were repaired."""
    lacking = search.query.of(search.query.content & ~termset)
    missing = repaired = 0
    for _, instead in search.repairs:
        if any(term in lacking for term in instead):
            missing += 1
        else:
            repaired += 1
        lacking = [term for term in lacking if term not in instead]
    return missing + len(lacking), repaired

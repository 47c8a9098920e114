"""A source's side of kw_search_sources: a search, with what the coordinator needs to merge it with others."""

from __future__ import annotations

import json

from ...base.server import Server
from ...base.types import Json
from ...results.answers import answer_objects
from ...results.page import Page
from ...results.reading import guessed, left_out, reading
from ...search.request import Request
from ...search.scope import open_context
from ...search.stages import search


def answer(server: Server, arguments: Json) -> str:
    request = Request(arguments)
    outcome = search(open_context(server, request), request)
    page = Page(outcome)
    answers = []
    for own, written in zip(page.answers, answer_objects(page)):
        lacks = left_out(outcome, own).bit_count(), len(guessed(outcome, own))
        # An answer stays text, so that the numbers in its rows keep every digit.
        answers.append({"score": own.score, "lacks": lacks, "json": written})
    changes = [line] if (line := reading(outcome)) else []
    return json.dumps({"answers": answers, "timed_out": outcome.is_incomplete, "changes": changes})

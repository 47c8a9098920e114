"""The searching commands. Each takes the SQL function's arguments and returns its result as JSON text."""

from __future__ import annotations

import json

from ..base.errors import BadArgument
from ..base.server import Server
from ..base.types import Json
from ..results.answers import answer_objects
from ..results.messages import report
from ..results.page import Page
from ..search import stages
from ..search.execution import Confinement, Outcome
from ..search.request import Request
from ..search.scope import named_tables, open_context

# A row is worth listing even where the words lie in different children of it, which costs more than a twentieth.
_FIND_CUTOFF = 0.01


def run_search(server: Server, request: Request) -> Outcome:
    outcome = stages.search(open_context(server, request), request)
    report(outcome)
    return outcome


def search(server: Server, arguments: Json) -> str:
    return f"[{','.join(answer_objects(Page(run_search(server, Request(arguments)))))}]"


def search_rows(server: Server, arguments: Json) -> str:
    from ..results.flat import flat_rows

    return json.dumps(flat_rows(Page(run_search(server, Request(arguments)))))


def explain(server: Server, arguments: Json) -> str:
    from ..results.explain import explanation

    request = Request(arguments)
    return json.dumps(explanation(stages.search(open_context(server, request), request)))


def find(server: Server, arguments: Json) -> str:
    from ..results.typed import typed_rows_statement

    request, oid = Request(arguments), int(arguments["target"] or 0)
    if not oid:
        raise BadArgument("the first argument of kw_find is not a row of a table", "Write it like NULL::paper.")
    if "snippet" in request.given_options:
        raise BadArgument('option "snippet" has no effect here', "kw_search and kw_search_rows make snippets.")
    if request.options["ranking"] == "default" and request.given_options.get("cutoff") is None:
        request.options["cutoff"] = _FIND_CUTOFF
    context = open_context(server, request, also=oid)
    targets = named_tables(server, context.catalog, [oid])
    if not targets or (context.schemas is not None and targets[0].schema not in context.schemas):
        return json.dumps({"statement": None})
    found = stages.search(context, request, Confinement(targets[0]))
    report(found)
    rows = [row for _, row in found.ranked[request.skip :]]
    return json.dumps({"statement": typed_rows_statement(targets[0], rows, server) if rows else None})


COMMANDS = (search, search_rows, explain, find)

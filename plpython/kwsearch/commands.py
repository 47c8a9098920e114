"""The searching commands. Each takes the SQL function's arguments and returns its result as JSON text."""

from __future__ import annotations

import json

from .errors import BadArgument
from .request import Request
from .results.answers import answer_objects
from .results.messages import report
from .results.page import Page
from .scope import named_tables, open_context
from .search import Search
from .server import Server
from .types import Json

# A row is worth listing even where the words lie in different children of it, which costs more than a twentieth.
_FIND_CUTOFF = 0.01


def run_search(server: Server, request: Request) -> Search:
    search = Search(open_context(server, request), request)
    search.run()
    report(search)
    return search


def search(server: Server, arguments: Json) -> str:
    return f"[{','.join(answer_objects(Page(run_search(server, Request(arguments)))))}]"


def search_rows(server: Server, arguments: Json) -> str:
    from .results.flat import flat_rows

    return json.dumps(flat_rows(Page(run_search(server, Request(arguments, snippets=True)))))


def find(server: Server, arguments: Json) -> str:
    from .results.typed import typed_rows_statement

    request, oid = Request(arguments), int(arguments["target"] or 0)
    if not oid:
        raise BadArgument("the first argument of kw_find is not a row of a table", "Write it like NULL::paper.")
    if request.options["ranking"] == "default" and request.given_options.get("cutoff") is None:
        request.options["cutoff"] = _FIND_CUTOFF
    context = open_context(server, request, also=oid)
    targets = named_tables(server, context.catalog, [oid])
    if not targets or (context.schemas is not None and targets[0].schema not in context.schemas):
        return json.dumps({"statement": None})
    found = Search(context, request, targets[0])
    found.run()
    report(found)
    rows = [row for _, row in found.ranked[request.skip :]]
    return json.dumps({"statement": typed_rows_statement(targets[0], rows) if rows else None})


COMMANDS = (search, search_rows, find)

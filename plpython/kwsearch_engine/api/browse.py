"""kw_complete, kw_facets, and the commands behind the search page."""

from __future__ import annotations

import json

from ..base.errors import LimitExceeded
from ..base.server import Server
from ..base.types import Json
from ..browse import completion, rows
from ..browse.examples import examples as make_examples
from ..browse.facets import facets as count_facets
from ..browse.records import to_json
from ..browse.titles import title
from ..search.request import Request, at_least
from ..search.scope import open_context
from .search import run_search

_FACET_ANSWERS = 200
_MS_TO_COMPLETE = 1000
_MOST_LISTED = 1000
_OVERVIEW = """
SELECT current_database()::text AS database, EXISTS (
    SELECT FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE nspname = '_kwsearch' AND relname = 'usable_source') AS federates
"""


def complete(server: Server, arguments: Json) -> str:
    arguments = arguments | {"timeout_ms": at_least(arguments, "timeout_ms", _MS_TO_COMPLETE, 0)}
    request, count = Request(arguments), _count(arguments, "n", 8)
    return json.dumps(completion.complete(open_context(server, request), request, arguments, count))


def facets(server: Server, arguments: Json) -> str:
    outcome = run_search(server, Request(arguments | {"k": at_least(arguments, "k", _FACET_ANSWERS, 1)}))
    return json.dumps(count_facets(outcome.context, [answer for answer, _ in outcome.ranked]))


def examples(server: Server, arguments: Json) -> str:
    context, count = open_context(server, Request(arguments)), _count(arguments, "n", 6)
    with context.clock:
        return json.dumps(make_examples(context, count))
    return "[]"


def overview(server: Server, arguments: Json) -> str:
    """What there is to search."""
    context = open_context(server, Request({}))
    (found,) = server.run(_OVERVIEW)
    sources = server.run("SELECT count(*) AS n FROM _kwsearch.usable_source")[0]["n"] if found["federates"] else 0
    return json.dumps({"database": found["database"], "tables": len(context.tables), "sources": sources})


def row(server: Server, arguments: Json) -> str:
    """The row at `address` in `table`, or null, with `k` children by each link, or only those in `child`, by `link`."""
    context = open_context(server, Request({"timeout_ms": arguments.get("timeout_ms")}))
    found = rows.find_row(context, arguments["table"], arguments["address"])
    if not found:
        return "null"
    steps = rows.downward(found[0])
    if arguments.get("child") is not None:
        child, link = arguments["child"], arguments.get("link")
        steps = [step for step in steps if rows.is_called(step.table, child) and link in (None, step.link.name)]
        if not steps:
            return "null"
    k, skip = _count(arguments, "k", 5), at_least(arguments, "skip", 0, 0)
    return to_json(rows.describe_row(context, *found, steps, k, skip))


def surroundings(server: Server, arguments: Json) -> str:
    """What answers are shown with: the titles of the tables in `names`, and the parents of `rows`."""
    context = open_context(server, Request({"timeout_ms": arguments.get("timeout_ms")}))
    names = set(arguments["names"])
    titles = {table.sql: title(context, table) for table in context.tables if table.sql in names}
    return json.dumps({"titles": titles, "parents": rows.named_parents(context, arguments["rows"])})


def _count(arguments: Json, name: str, default: int) -> int:
    count = at_least(arguments, name, default, 1)
    if count > _MOST_LISTED:
        raise LimitExceeded(f"{name} is {count}, and the limit is {_MOST_LISTED}", "Ask for fewer.")
    return count


COMMANDS = (complete, facets, examples, overview, row, surroundings)

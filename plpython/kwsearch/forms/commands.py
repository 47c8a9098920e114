"""kw_search_forms, kw_forms and kw_run_form."""

from __future__ import annotations

import json
from contextlib import suppress
from functools import partial
from itertools import islice
from math import isfinite

from ..clock import Clock
from ..commands import run_search
from ..errors import BadArgument, LimitExceeded, OutOfTime
from ..quoting import Parameters
from ..request import Request, at_least
from ..results.answers import answer_objects
from ..results.messages import report
from ..results.page import Page
from ..scope import open_context
from ..search import Search
from ..server import Server
from ..types import Json
from .fields import Filling
from .networks import TemplateNetworks
from .ranked import Template, best_templates, unexplored_templates
from .value import check_form, join_form, missing_table, read_join, rest_form

_FORMS_WITH_ANSWERS = 10
_MOST_FORMS = 1000
_MS_TO_FIND_FORMS = 100


def search_forms(server: Server, arguments: Json) -> str:
    search = run_search(server, Request(arguments))
    page = Page(search)
    rows = answer_objects(page, extra='"kind":"answer",')
    if search.timed_out:
        source, templates, covered = _unexplored(search)
        forms = [_form_row(source, template) for template in templates]
        if not covered:
            rest = rest_form(search)
            forms = [
                *forms[: _FORMS_WITH_ANSWERS - 1],
                {"summary": rest["title"], "network": "any other join", "form": rest},
            ]
        for rank, form in enumerate(forms, page.first_rank + len(rows)):
            rows.append(json.dumps({"kind": "form", "rank": rank, "timed_out": True, **form}))
    return f"[{','.join(rows)}]"


def forms(server: Server, arguments: Json) -> str:
    count = at_least(arguments, "n", 10, 1)
    if count > _MOST_FORMS:
        raise LimitExceeded(f"n is {count}, and the limit is {_MOST_FORMS}", "Add words to narrow the forms.")
    request = Request(arguments)
    search = Search(open_context(server, request), request)
    templates: list[Template] = []
    if search.within_time(partial(search.prepare, joins=False)) and search.terms:
        search.within_time(lambda: templates.extend(islice(best_templates(search, check_rows=True), count)))
    search.collect()
    report(search)
    return json.dumps([{"rank": rank, **_form_row(search, template)} for rank, template in enumerate(templates, 1)])


def run_form(server: Server, arguments: Json) -> str:
    form, fields = arguments["form"], {} if arguments["fields"] is None else arguments["fields"]
    check_form(form)
    join = form["join"]
    request = Request(
        {
            **{key: form[key] for key in ("query", "semantics", "options", "max_size")},
            "tables": None if form["tables"] is None else _oids(server, form["tables"]),
            "k": arguments["k"],
            "timeout_ms": arguments["timeout_ms"],
        }
    )
    search = Search(open_context(server, request), request)
    search.may_lack = max(0, min(search.may_lack, form["may_lack"]))
    if join:
        template = read_join(search.context, join)
        filling = Filling(search.context, template, fields)
        search.generate = partial(TemplateNetworks, template)

        def execute() -> None:
            search.prober.keep, search.prober.starts = filling.keep, filling.starts()
            search.execute()

        if search.within_time(search.prepare) and search.terms:
            search.within_time(execute)
        search.collect()
    elif fields:
        raise BadArgument("the form that stands for the rest has no fields", "Add words to the query and search again.")
    else:
        search.run()
    report(search)
    return f"[{','.join(answer_objects(Page(search)))}]"


def _unexplored(search: Search) -> tuple[Search, list[Template], bool]:
    """The templates that the search left, the search whose words they use, and whether they cover all that is left."""
    templates: list[Template] = []
    context, source, covered = search.context, search, False
    context.clock.allow(context.clock.share_used(), _MS_TO_FIND_FORMS / 1000)
    with suppress(OutOfTime):
        if search.jobs and search.read_whole:
            job = search.jobs[-1]
            # With no answer yet, later stages would try larger joins and fewer words. Only the rest stands for those.
            last_stage = len(job.top) > 0 and search.request.semantics != "any"
            whole = not job.lost_networks and search.request.options["generator"] != "discover"
            templates.extend(islice(unexplored_templates(search), _FORMS_WITH_ANSWERS + 1))
            covered = last_stage and whole and len(templates) <= _FORMS_WITH_ANSWERS
        else:
            if not (search.prepared and search.terms):
                context.clock = Clock(context.server, _MS_TO_FIND_FORMS)
                source = Search(context, search.request)
                source.prepare(joins=False)
            if source.terms:
                templates.extend(islice(best_templates(source, check_rows=False), _FORMS_WITH_ANSWERS))
    context.clock.stop()
    return source, templates, covered


def _form_row(search: Search, template: Template) -> Json:
    rank, network = template
    form, score = join_form(search, network), search.ranking.score(rank, network.termset)
    return {
        "score": score if isfinite(score) else None,
        "summary": form["title"],
        "network": network.show(search.query.show),
        "size": network.shape.size,
        "matched": search.query.show(network.termset),
        "form": form,
    }


def _oids(server: Server, names: list[str]) -> list[int]:
    parameters = Parameters()
    found = server.run(
        "SELECT c.oid::bigint, format('%I.%I', nspname, relname) AS name FROM pg_class c JOIN pg_namespace n"
        f" ON n.oid = relnamespace WHERE format('%I.%I', nspname, relname) = ANY ({parameters.add(names, 'text[]')})",
        parameters,
    )
    for name in set(names) - {row["name"] for row in found}:
        raise missing_table(name)
    return [row["oid"] for row in found]


COMMANDS = (search_forms, forms, run_form)

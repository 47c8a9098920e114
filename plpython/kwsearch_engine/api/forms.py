"""kw_search_forms, kw_forms and kw_run_form."""

from __future__ import annotations

import json
from functools import partial
from itertools import islice
from math import isfinite

from ..base.clock import Clock
from ..base.errors import BadArgument, LimitExceeded
from ..base.quoting import Parameters
from ..base.server import Server
from ..base.types import Json
from ..catalog.context import Context
from ..forms.fields import Filling
from ..forms.networks import TemplateNetworks
from ..forms.ranked import Template, best_templates, unexplored_templates
from ..forms.value import check_form, join_form, missing_table, read_join, rest_form
from ..results.answers import answer_objects
from ..results.messages import report
from ..results.page import Page
from ..search.execution import Confinement, Outcome
from ..search.preparation import Prepared, prepare
from ..search.request import Request, at_least
from ..search.scope import open_context
from ..search.stages import search
from .search import run_search

_FORMS_WITH_ANSWERS = 10
_MOST_FORMS = 1000
_MS_TO_FIND_FORMS = 100


def search_forms(server: Server, arguments: Json) -> str:
    outcome = run_search(server, Request(arguments))
    page = Page(outcome)
    rows = answer_objects(page, extra='"kind":"answer",')
    if outcome.timed_out:
        prepared, templates, covered = _unexplored(outcome)
        forms = [_form_row(prepared, template) for template in templates]
        if not covered:
            rest = rest_form(prepared)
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
    prepared = prepare(open_context(server, request), request, for_answers=False)
    templates: list[Template] = []
    if prepared.terms:
        with prepared.context.clock:
            templates.extend(islice(best_templates(prepared, check_rows=True), count))
    report(Outcome(prepared, [], []))
    return json.dumps([{"rank": rank, **_form_row(prepared, template)} for rank, template in enumerate(templates, 1)])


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
    context, may_lack = open_context(server, request), max(0, form["may_lack"])
    if join:
        template = read_join(context, join)
        confinement = Confinement(
            None, may_lack, partial(TemplateNetworks, template), Filling(context, template, fields)
        )
    elif fields:
        raise BadArgument("the form that stands for the rest has no fields", "Add words to the query and search again.")
    else:
        confinement = Confinement(may_lack=may_lack)
    outcome = search(context, request, confinement)
    report(outcome)
    return f"[{','.join(answer_objects(Page(outcome)))}]"


def _unexplored(outcome: Outcome) -> tuple[Prepared, list[Template], bool]:
    """The query whose words the templates use, those that the search left, and whether they cover all that is left."""
    templates: list[Template] = []
    prepared, context, request, covered = outcome.prepared, outcome.context, outcome.request, False
    context.clock.allow(context.clock.share_used(), _MS_TO_FIND_FORMS / 1000)
    with context.clock:
        if outcome.jobs and prepared.read_whole:
            job = outcome.jobs[-1]
            # With no answer yet, later jobs would try larger joins and fewer words. Only the rest stands for those.
            last_job = len(job.top) > 0 and request.semantics != "any"
            whole = not job.lost_networks and request.options["generator"] != "discover"
            templates.extend(islice(unexplored_templates(outcome), _FORMS_WITH_ANSWERS + 1))
            covered = last_job and whole and 0 < len(templates) <= _FORMS_WITH_ANSWERS
        else:
            if not prepared.terms:
                clock = Clock(context.server, _MS_TO_FIND_FORMS)
                afresh = Context(
                    context.server, clock, context.catalog, context.statistics, context.tables, context.schemas
                )
                prepared = prepare(afresh, request, for_answers=False)
            if prepared.terms:
                templates.extend(islice(best_templates(prepared, check_rows=False), _FORMS_WITH_ANSWERS))
    context.clock.stop()
    return prepared, templates, covered


def _form_row(prepared: Prepared, template: Template) -> Json:
    form, score = join_form(prepared, template), prepared.ranking.score(template.rank, template.termset)
    return {
        "score": score if isfinite(score) else None,
        "summary": form["title"],
        "network": template.network.show(prepared.query.show, template.names),
        "size": template.network.shape.size,
        "matched": prepared.query.show(template.termset),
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

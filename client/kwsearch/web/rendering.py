"""Fills the templates, which escape every value."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response

from .problems import Problem, sentence
from .state import LONGEST_QUERY, Search, row_url, storable
from .views.marks import joined
from .views.words import hue, spaced

_templates = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    auto_reload=False,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters.update(hue=hue, joined=joined, spaced=spaced, sentence=sentence, grouped="{:,}".format)
_templates.globals.update(row_url=row_url, longest_query=LONGEST_QUERY, search=Search(), overview=None)
_templates.globals["lost"] = Problem(503, "The search server cannot be reached", "Check your connection.")


def render(name: str, status: int = 200, **values: Any) -> HTMLResponse:
    return HTMLResponse(_templates.get_template(name).render(**values), status)


def refuse(request: Request, problem: Problem) -> Response:
    """As JSON for a program, and as a page that keeps the typed words for a person."""
    path = request.scope["path"]
    if path.startswith(("/api/", "/openapi")):
        response: Response = JSONResponse(problem.json, problem.status)
    elif problem.status == 401:
        back = f".{path}?{request.scope['query_string'].decode('latin-1')}".removesuffix("?")
        response = render("sign_in.html", 401, back=back, wrong=False)
    else:
        given = request.query_params
        search = Search(storable(given.get("q", "")[:LONGEST_QUERY]), sources=given.get("sources") == "1")
        page = "parts/problem.html" if path.startswith("/parts/") else "problem.html"
        response = render(page, problem.status, problem=problem, search=search)
    response.headers.update(problem.headers)
    return response

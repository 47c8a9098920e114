"""The routes that return HTML and CSV. Those under /parts/ give the script one part of the search page."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response

from ..database import Database
from ..results import Results
from .api import read_row, require_sources
from .pool import Pool
from .rendering import render
from .state import MOST_SHOWN, PAGE, Search, link, read_search
from .views import forms
from .views.answers import Found
from .views.export import answers_csv
from .views.facets import FacetGroup, facet_groups
from .views.rows import RowPage

_CHILDREN_ON_A_PAGE = 50
_CHILDREN_IN_A_PREVIEW = 8
_MOST_EXPORTED = 1000
# Answers should not wait long for what only goes with them.
_EXTRAS_MS = 1000
# A form is what is left when the usual time was not enough.
_FORM_PATIENCE = 3

Work = Callable[[Database], dict[str, Any]]
State = Annotated[Search, Depends(read_search)]


def routes(pool: Pool) -> APIRouter:
    router, timeout_ms = APIRouter(include_in_schema=False), pool.settings.timeout_ms
    extras_ms = min(timeout_ms, _EXTRAS_MS)

    def get(path: str) -> Callable[[Any], Any]:
        return router.api_route(path, methods=["GET", "HEAD"])

    async def page(request: Request, template: str, work: Work, limit_ms: int = timeout_ms, **values: Any) -> Response:
        """A whole page. `work` gives the values that come from the database."""
        found = await pool.run(request, lambda db: work(db) | {"overview": db.ask("browse.overview").value}, limit_ms)
        return render(template, **values, **found)

    def answers(database: Database, search: Search, k: int, to_show: bool) -> Results[Any]:
        """Those that are shown come with snippets, and with forms if the time runs out."""
        arguments: dict[str, Any] = {"k": k, "semantics": search.semantics, "timeout_ms": timeout_ms}
        arguments["options"] = forms.OPTIONS if to_show else None
        if search.sources:
            require_sources(database)
            return database.search_sources(search.query, **arguments)
        return (database.search_forms if to_show else database.search)(search.query, **arguments)

    def results(database: Database, search: Search) -> dict[str, Any]:
        if not search.words.strip():
            return {"found": None, "examples": database.ask("browse.examples", timeout_ms=extras_ms).value}
        found = Found(database, answers(database, search, search.k + 1, True), search.k)
        offers_sources = not (found.cards or search.sources) and database.ask("browse.overview").value["sources"]
        return {"found": found, "offers_sources": offers_sources}

    def facets(database: Database, search: Search, limit_ms: int = extras_ms) -> list[FacetGroup]:
        return facet_groups(database.facets(search.query, semantics=search.semantics, timeout_ms=limit_ms), search)

    @get("/")
    async def search_page(request: Request, search: State) -> Response:
        def work(database: Database) -> dict[str, Any]:
            values = results(database, search)
            return values | {"groups": facets(database, search) if _has_facets(search, values["found"]) else []}

        return await page(request, "search.html", work, timeout_ms + extras_ms, search=search)

    @get("/parts/results")
    async def results_part(request: Request, search: State) -> Response:
        values = await pool.run(request, lambda database: results(database, search))
        groups: list[FacetGroup] | None = None if _has_facets(search, values["found"]) else []
        return render("parts/results.html", search=search, groups=groups, **values)

    @get("/parts/facets")
    async def facets_part(request: Request, search: State) -> Response:
        # No answer waits for these, and typing on cancels them.
        groups = await pool.run(request, lambda database: facets(database, search, timeout_ms))
        return render("parts/facets.html", search=search, groups=groups)

    @get("/answers.csv")
    async def export(request: Request, search: State) -> Response:
        text = await pool.run(request, lambda database: answers_csv(answers(database, search, _MOST_EXPORTED, False)))
        headers = {"Content-Disposition": 'attachment; filename="answers.csv"'}
        return Response(text, media_type="text/csv", headers=headers)

    @get("/row")
    async def row_page(
        request: Request,
        table: str,
        key: Annotated[list[str], Query()],
        child: str | None = None,
        link: str | None = None,
        number: Annotated[int, Query(alias="page", ge=1, le=10**7)] = 1,
    ) -> Response:
        k = _CHILDREN_ON_A_PAGE if child else _CHILDREN_IN_A_PREVIEW
        skip = (number - 1) * k if child else 0

        def work(database: Database) -> dict[str, Any]:
            return {
                "row": RowPage(read_row(database, table, key, child or None, link, k, skip, timeout_ms), bool(child))
            }

        return await page(request, "children.html" if child else "row.html", work, page=number, skip=skip, k=k)

    @get("/form")
    async def form_page(request: Request, form: str, k: Annotated[int, Query(ge=1, le=MOST_SHOWN)] = PAGE) -> Response:
        view, limit_ms = forms.FormView(forms.unpack(form), request.query_params), _FORM_PATIENCE * timeout_ms
        kept = [pair for pair in request.query_params.multi_items() if pair[1] and pair[0] != "k"]

        def work(database: Database) -> dict[str, Any]:
            found = Found(database, database.run_form(view.form, view.values, k + 1, limit_ms), k)
            return {"found": found, "more": link("form", [*kept, ("k", str(found.next_k))])}

        return await page(request, "form.html", work, limit_ms, search=Search(view.query), form=view)

    return router


def _has_facets(search: Search, found: Found | None) -> bool:
    if not found or search.sources or found.timed_out:
        return False
    return len(found.cards) > (0 if search.filters else 1)

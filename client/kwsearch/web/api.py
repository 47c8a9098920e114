"""The JSON routes. The engine's text is passed on unparsed, so that numbers keep every digit."""

import json
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel

from ..database import Database
from ..results import Completion, Facet, Results
from . import problems
from .pool import Pool
from .state import checked, storable

_MOST = 1000
_COMPLETION_MS = 1000

Words = Annotated[str, Query(description="The words and operators, as for kw_search")]
Count = Annotated[int, Query(ge=1, le=_MOST)]
Skip = Annotated[int, Query(ge=0, le=2**31)]
Semantics = Literal["auto", "all", "any"]


class Answer(BaseModel):
    """A row of kw_search."""

    rank: int
    score: float
    summary: str
    network: str
    size: int
    matched: str
    timed_out: bool
    tuples: list[dict[str, Any]]
    sql: str


class Listing(BaseModel):
    """What comes with every list."""

    notices: list[str]
    timed_out: bool


class Answers(Listing):
    """The rows of kw_search. Those from sources also have `source`."""

    answers: list[Answer]


class Completions(Listing):
    """The rows of kw_complete."""

    completions: list[Completion]


class Facets(Listing):
    """The rows of kw_facets."""

    facets: list[Facet]


class Failure(BaseModel):
    """`error` has a `message`, and a `hint` or null."""

    error: dict[str, str | None]


def routes(pool: Pool) -> APIRouter:
    failures: dict[int | str, dict[str, Any]] = {"4XX": {"model": Failure}, "5XX": {"model": Failure}}
    router, timeout_ms = APIRouter(prefix="/api", responses=failures), pool.settings.timeout_ms

    @router.get("/search", response_model=Answers)
    async def search(
        request: Request,
        q: Words = "",
        k: Count = 10,
        skip: Skip = 0,
        semantics: Semantics = "auto",
        sources: Annotated[bool, Query(description="Search the database's sources in its stead")] = False,
    ) -> Response:
        """The best answers."""
        query = checked(q)

        def work(database: Database) -> Results[Any]:
            if sources:
                require_sources(database)
            method = database.search_sources if sources else database.search
            return method(query, k=k, skip=skip, semantics=semantics, timeout_ms=timeout_ms)

        return _listing("answers", await pool.run(request, work))

    @router.get("/complete", response_model=Completions)
    async def complete(request: Request, q: Words = "", n: Annotated[int, Query(ge=1, le=100)] = 8) -> Response:
        """The query with its last word finished."""
        query, limit = checked(q), min(timeout_ms, _COMPLETION_MS)
        return _listing("completions", await pool.run(request, lambda db: db.complete(query, n, timeout_ms=limit)))

    @router.get("/facets", response_model=Facets)
    async def facets(request: Request, q: Words = "", k: Count = 200, semantics: Semantics = "auto") -> Response:
        """How the best k answers divide. Append a `filter` to the query to keep those answers."""
        query = checked(q)
        found = await pool.run(request, lambda db: db.facets(query, k, semantics=semantics, timeout_ms=timeout_ms))
        return _listing("facets", found)

    @router.get("/examples")
    async def examples(request: Request, n: Annotated[int, Query(ge=1, le=12)] = 6) -> Response:
        """Searches that have answers in this database: `examples`, each with `query`, `table_name` and `title`."""
        reply = await pool.run(request, lambda db: db.ask("browse.examples", n=n, timeout_ms=timeout_ms))
        return _json(f'{{"examples":{reply.json}}}')

    @router.get("/row")
    async def row(
        request: Request,
        table: Annotated[str, Query(description="As in an answer's `tuples` or `summary`")],
        key: Annotated[list[str], Query(description="Each value of the primary key, in order")],
        child: Annotated[str | None, Query(description="Only the children in this table")] = None,
        link: Annotated[str | None, Query(description="With `child`: only those by this link")] = None,
        k: Count = 5,
        skip: Skip = 0,
    ) -> Response:
        """A row with its parents, and k of its children by each link."""
        return _json(await pool.run(request, lambda db: read_row(db, table, key, child, link, k, skip, timeout_ms)))

    return router


def read_row(
    database: Database, table: str, key: list[str], child: str | None, link: str | None, k: int, skip: int, ms: int
) -> str:
    if any(storable(text) != text for text in (table, *key, child or "", link or "")):
        raise problems.not_found()
    reply = database.ask("browse.row", table=table, address=key, child=child, link=link, k=k, skip=skip, timeout_ms=ms)
    if reply.json == "null":
        raise problems.not_found()
    return reply.json


def require_sources(database: Database) -> None:
    if not database.ask("browse.overview").value["sources"]:
        raise problems.Problem(400, "This database has no sources", "kw_add_source adds one.")


def _listing(name: str, results: Results[Any]) -> Response:
    notices = json.dumps([notice.message for notice in results.notices])
    return _json(f'{{"{name}":{results.json},"notices":{notices},"timed_out":{json.dumps(results.timed_out)}}}')


def _json(text: str) -> Response:
    return Response(text, media_type="application/json")

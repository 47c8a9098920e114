"""Puts the server together."""

import contextlib
from collections.abc import AsyncIterator
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from . import api, pages, problems, sign_in
from .guard import Guard
from .pool import Pool
from .problems import Problem
from .rendering import refuse
from .settings import Settings


def create_app(settings: Settings) -> ASGIApp:
    pool = Pool(settings)

    @contextlib.asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        pool.open()
        yield
        pool.close()

    # FastAPI's own pages of documentation load their scripts from another host.
    app = FastAPI(
        title="kwsearch", version=_version(), lifespan=lifespan, docs_url=None, redoc_url=None, redirect_slashes=False
    )
    app.include_router(api.routes(pool))
    app.include_router(pages.routes(pool))
    if settings.token:
        app.include_router(sign_in.routes(settings.token))
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    for kind in (Problem, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _failed)
    return Guard(app, settings, refuse)


async def _failed(request: Request, error: Exception) -> Response:
    if isinstance(error, Problem):
        problem = error
    elif isinstance(error, RequestValidationError):
        first = error.errors()[0]
        problem = Problem(400, f'The parameter "{first["loc"][1]}" is not valid', f"{first['msg']}.")
    elif isinstance(error, HTTPException):
        problem = problems.not_found() if error.status_code == 404 else Problem(error.status_code, error.detail)
    else:
        problem = Problem(500, "Something went wrong in the server", "Its log has the details.")
    return refuse(request, problem)


def _version() -> str:
    try:
        return version("kwsearch")
    except PackageNotFoundError:
        return "unreleased"

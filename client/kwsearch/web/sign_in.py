"""Trades the access token for a cookie."""

import re
from urllib.parse import parse_qsl

from fastapi import APIRouter, Request, Response
from starlette.responses import RedirectResponse

from .guard import COOKIE, same, ticket
from .rendering import render

_OWN_PAGE = r"\./(row|form)?(\?[!-~]*)?"


def routes(token: str) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.post("/sign-in")
    async def sign_in(request: Request) -> Response:
        fields = dict(parse_qsl((await request.body()).decode(errors="replace")))
        back = fields["back"] if re.fullmatch(_OWN_PAGE, fields.get("back", "")) else "./"
        if not same(fields.get("token", "").strip(), token):
            return render("sign_in.html", 401, back=back, wrong=True)
        response = RedirectResponse(back, 303)
        secure = request.headers.get("x-forwarded-proto") == "https"
        response.set_cookie(COOKIE, ticket(token), path=None, secure=secure, httponly=True, samesite="lax")
        return response

    return router

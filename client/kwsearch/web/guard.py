"""Decides which requests may reach the routes, and adds the headers that every response needs."""

import hmac
import ipaddress
import re
import socket
from collections.abc import Callable

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .problems import Problem
from .settings import Settings, is_loopback

COOKIE = "kwsearch"
LONGEST_URL = 16_000
LONGEST_BODY = 4_000
_LONGEST_HEADERS = 32_000
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
    " connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class Guard:
    """ASGI middleware. `refuse` makes the response for a request that is turned away."""

    def __init__(self, app: ASGIApp, settings: Settings, refuse: Callable[[Request, Problem], Response]) -> None:
        self._app = app
        self._settings = settings
        self._refuse = refuse
        self._local = is_loopback(settings.host)
        own = [settings.host] if self._local else [settings.host, socket.gethostname()]
        self._hosts = {_host_name(name) for name in (*own, *settings.allowed_hosts)} - {None}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                headers["Cache-Control"] = "no-cache" if _is_static(scope) else "no-store"
            await send(message)

        request = Request(scope)
        problem = _oversized(request) or self._foreign(request) or self._signed_out(request)
        await (self._refuse(request, problem) if problem else self._app)(scope, receive, with_headers)

    def _foreign(self, request: Request) -> Problem | None:
        """Another site could point its own name at this address, or time searches from its pages."""
        name = _host_name(request.headers.get("host", ""))
        if not name or not (name in self._hosts or is_loopback(name) or (not self._local and _is_address(name))):
            return Problem(400, "This server does not go by that name", "If it should, start it with --allow-host.")
        from_elsewhere = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if from_elsewhere and request.headers.get("sec-fetch-dest") != "document":
            return Problem(403, "Other sites may link to this one, but not load from it")
        return None

    def _signed_out(self, request: Request) -> Problem | None:
        token = self._settings.token
        if not token or _is_static(request.scope) or (request.method, request.scope["path"]) == ("POST", "/sign-in"):
            return None
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if (scheme.lower() == "bearer" and same(given, token)) or same(request.cookies.get(COOKIE, ""), ticket(token)):
            return None
        return Problem(401, "This server needs an access token", "Send it as: Authorization: Bearer TOKEN")


def ticket(token: str) -> str:
    """What a signed-in browser holds in place of the token."""
    return hmac.new(token.encode(), b"kwsearch sign-in", "sha256").hexdigest()


def same(given: str, wanted: str) -> bool:
    return hmac.compare_digest(given.encode(), wanted.encode())


def _oversized(request: Request) -> Problem | None:
    if len(request.scope["path"]) + len(request.scope["query_string"]) > LONGEST_URL:
        return Problem(414, "The address is too long", "Use fewer words.")
    if sum(len(name) + len(value) for name, value in request.scope["headers"]) > _LONGEST_HEADERS:
        return Problem(431, "The request's headers are too large", "Clear this site's cookies.")
    if "transfer-encoding" in request.headers or int(request.headers.get("content-length", 0)) > LONGEST_BODY:
        return Problem(413, "The request is too large")
    return None


def _is_static(scope: Scope) -> bool:
    return bool(scope["path"].startswith("/static/"))


def _host_name(host: str) -> str | None:
    """Without its port or brackets."""
    if _is_address(host):
        return host.lower()
    found = re.fullmatch(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d*)?", host.lower())
    return (found[1] or found[2].removesuffix(".")) if found else None


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True

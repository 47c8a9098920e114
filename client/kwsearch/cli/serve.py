"""`kwsearch serve`, and the page of `kwsearch demo --web`."""

import argparse
import contextlib
import os
import socket
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from .errors import ExitCode, Failure
from .terminal import report

if TYPE_CHECKING:
    from ..engines.runner import Engine
    from ..web.settings import Settings

DEFAULT_ADDRESS = ("127.0.0.1", 8484)
TOKEN_VARIABLE = "KWSEARCH_TOKEN"
_SHORTEST_TOKEN = 16
_MAKE_A_TOKEN = "Make one with: python3 -c 'import secrets; print(secrets.token_urlsafe())'"


def add_serve_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--listen", type=_address, default=DEFAULT_ADDRESS, metavar="HOST:PORT", help="default: 127.0.0.1:8484")
    add("--token-file", type=Path, metavar="FILE", help=f"ask for the access token in it (default: ${TOKEN_VARIABLE})")
    add("--behind-proxy", action="store_true", help="listen beyond loopback with no token: a proxy signs users in")
    add("--allow-host", action="append", default=[], metavar="NAME", help="a name that users reach it by; repeatable")
    add("--connections", type=_positive, default=8, metavar="N", help="the most to the database (default: 8)")
    add("--timeout-ms", type=_positive, default=5000, metavar="MS", help="the time limit of a search (default: 5000)")
    add("--open", action="store_true", help="open the page in a browser")


def serve(conninfo: str, engine: "Engine", arguments: argparse.Namespace) -> ExitCode:
    from ..web.settings import Settings, is_loopback

    (host, port), token = arguments.listen, _token(arguments.token_file)
    if not (is_loopback(host) or token or arguments.behind_proxy):
        raise Failure(
            f"anybody who can reach {host} could read the database",
            f"Give an access token in {TOKEN_VARIABLE} or --token-file, or --behind-proxy if a proxy signs users in.",
            ExitCode.USAGE,
        )
    settings = Settings(
        conninfo, engine, host, token, tuple(arguments.allow_host), arguments.connections, arguments.timeout_ms
    )
    _check_database(settings)
    return _run(settings, _listen(host, port), arguments.open)


def serve_demo(conninfo: str) -> ExitCode:
    from ..web.settings import Settings

    try:
        listener = _listen(*DEFAULT_ADDRESS)
    except Failure:
        listener = _listen(DEFAULT_ADDRESS[0], 0)
    return _run(Settings(conninfo), listener, sys.stdout.isatty())


def _run(settings: "Settings", listener: socket.socket, open_browser: bool) -> ExitCode:
    with listener:
        with _extra_web():
            from ..web.server import run

        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(settings.host, settings.host)
        url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"
        print(f"The search page is at {url} (Ctrl-C stops it).", flush=True)
        run(settings, listener, url if open_browser else None)
    return ExitCode.OK


@contextlib.contextmanager
def _extra_web() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise Failure(f"cannot load the search page: {error}", "In the checkout, run: pip install '.[web]'") from None


def _check_database(settings: "Settings") -> None:
    """A wrong connection string should stop the command, and not each request."""
    from ..database import connect

    with connect(settings.conninfo, engine=settings.engine) as database:
        database.ask("browse.overview")
        if database.connection.info.parameter_status("is_superuser") == "on":
            report(
                "warning",
                f'role "{database.connection.info.user}" is a superuser, so the page shows every row of every table',
                "Connect as a role that may SELECT only what its users should see.",
            )


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise Failure(f"cannot listen on {host}:{port}: {error}", "Choose another address with --listen.") from None
    # Or a reply's body waits some 40 ms for the acknowledgement of its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _token(path: Path | None) -> str | None:
    """Never an argument, which every user of the machine could read."""
    token = path.read_text(encoding="utf-8", errors="replace") if path else os.environ.get(TOKEN_VARIABLE)
    if token is None:
        return None
    token = token.strip()
    if len(token) < _SHORTEST_TOKEN or not (token.isascii() and token.isprintable()):
        raise Failure(f"an access token is {_SHORTEST_TOKEN} or more ASCII characters", _MAKE_A_TOKEN, ExitCode.USAGE)
    return token


def _address(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    if not (port.isascii() and port.isdigit() and int(port) < 65536):
        raise argparse.ArgumentTypeError("write it like 127.0.0.1:8484 or [::1]:8484")
    return host.strip("[]") or DEFAULT_ADDRESS[0], int(port)


def _positive(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 0 < int(text) < 2**31 // 4):
        raise argparse.ArgumentTypeError("use a whole number, 1 or more")
    return int(text)

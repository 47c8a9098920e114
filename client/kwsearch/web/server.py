"""Runs the app until a signal stops it."""

import logging
import os
import socket
import sys
import threading
import webbrowser

import uvicorn

from .app import create_app
from .settings import Settings

_SECONDS_TO_FINISH = 2


def run(settings: Settings, listener: socket.socket, url_to_open: str | None = None) -> None:
    logging.basicConfig(format="kwsearch: %(message)s", level=logging.WARNING)
    # It reports each failed attempt to reconnect, and each dead connection.
    logging.getLogger("psycopg.pool").setLevel(logging.ERROR)
    # With no screen, webbrowser would start a text browser in our terminal.
    has_screen = sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
    if url_to_open and has_screen:
        threading.Thread(target=webbrowser.open, args=[url_to_open], daemon=True).start()
    # There is no access log, since it would record what people search for.
    config = uvicorn.Config(
        create_app(settings),
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        ws="none",
        timeout_graceful_shutdown=_SECONDS_TO_FINISH,
    )
    uvicorn.Server(config).run([listener])

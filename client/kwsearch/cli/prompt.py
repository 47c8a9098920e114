"""`kwsearch search` with no words: one search for each line typed."""

import contextlib
import dataclasses
import os
import signal
from collections.abc import Iterator
from pathlib import Path

from ..errors import Error
from .connection import Target
from .errors import ExitCode, Failure, Interrupted
from .search import Search, show
from .terminal import printable, report, report_error

HISTORY_LINES = 1000


def prompt(target: Target, request: Search, output: str) -> ExitCode:
    connection = target.connect()
    try:
        database = target.open(connection)
        print(f"Searching {printable(connection.info.dbname)}. Ctrl-C stops a search, and Ctrl-D or \\q leaves.")
        with _history():
            while True:
                try:
                    query = input("kwsearch> ").strip()
                    if query == "\\q":
                        return ExitCode.OK
                    if query and connection.closed:
                        connection = target.connect()
                        database = target.open(connection)
                    if query:
                        show(database, dataclasses.replace(request, query=query), output)
                except Error as error:
                    report_error(error)
                except Failure as failure:
                    report("error", failure.message, failure.hint)
                except EOFError:
                    print()
                    return ExitCode.OK
                except Interrupted as interrupt:
                    if interrupt.number != signal.SIGINT:
                        raise
                    print()
    finally:
        connection.close()


@contextlib.contextmanager
def _history() -> Iterator[None]:
    """A search is worth more than its history, so a Python without readline or a read-only home is no error."""
    try:
        import readline
    except ImportError:
        yield
        return
    state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    path = Path(os.environ.get("KWSEARCH_HISTORY") or Path(state, "kwsearch", "history"))
    readline.set_history_length(HISTORY_LINES)
    with contextlib.suppress(OSError):
        readline.read_history_file(path)
    earlier = readline.get_current_history_length()
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            # What people search for is as private as the data.
            path.touch(mode=0o600)
            if path.is_file():
                readline.append_history_file(readline.get_current_history_length() - earlier, path)

"""The entry point: runs a command and turns the way it ends into a message and an exit code."""

import argparse
import io
import os
import signal
import sys

from .. import payload
from ..errors import BadArgument, Error
from .arguments import parse
from .errors import ExitCode, Failure, Interrupted, signals_interrupt
from .install import install, uninstall
from .terminal import report, report_error

SEARCH_ARGUMENTS = ("k", "skip", "semantics", "tables", "max_size", "timeout_ms", "n", "method")


def main() -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with signals_interrupt():
            code = _run(parse(sys.argv[1:]))
            sys.stdout.flush()
            return code
    except Failure as failure:
        report("error", failure.message, failure.hint)
        return failure.code
    except Error as error:
        report_error(error)
        return ExitCode.USAGE if isinstance(error, BadArgument) else ExitCode.FAILED
    except KeyboardInterrupt as interrupt:
        return 128 + (interrupt.number if isinstance(interrupt, Interrupted) else signal.SIGINT)
    except OSError as error:
        # Python flushes once more on its way out, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 128 + signal.SIGPIPE
        report("error", str(error))
        return ExitCode.FAILED


def _run(arguments: argparse.Namespace) -> ExitCode:
    if arguments.version:
        print(f"kwsearch {payload.version()}")
        return ExitCode.OK
    if arguments.command in ("install", "uninstall"):
        command = install if arguments.command == "install" else uninstall
        return command(arguments.pg_config, arguments.destdir)
    return _run_client(arguments)


def _run_client(arguments: argparse.Namespace) -> ExitCode:
    # Imported here, because installing must work without psycopg, rich and libpq.
    try:
        from .connection import Target
        from .demo import demo
        from .index import index, unindex
        from .prompt import prompt
        from .search import Search, search
        from .serve import serve
        from .status import status
    except ImportError as error:
        raise Failure(
            f"cannot load the PostgreSQL client: {error}",
            "Install kwsearch with pip, and libpq: sudo apt-get install libpq5, or pip install 'psycopg[binary]'.",
        ) from None

    if arguments.command == "demo":
        return demo(arguments.pg_config, arguments.load, arguments.queries, arguments.web)
    target = Target(
        arguments.dsn, arguments.host, arguments.port, arguments.username, not arguments.no_password, arguments.engine
    )
    if arguments.command == "serve":
        return serve(target.working_dsn(), target.engine, arguments)
    if arguments.command == "index":
        return index(target, arguments.tables)
    if arguments.command == "unindex":
        return unindex(target, arguments.tables, arguments.purge)
    if arguments.command == "status":
        return status(target, arguments.columns)
    given = {name: getattr(arguments, name) for name in SEARCH_ARGUMENTS if getattr(arguments, name) is not None}
    request = Search(" ".join(arguments.words), given, dict(arguments.option), arguments.sources)
    return (search if arguments.words else prompt)(target, request, arguments.format)

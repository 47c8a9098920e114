"""`kwsearch index`: runs the statements of kw_index_sql, which do not block writers, under a progress bar.

`kwsearch unindex` undoes it.
"""

import contextlib
import threading
import zlib
from collections.abc import Iterator

import psycopg
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeElapsedColumn
from rich.text import Text

from .. import payload
from ..database import Database
from .connection import Target, open_database, translated
from .console import Console
from .errors import ExitCode, Failure
from .terminal import count, printable, report, report_error, report_notices

LOCK = zlib.crc32(b"kwsearch index")
POLL_SECONDS = 0.2

PROGRESS = """
    SELECT phase, current_locker_pid,
           coalesce(blocks_done::float8 / nullif(blocks_total, 0), tuples_done::float8 / nullif(tuples_total, 0))
    FROM pg_catalog.pg_stat_progress_create_index WHERE pid = %s
"""


def index(target: Target, tables: list[str] | None) -> ExitCode:
    with open_database(target) as database:
        _take_lock(database)
        if database.install_schema():
            print(f"Installed version {payload.version()} of the schema _kwsearch, since the extension is not here.")
        statements = database.index_sql(tables)
        report_notices(statements.notices)
        if not statements:
            print("Nothing to build: the indexes are in place.")
            return ExitCode.OK
        try:
            failed = _run_all(target, database, statements)
        except KeyboardInterrupt:
            report("notice", "the build was interrupted", "Run kwsearch index again: it goes on from here.")
            raise
    if failed:
        raise Failure(
            f"{failed} of {count(len(statements), 'statement')} failed",
            "Put that right and run kwsearch index again: it keeps what is built.",
        )
    print(f"Done: {count(len(statements), 'statement')}.")
    return ExitCode.OK


def unindex(target: Target, tables: list[str] | None, purge: bool) -> ExitCode:
    with open_database(target) as database:
        _take_lock(database)
        dropped = database.remove_schema() if purge else database.unindex(tables)
    report_notices(dropped.notices)
    print("\n".join(map(printable, dropped)) or "Nothing to drop.")
    return ExitCode.OK


def _take_lock(database: Database) -> None:
    """A second run would take the first one's unfinished index for a leftover, and drop it."""
    if not database.connection.execute("SELECT pg_catalog.pg_try_advisory_lock(%s::bigint)", [LOCK]).fetchall()[0][0]:
        raise Failure(
            "another kwsearch index is at work in this database",
            "Wait for it. If it was killed, its server process is finishing an index: see pg_stat_activity.",
        )


def _run_all(target: Target, database: Database, statements: list[str]) -> int:
    """Returns how many failed. One table that the user does not own should not hold up the others."""
    console = Console()
    progress = Progress(
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    )
    task = progress.add_task("", total=len(statements))
    failed = 0
    with progress, _following(target, database.connection.info.backend_pid, progress, task):
        for done, statement in enumerate(statements):
            # The last statements drop what the new indexes replace, which must stay while one of those is missing.
            if failed and all(later.startswith("DROP INDEX") for later in statements[done:]):
                break
            progress.update(task, completed=done, description="")
            console.print(Text(printable(statement)), soft_wrap=True)
            try:
                database.connection.execute(statement)
            except psycopg.Error as error:
                if database.connection.broken:
                    raise
                report_error(translated(error))
                failed += 1
    return failed


@contextlib.contextmanager
def _following(target: Target, backend: int, progress: Progress, task: TaskID) -> Iterator[None]:
    """Shows what the server is doing within a statement, read through a second connection."""
    finished = threading.Event()

    def follow() -> None:
        # With no connection to spare, the bar still moves from statement to statement.
        with contextlib.suppress(Failure, psycopg.Error), target.connect() as watcher:
            while not finished.wait(POLL_SECONDS):
                for phase, locker, share in watcher.execute(PROGRESS, [backend]):
                    detail = f" (process {locker})" if locker else f" {share:.0%}" if share is not None else ""
                    progress.update(task, description=f"{phase}{detail}")

    if not progress.disable:
        threading.Thread(target=follow, daemon=True).start()
    try:
        yield
    finally:
        finished.set()

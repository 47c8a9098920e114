"""`kwsearch demo`: searches on a throwaway cluster, then psql or the search page."""

import contextlib
import os
import signal
import subprocess
import sys
import termios
from pathlib import Path

from psycopg import sql

from ..database import connect
from .connection import translated_errors
from .errors import ExitCode
from .search import Search, show
from .serve import serve_demo
from .terminal import printable
from .throwaway import ThrowawayCluster, throwaway_cluster

BIBLIOGRAPHY = Path(__file__).with_name("bibliography.sql")
# Each with its k, so that the whole demo fits on a screen or two.
SEARCHES = [("dewitt widom", 10), ("zurich keyword search", 1), ("widom streams", 2), ("lindqvist robot*", 1)]


def demo(pg_config: str | None, load: Path | None, queries: list[str], web: bool) -> ExitCode:
    print("Starting a private PostgreSQL cluster. It is deleted when the demo ends.", flush=True)
    with translated_errors(), throwaway_cluster(pg_config) as cluster:
        what = printable(str(load)) if load else "a small bibliography. It is a made-up sample: its papers do not exist"
        print(f"Loading {what}.", flush=True)
        dbname = cluster.load(load or BIBLIOGRAPHY)
        with cluster.connect(dbname) as connection:
            database = connect(connection)
            print("Building the indexes: SELECT kw_index();", flush=True)
            database.index()
            for query, k in [(query, 10) for query in queries] or ([] if load or web else SEARCHES):
                call = sql.SQL("SELECT * FROM kw_search({}, {});").format(query, k).as_string(connection)
                print(f"\n{printable(call)}\n", flush=True)
                show(database, Search(query, {"k": k}))
        if web:
            serve_demo(cluster.dsn(dbname))
        elif _in_foreground():
            words = "some words" if load else "okafor joins"
            print(f"\nYour turn. Try this, and leave with \\q:\n  SELECT rank, summary FROM kw_search('{words}');\n")
            _run_psql(cluster, dbname)
        elif load and not queries:
            print("The dump loads. To search it, run this on a terminal or add --query WORDS.")
    print("\nThe cluster is stopped and deleted.")
    return ExitCode.OK


def _in_foreground() -> bool:
    try:
        return sys.stdout.isatty() and os.tcgetpgrp(0) == os.getpgrp()
    except OSError:
        return False


def _run_psql(cluster: ThrowawayCluster, dbname: str) -> None:
    """Gives psql the terminal as a shell would. Otherwise Ctrl-C, meant for a query, would also end us and make."""

    def take_terminal() -> None:
        os.setpgid(0, 0)
        os.tcsetpgrp(0, os.getpid())
        # No shell knows of this job, so none could resume it.
        signal.signal(signal.SIGTSTP, signal.SIG_IGN)

    command = [str(cluster.bindir / "psql"), "--no-psqlrc", "--quiet", "--pset=expanded=auto", cluster.dsn(dbname)]
    sys.stdout.flush()
    modes = termios.tcgetattr(0)
    before = signal.signal(signal.SIGTTOU, signal.SIG_IGN)
    psql = subprocess.Popen(command, preexec_fn=take_terminal)
    try:
        psql.wait()
    finally:
        psql.kill()
        psql.wait()
        # The terminal is gone if we got here by a hang-up.
        with contextlib.suppress(OSError, termios.error):
            os.tcsetpgrp(0, os.getpgrp())
            termios.tcsetattr(0, termios.TCSANOW, modes)
        signal.signal(signal.SIGTTOU, before)

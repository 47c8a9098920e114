"""A private PostgreSQL cluster with the extension, which lasts as long as a `with` block.

with throwaway_cluster() as cluster:
    connection = cluster.connect(cluster.load(Path("shop.sql.gz")))
"""

import contextlib
import os
import pwd
import re
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psycopg
from psycopg import sql
from psycopg.conninfo import make_conninfo

from . import dumps
from .errors import ExitCode, Failure, signals_ignored, signals_interrupt
from .install import write_files
from .postgres import Installation, find_installation
from .terminal import count, report

# Nothing here outlives a crash, so nothing needs to reach the disk.
SETTINGS = {
    "listen_addresses": "",
    "fsync": "off",
    "full_page_writes": "off",
    "synchronous_commit": "off",
    "shared_buffers": "256MB",
    "maintenance_work_mem": "256MB",
}
START_SECONDS = 60
STOP_SECONDS = 10
ERRORS_SHOWN = 5

USER_TABLES = """
    SELECT count(*) FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p') AND n.nspname !~ '^(pg_|information_schema$|_kwsearch$)'
"""


@dataclass(frozen=True)
class ThrowawayCluster:
    """A running cluster, reached through a socket in its own folder."""

    directory: Path
    bindir: Path

    def dsn(self, dbname: str = "postgres") -> str:
        return make_conninfo(host=str(self.directory), dbname=dbname, user="postgres")

    def connect(self, dbname: str = "postgres") -> psycopg.Connection[Any]:
        """An autocommit connection, as the superuser."""
        return psycopg.connect(self.dsn(dbname), autocommit=True, client_encoding="UTF8")

    def create_database(self, dbname: str) -> None:
        with self.connect() as admin:
            admin.execute(sql.SQL("CREATE DATABASE {}").format(sql.Identifier(dbname)))

    def load(self, dump: Path, dbname: str = "demo") -> str:
        """Restores a dump into a new database, analyzes it and adds the extension, but builds no indexes.

        Returns the name of the database with the tables: a dump may create and fill one of its own.
        """
        with tempfile.TemporaryDirectory(dir=self.directory) as scratch:
            script = dumps.as_script(dump, Path(scratch), self.bindir)
            earlier = self._databases() - {"postgres"}
            self.create_database(dbname)
            errors = self._run_script(script, dbname)
        tables = {name: self._count_tables(name) for name in sorted(self._databases() - earlier)}
        fullest = max(tables, key=tables.__getitem__)
        shown = "\n".join(errors[:ERRORS_SHOWN])
        if not tables[fullest]:
            raise Failure(f"{dump} created no tables\n{shown}", dumps.FORMATS, ExitCode.USAGE)
        if errors:
            report("warning", f"{count(len(errors), 'statement')} of {dump} failed, so data may be missing\n{shown}")
        with self.connect(fullest) as connection:
            connection.execute("CREATE EXTENSION IF NOT EXISTS kwsearch CASCADE")
            connection.execute("VACUUM ANALYZE")
        return fullest

    def _run_script(self, script: Path, dbname: str) -> list[str]:
        """Runs it to the end, and returns the errors that matter: those about owners and grants do not."""
        with script.open("rb") as statements:
            done = subprocess.run(
                [self.bindir / "psql", "--no-psqlrc", "--quiet", self.dsn(dbname)],
                stdin=statements,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                text=True,
                errors="replace",
            )
        if done.returncode:
            raise Failure(f"psql stopped before the end of the dump\n{done.stderr[-1000:]}", dumps.FORMATS)
        errors = re.findall(r"^ERROR: +(.{1,200})", done.stderr, re.MULTILINE)
        return [error for error in errors if not re.fullmatch(r'role ".*" (does not exist|already exists)', error)]

    def _databases(self) -> set[str]:
        with self.connect() as admin:
            return {name for (name,) in admin.execute("SELECT datname FROM pg_database WHERE NOT datistemplate")}

    def _count_tables(self, dbname: str) -> int:
        with self.connect(dbname) as connection:
            return int(connection.execute(USER_TABLES).fetchall()[0][0])


@contextlib.contextmanager
def throwaway_cluster(
    pg_config: str | None = None, settings: Mapping[str, str] | None = None
) -> Iterator[ThrowawayCluster]:
    """Starts a cluster in a temporary folder, listening only on a socket there. `settings` are server settings."""
    installation = find_installation(pg_config)
    installation.require_supported()
    if not (installation.bindir / "initdb").exists():
        raise Failure(
            f"there is no PostgreSQL server in {installation.bindir}",
            f"On Debian or Ubuntu: sudo apt-get install postgresql-{installation.major}",
        )
    installation.require_plpython()
    with signals_interrupt(), _without_libpq_variables():
        cluster = ThrowawayCluster(Path(tempfile.mkdtemp(prefix="kwsearch-")), installation.bindir)
        programs = _ServerPrograms(cluster)
        try:
            programs.initdb()
            programs.start(SETTINGS | _offer_extension(installation, cluster.directory) | dict(settings or {}))
            yield cluster
        finally:
            with signals_ignored():
                programs.stop()
                shutil.rmtree(cluster.directory, ignore_errors=True)


class _ServerPrograms:
    """Runs initdb and then postgres, one at a time."""

    def __init__(self, cluster: ThrowawayCluster) -> None:
        self.cluster = cluster
        self.log = cluster.directory / "server.log"
        self.process: subprocess.Popen[bytes] | None = None

    def initdb(self) -> None:
        options = ["--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C.UTF-8", "--no-sync"]
        if self._spawn("initdb", options).wait():
            raise self._failure("initdb failed")

    def start(self, settings: Mapping[str, str]) -> None:
        options = [f"--{name}={value}" for name, value in settings.items()]
        server = self._spawn("postgres", ["-k", str(self.cluster.directory), *options])
        deadline = time.monotonic() + START_SECONDS
        while server.poll() is None and time.monotonic() < deadline:
            with contextlib.suppress(psycopg.OperationalError), self.cluster.connect():
                return
            time.sleep(0.05)
        raise self._failure("the server did not start")

    def stop(self) -> None:
        if self.process and self.process.poll() is None:
            # An immediate shutdown: it ends even a backend that is deep in Python, and skips the checkpoint.
            self.process.send_signal(signal.SIGQUIT)
            try:
                self.process.wait(STOP_SECONDS)
            except subprocess.TimeoutExpired:
                self.process.kill()
                self.process.wait()

    def _spawn(self, program: str, options: list[str]) -> "subprocess.Popen[bytes]":
        identity: dict[str, Any] = {}
        if os.geteuid() == 0:
            owner = unprivileged_user()
            os.chown(self.cluster.directory, owner.pw_uid, owner.pw_gid)
            identity = {"user": owner.pw_uid, "group": owner.pw_gid, "extra_groups": []}
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                [self.cluster.bindir / program, "-D", self.cluster.directory / "data", *options],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd="/",
                # With our virtual environment on the PATH, PL/Python would take that for its home.
                env={"PATH": "/usr/bin:/bin"},
                # Ctrl-C is for us to handle.
                start_new_session=True,
                **identity,
            )
        return self.process

    def _failure(self, what: str) -> Failure:
        return Failure(
            f"{what}\n{self.log.read_text(errors='replace')[-1000:]}",
            f"If {self.cluster.directory.parent} is full, closed to other users or too long a path for a socket, "
            "set TMPDIR to another folder.",
        )


def unprivileged_user() -> pwd.struct_passwd:
    """PostgreSQL refuses to run as root."""
    try:
        return pwd.getpwnam("postgres")
    except KeyError:
        return pwd.getpwnam("nobody")


def _offer_extension(installation: Installation, directory: Path) -> dict[str, str]:
    """Returns the settings under which the server finds the extension."""
    settings = installation.private_extension_settings(directory / "extension")
    if settings:
        write_files(installation.extension_dir(directory / "extension"))
        return settings
    if not (installation.extension_dir() / "kwsearch.control").exists():
        raise Failure("this server loads extensions only from its own folder", "Run kwsearch install first.")
    return {}


@contextlib.contextmanager
def _without_libpq_variables() -> Iterator[None]:
    """PGHOSTADDR, PGSERVICE and the like would send our clients to the user's own cluster."""
    hidden = {name: os.environ.pop(name) for name in list(os.environ) if re.match("PG[A-Z]", name)}
    try:
        yield
    finally:
        os.environ.update(hidden)

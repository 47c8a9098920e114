"""Connects as libpq's programs do, and words the server's errors for the terminal."""

import contextlib
import getpass
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import psycopg
from psycopg import sql
from psycopg.conninfo import conninfo_to_dict

from .errors import ExitCode, Failure
from .terminal import report

CREATE_CURE = "As a superuser, in this database: CREATE EXTENSION kwsearch CASCADE;"

# What the extension raises for a bad argument or a limit, and the server for a bad table name or a huge number.
BAD_ARGUMENT = {"22023", "54000", "42P01", "42601", "42602", "3F000", "22003"}


@dataclass
class Target:
    """Where to connect. What is None comes from PGHOST and the rest, then from libpq's defaults."""

    dsn: str | None = None
    host: str | None = None
    port: str | None = None
    user: str | None = None
    may_prompt: bool = True
    _password: str | None = None

    def connect(self) -> psycopg.Connection[Any]:
        try:
            # No prepared statements, which a pooler in transaction mode would lose.
            return psycopg.connect(autocommit=True, prepare_threshold=None, **self._parameters())
        except psycopg.OperationalError as error:
            asked = error.pgconn is not None and error.pgconn.needs_password
            if asked and self.may_prompt and self._password is None and sys.stdin.isatty():
                with contextlib.suppress(EOFError):
                    self._password = getpass.getpass()
                    return self.connect()
            if asked:
                raise Failure(str(error), "Give the password in PGPASSWORD or ~/.pgpass.") from None
            raise Failure(
                str(error), "Check that the server runs, and --dsn or PGHOST, PGPORT, PGDATABASE and PGUSER."
            ) from None
        except psycopg.ProgrammingError as error:
            hint = 'Write --dsn as a database name, as "host=HOST dbname=NAME", or as postgresql://HOST/NAME.'
            raise Failure(f"bad connection settings: {error}", hint, ExitCode.USAGE) from None

    def _parameters(self) -> dict[str, Any]:
        given = {"host": self.host, "port": self.port, "user": self.user}
        parameters: dict[str, Any] = {name: value for name, value in given.items() if value}
        if self.dsn and ("=" in self.dsn or self.dsn.startswith(("postgresql://", "postgres://"))):
            parameters |= conninfo_to_dict(self.dsn)
        elif self.dsn:
            parameters["dbname"] = self.dsn
        if self._password is not None:
            parameters["password"] = self._password
        return parameters | {"client_encoding": "UTF8", "fallback_application_name": "kwsearch"}


class Notice(NamedTuple):
    severity: str
    message: str
    hint: str | None


class Database:
    """A connection to a database that has the extension."""

    def __init__(self, connection: psycopg.Connection[Any]) -> None:
        self.connection = connection
        found = connection.execute(
            "SELECT n.nspname FROM pg_catalog.pg_extension e"
            " JOIN pg_catalog.pg_namespace n ON n.oid = e.extnamespace WHERE e.extname = 'kwsearch'"
        ).fetchone()
        if not found:
            raise Failure(
                f'the database "{connection.info.dbname}" does not have the kwsearch extension',
                f"{CREATE_CURE}\nIf that fails, kwsearch status says why.",
            )
        self.schema: str = found[0]
        self.notices: list[Notice] = []
        connection.add_notice_handler(self._keep_notice)

    def function(self, name: str) -> sql.Identifier:
        """With its schema, which need not be on the search path."""
        return sql.Identifier(self.schema, name)

    def report_notices(self) -> None:
        """Writes out the server's messages since the last call."""
        for notice in self.notices:
            report(*notice)
        self.notices.clear()

    def _keep_notice(self, notice: psycopg.errors.Diagnostic) -> None:
        severity = (notice.severity_nonlocalized or "notice").lower()
        self.notices.append(Notice(severity, notice.message_primary or "", notice.message_hint))


def as_failure(error: psycopg.Error) -> Failure:
    message = "\n".join(filter(None, [error.diag.message_primary or str(error), error.diag.message_detail]))
    return Failure(
        message, error.diag.message_hint, ExitCode.USAGE if error.sqlstate in BAD_ARGUMENT else ExitCode.FAILED
    )


@contextlib.contextmanager
def translated_errors() -> Iterator[None]:
    try:
        yield
    except psycopg.Error as error:
        raise as_failure(error) from None


@contextlib.contextmanager
def open_database(target: Target) -> Iterator[Database]:
    with translated_errors(), target.connect() as connection:
        database = Database(connection)
        try:
            yield database
        finally:
            database.report_notices()

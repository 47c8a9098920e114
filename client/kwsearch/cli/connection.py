"""Connects as libpq's programs do."""

import contextlib
import getpass
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import psycopg
from psycopg.conninfo import make_conninfo

from ..database import CONNECTION_DEFAULTS, Database, Engine, connect
from ..dsn import parse_dsn
from ..errors import Error, from_sqlstate
from .errors import ExitCode, Failure


@dataclass
class Target:
    """Where to connect. What is None comes from PGHOST and the rest, then from libpq's defaults."""

    dsn: str | None = None
    host: str | None = None
    port: str | None = None
    user: str | None = None
    may_prompt: bool = True
    engine: Engine = "auto"
    _password: str | None = None

    def open(self, connection: psycopg.Connection[Any]) -> Database:
        return connect(connection, engine=self.engine)

    def connect(self) -> psycopg.Connection[Any]:
        try:
            # psycopg prepares nothing, since a pooler would lose it. The library can tell where it may.
            return psycopg.connect(autocommit=True, prepare_threshold=sys.maxsize, **self._parameters())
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
            raise Failure(f"bad connection settings: {error}", code=ExitCode.USAGE) from None

    def working_dsn(self) -> str:
        """With the password, if that had to be asked for."""
        self.connect().close()
        return make_conninfo(**self._parameters())

    def _parameters(self) -> dict[str, Any]:
        given = {"host": self.host, "port": self.port, "user": self.user}
        parameters: dict[str, Any] = {name: value for name, value in given.items() if value}
        if self.dsn and ("=" in self.dsn or "://" in self.dsn):
            parameters |= parse_dsn(self.dsn)
        elif self.dsn:
            parameters["dbname"] = self.dsn
        if self._password is not None:
            parameters["password"] = self._password
        return CONNECTION_DEFAULTS | parameters | {"client_encoding": "UTF8"}


@contextlib.contextmanager
def translated_errors() -> Iterator[None]:
    """For the statements that a command runs itself."""
    try:
        yield
    except psycopg.Error as error:
        raise translated(error) from None


def translated(error: psycopg.Error) -> Error:
    said = error.diag
    return from_sqlstate(
        error.sqlstate or "08006", said.message_primary or str(error), said.message_hint, said.message_detail
    )


@contextlib.contextmanager
def open_database(target: Target) -> Iterator[Database]:
    with translated_errors(), target.connect() as connection:
        yield target.open(connection)

"""Chooses the engine for a connection, and runs commands on it."""

import contextlib
import datetime
import decimal
import json
import threading
import uuid
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import psycopg

from ..arguments import check_types
from ..errors import BadArgument, Error
from ..results import Reply
from . import old_extension, private_schema
from .installation import LOOK, Installation
from .pipeline import Request, statement
from .transaction import Transaction, transaction
from .values import encode, records

if TYPE_CHECKING:
    from .client import ClientEngine

Engine = Literal["auto", "server", "client"]
# Arguments that name tables, as the connection's search_path finds them.
Relations = Mapping[str, str | Sequence[str] | None]

_OIDS = "SELECT $1::pg_catalog.text[]::pg_catalog.regclass[]::pg_catalog.oid[]::pg_catalog.text[] AS oids"


class Runner:
    """A connection and its engine."""

    def __init__(self, connection: psycopg.Connection[Any], engine: Engine) -> None:
        self.connection = connection
        self.cancelled = threading.Event()
        found = self.installation()
        self._is_old = found.extension == old_extension.VERSION
        self.client: ClientEngine | None = None
        if engine == "client" or (engine == "auto" and not found.extension):
            # Importing the engine takes longer than a search by the extension.
            from .client import engine_of

            found.require_fit_server(connection.info)
            self.client = engine_of(connection)
        else:
            found.require_extension(connection.info.dbname)

    def transaction(self, writes: bool = False) -> contextlib.AbstractContextManager[Transaction]:
        return transaction(self.connection, self.cancelled, writes)

    def installation(self) -> Installation:
        with self.transaction() as own:
            return Installation(**records(own.finish([LOOK])[0], own.reader)[0])

    def run(self, command: str, arguments: Mapping[str, Any], relations: Relations, writes: bool = False) -> Reply:
        with self._explaining_absence(command), self.transaction(writes) as own:
            return self.run_in(own, command, arguments, relations, last=True)

    def run_in(
        self, own: Transaction, command: str, arguments: Mapping[str, Any], relations: Relations, last: bool = False
    ) -> Reply:
        check_types({**arguments, **relations})
        text = _as_json({**arguments, **_oids(own, relations)})
        if self.client and not _needs_extension(command):
            if own.writes and command != "admin.unindex":
                private_schema.install(own)
            result = self.client.run(own, command, json.loads(text), own.writes)
        else:
            # It may have been updated since.
            self._is_old = self._is_old and own.rows(LOOK)[0]["extension"] == old_extension.VERSION
            if self._is_old:
                command = old_extension.its_name_for(command, arguments)
            call = [_in_server("tell" if own.writes else "ask", command, text)]
            result = records((own.finish(call) if last else own.run(call))[0], own.reader)[0]["result"]
        return Reply(result, own.pipeline.notices)

    def drop_plans(self) -> None:
        if self.client and self.client.has_plans:
            with contextlib.suppress(Error), self.transaction() as own:
                self.client.drop_plans(own)

    @contextlib.contextmanager
    def _explaining_absence(self, command: str) -> Iterator[None]:
        try:
            yield
        except Error as error:
            if error.sqlstate in ("3F000", "42883") and (not self.client or _needs_extension(command)):
                self.installation().require_extension(self.connection.info.dbname)
            raise


def _needs_extension(command: str) -> bool:
    """The sources, their summaries and their passwords are the server's."""
    return command.startswith("federation.")


def _in_server(function: str, command: str, arguments: str) -> Request:
    sql = f"SELECT _kwsearch.{function}($1, $2)::pg_catalog.text AS result"
    return statement(sql, [encode(command), encode(arguments)])


def _oids(own: Transaction, relations: Relations) -> dict[str, Any]:
    given = {key: [names] if isinstance(names, str) else names for key, names in relations.items() if names is not None}
    _as_json(given)
    results = own.run([statement(_OIDS, [encode(names)]) for names in given.values()]) if given else []
    found = {key: records(result, own.reader)[0]["oids"] for key, result in zip(given, results)}
    return {key: found[key][0] if isinstance(names, str) else found.get(key) for key, names in relations.items()}


def _as_json(value: object) -> str:
    """It refuses what jsonb would, so that both engines do."""
    try:
        text = json.dumps(value, ensure_ascii=False, allow_nan=False, default=_plain)
        text.encode()
    except (TypeError, ValueError, RecursionError) as error:
        raise BadArgument(
            "an argument cannot be sent as JSON", "Use text, numbers, lists and dicts.", str(error)
        ) from None
    if "\\u0000" in text.replace("\\\\", ""):
        raise BadArgument("an argument holds a NUL character", "PostgreSQL's text cannot hold one. Remove it.")
    return text


def _plain(value: object) -> object:
    """Dates and decimals, as a form's fields may hold, go as their text."""
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, (datetime.date, datetime.time, decimal.Decimal, uuid.UUID)):
        return str(value)
    raise TypeError(f"It holds a {type(value).__name__}.")

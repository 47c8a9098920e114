"""The database as the engine sees it from a client. It is the counterpart of the engine's PlpyDatabase."""

import itertools
import re
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from psycopg import postgres
from psycopg.pq.abc import PGconn, PGresult

from kwsearch_engine.base.database import Cursor, Records, Statement
from kwsearch_engine.base.errors import ServerError

from ..errors import ConnectionFailed, Error
from ..results import Notice
from .installation import LOOK, Installation
from .pipeline import Request, statement
from .plans import Key, Plans
from .transaction import Transaction
from .values import encode, records

T = TypeVar("T")

_ALIASES = {"int": "int4", "decimal": "numeric", "float": "float8"}
# A prepared statement is gone, or a table's change has altered the types of its result.
_STALE_PLAN = ("26000", "0A000")
# Without the extension, the command stands for it.
_INDEX_FUNCTION = re.compile(r"(SELECT )?kw_index\(\)")
_WHO_INDEXES = "The tables' owner runs it, or index() of the library. It needs no superuser."


class InstallationChanged(BaseException):
    """The call must start again. No handler in the engine may catch this."""


class PsycopgDatabase:
    """Lives as long as its connection, which it holds only during a call."""

    transaction: Transaction

    def __init__(self) -> None:
        self.has_schema = False
        self.plans = Plans()
        self._installation: Installation | None = None
        self._unconfirmed = self._prepares = False
        self._clock_offset = 0.0
        self._types: dict[str, int] = {}
        self._cursor_numbers = itertools.count()
        self._scopes: list[object] = []

    def begin(self, transaction: Transaction) -> None:
        """What the last call learnt of the server is taken to hold, and checked along with the first statement."""
        self.transaction, self._scopes, self._unconfirmed = transaction, [object()], True
        if not self._installation:
            self._attempt([])

    def end(self) -> None:
        del self.transaction

    def server_time(self, moment: float) -> float:
        return moment + self._clock_offset

    def execute(self, statements: Sequence[Statement]) -> list[Records]:
        if not statements:
            return []
        try:
            return self._execute(statements)
        except ServerError as error:
            if error.sqlstate not in _STALE_PLAN or not self.plans:
                raise
        self.forget_plans()
        return self._execute(statements)

    def execute_once(self, sql: str) -> Records:
        return self.read(statement(sql))

    def defer(self, deferred: Statement) -> None:
        self.transaction.later(self._unprepared(*deferred))

    def notice_cancel(self) -> None:
        self.transaction.pipeline.check()

    def open_cursor(self, opened: Statement) -> Cursor:
        sql, types, values = opened
        name, scope = f"kwsearch_{next(self._cursor_numbers)}", self._scopes[-1]
        declare = self._unprepared(f"DECLARE {name} NO SCROLL CURSOR FOR {sql}", types, values)
        return _Cursor(self, name, declare, is_alive=lambda: scope in self._scopes)

    def and_undo(self, work: Callable[[], T]) -> T:
        self._scopes.append(object())
        try:
            with self.transaction.undone():
                return work()
        finally:
            self._scopes.pop()

    def report(self, level: str, message: str, hint: str | None, detail: str | None) -> None:
        if self._installation and not self._installation.extension and _INDEX_FUNCTION.search(message):
            message, hint = _INDEX_FUNCTION.sub('"kwsearch index"', message), _WHO_INDEXES
        notice = Notice("warning" if level == "warning" else "notice", message, hint, detail)
        self.transaction.pipeline.notices.append(notice)

    def forget_plans(self) -> None:
        self.plans.drop_all()
        self._types.clear()

    def read(self, *requests: Request) -> Records:
        """The rows of the last one."""
        results, error = self._attempt(requests)
        if error:
            raise _for_engine(error)
        return records(results[-1], self.transaction.reader)

    def _execute(self, statements: Sequence[Statement]) -> list[Records]:
        self._look_up_types([name for _, types, _ in statements for name in types])
        requests: list[Request] = []
        places: list[int] = []  # of the statements' own results
        fresh: dict[Key, tuple[bytes, int]] = {}
        for sql, types, values in statements:
            if self._prepares:
                key = (sql, tuple([self._types[name] for name in types]))
                name = fresh[key][0] if key in fresh else self.plans.find(key)
                if not name:
                    name = self.plans.new_name()
                    fresh[key] = (name, len(requests))
                    requests.append(partial(_prepare, name, key))
                requests.append(partial(_run_prepared, name, [encode(value) for value in values]))
            else:
                requests.append(self._unprepared(sql, types, values))
            places.append(len(requests) - 1)
        results, error = self._attempt(requests)
        for key, (name, place) in fresh.items():
            if place < len(results):
                self.plans.keep(key, name)
        if error:
            raise _for_engine(error)
        return [records(results[place], self.transaction.reader) for place in places]

    def _unprepared(self, sql: str, types: Sequence[str], values: Sequence[Any]) -> Request:
        self._look_up_types(types)
        return statement(sql, [encode(value) for value in values], [self._types[name] for name in types])

    def _look_up_types(self, names: Sequence[str]) -> None:
        unknown = []
        for name in set(names).difference(self._types):
            element = name.removesuffix("[]").removeprefix("pg_catalog.")
            if info := postgres.types.get(_ALIASES.get(element, element)):
                self._types[name] = info.array_oid if name.endswith("[]") else info.oid
            else:
                unknown.append(name)
        if unknown:
            (found,) = self.read(statement("SELECT $1::text[]::regtype[]::oid[] AS oids", [encode(unknown)]))
            self._types.update(zip(unknown, found["oids"]))

    def _attempt(self, requests: Sequence[Request]) -> tuple[list[PGresult], Error | None]:
        if not self._unconfirmed:
            return self.transaction.attempt(requests)
        sent = time.monotonic()
        results, error = self.transaction.attempt([LOOK, *requests])
        if error and not results:
            raise error
        self._confirm(Installation(**records(results[0], self.transaction.reader)[0]), sent)
        return results[1:], error

    def _confirm(self, found: Installation, asked_at: float) -> None:
        connection = self.transaction.pipeline.connection
        before, self._installation = self._installation, None
        if before and before != found:
            raise InstallationChanged
        found.require_fit_schema()
        self._installation, self._unconfirmed = found, False
        self.has_schema = found.schema is not None
        self._clock_offset = found.clock - asked_at
        # A pooler makes up the process's number, and would hand the next call to a process without our statements.
        self._prepares = found.process == connection.info.backend_pid and connection.prepare_threshold is not None


class _Cursor:
    """It is declared along with its first fetch, and closed along with some later statement."""

    def __init__(self, database: PsycopgDatabase, name: str, declare: Request, is_alive: Callable[[], bool]) -> None:
        self._database = database
        self._name = name
        self._undeclared = [declare]
        self._is_alive = is_alive

    def fetch(self, count: int) -> Records:
        rows = self._database.read(*self._undeclared, statement(f"FETCH {count} FROM {self._name}"))
        self._undeclared = []
        return rows

    def close(self) -> None:
        if not self._undeclared and self._is_alive():
            self._database.transaction.later(f"CLOSE {self._name}")


def _prepare(name: bytes, key: Key, pgconn: PGconn) -> None:
    pgconn.send_prepare(name, key[0].encode(), key[1])


def _run_prepared(name: bytes, values: Sequence[bytes | None], pgconn: PGconn) -> None:
    pgconn.send_query_prepared(name, values)


def _for_engine(error: Error) -> Exception:
    if isinstance(error, ConnectionFailed):
        return error
    return ServerError(error.sqlstate, error.message, error.hint, error.detail)

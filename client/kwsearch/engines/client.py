"""The engine in this process."""

import contextlib
import threading
import weakref
from typing import Any

import psycopg

from kwsearch_engine.api.entry import call
from kwsearch_engine.base.errors import KwsearchError, unexpected
from kwsearch_engine.base.session import Session

from ..errors import Error, from_sqlstate
from .psycopg_database import InstallationChanged, PsycopgDatabase
from .transaction import Transaction

# The SET clauses of _kwsearch.run_volatile and _kwsearch.run_stable.
FOR_WRITING = {
    "search_path": "pg_catalog, pg_temp",
    "jit": "off",
    "DateStyle": "ISO, YMD",
    "quote_all_identifiers": "off",
}
FOR_READING = FOR_WRITING | {
    "work_mem": "64MB",
    "enable_seqscan": "off",
    "max_parallel_workers_per_gather": "0",
    "plan_cache_mode": "force_generic_plan",
    "gin_fuzzy_search_limit": "0",
    "row_security": "on",
    "extra_float_digits": "1",
}
# PL/Python's cursors are planned for all their rows.
_FOR_CURSORS = {"cursor_tuple_fraction": "1"}
_TRIES_AMID_CHANGES = 3


class ClientEngine:
    """One connection's catalog and plans. They last as long as it does, however often it is given to `connect`."""

    def __init__(self) -> None:
        self._database = PsycopgDatabase()
        self._session = Session(self._database)

    def run(self, transaction: Transaction, command: str, arguments: dict[str, Any], writes: bool) -> str:
        """Returns JSON text."""
        try:
            if not writes:
                return self._read(transaction, command, arguments)
            transaction.set(FOR_WRITING)
            return self._call(transaction, command, arguments, writes)
        except KwsearchError as error:
            raise from_sqlstate(error.sqlstate, error.message, error.hint, error.detail) from None
        except Error:
            raise
        except Exception as error:
            told = unexpected(error)
            raise from_sqlstate(told.sqlstate, told.message, told.hint, told.detail) from error

    def drop_plans(self, transaction: Transaction) -> None:
        self._database.plans.drop_all()
        transaction.later(*self._database.plans.deallocation())

    @property
    def has_plans(self) -> bool:
        return bool(self._database.plans)

    def _read(self, transaction: Transaction, command: str, arguments: dict[str, Any]) -> str:
        with transaction.undone():
            transaction.set(FOR_READING | _FOR_CURSORS)
            # Under READ COMMITTED, a row that one statement has found may be gone for the next.
            for _ in range(_TRIES_AMID_CHANGES - 1 if transaction.is_callers else 0):
                with contextlib.suppress(LookupError):
                    return self._call(transaction, command, arguments, writes=False)
                transaction.pipeline.notices.clear()
            return self._call(transaction, command, arguments, writes=False)

    def _call(self, transaction: Transaction, command: str, arguments: dict[str, Any], writes: bool) -> str:
        try:
            transaction.later(*self._database.plans.deallocation())
            self._database.begin(transaction)
            try:
                return call(self._session, command, arguments, reads_only=not writes)
            except InstallationChanged:
                self._session.kept.clear()
                self._database.forget_plans()
                self._database.begin(transaction)
                return call(self._session, command, arguments, reads_only=not writes)
        except KeyboardInterrupt:
            # It may have come while a cache was half filled.
            self._session.kept.clear()
            raise
        finally:
            self._database.end()


_ENGINES: weakref.WeakKeyDictionary[psycopg.Connection[Any], ClientEngine] = weakref.WeakKeyDictionary()
_ENGINES_LOCK = threading.Lock()


def engine_of(connection: psycopg.Connection[Any]) -> ClientEngine:
    with _ENGINES_LOCK:
        if connection not in _ENGINES:
            _ENGINES[connection] = ClientEngine()
        return _ENGINES[connection]

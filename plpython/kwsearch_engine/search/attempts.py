"""Runs a command that only reads, and tries again when a lock, DDL or one broken table gets in its way."""

from __future__ import annotations

from collections.abc import Callable

from ..base.database import Records
from ..base.errors import ServerError
from ..base.quoting import Parameters
from ..base.server import Server
from ..base.types import T
from ..catalog.cache import forget_catalogs, latest_catalog
from ..catalog.model import LOCKED, Catalog, Table
from .locks import LONGEST_LOCK_WAIT_MS, MetLock, locked_tables, set_lock_timeout
from .scope import allow_users_functions

# What another session's DDL can do to a search between reading the catalog and reading a table: a missing
# table, column, schema, type or function, a changed type, a lost privilege, a stale plan or view, a deadlock.
_AFTER_DDL = ("42", "3F000", "22P02", "22003", "0A000", "55000", "40P01", "XX000")
# These say nothing about the table that was being read.
_INTERRUPTIONS = ("40", "53", "57")
# A migration makes one attempt after another fail, each in a new way. A lasting fault always fails alike.
_MOST_FAILURES = 30
_MOST_ALIKE = 3
_MOST_NAMED = 5


def read(server: Server, work: Callable[[], T]) -> T:
    """Each attempt starts with no locks, and with what the earlier ones learnt."""
    server.undoes = True
    failures: list[str] = []
    while True:
        try:
            return server.and_undo(work)
        except MetLock as lock:
            server.on_lock = None
            if lock.is_overdue(server) and not server.and_undo(lambda: _leave_out_locked(server)):
                lock.fail_at_users_limit(server)
        except ServerError as error:
            failures.append(error.message)
            again = failures[-2:-1] == [error.message]
            lasting = failures[-_MOST_ALIKE:].count(error.message) == _MOST_ALIKE or len(failures) == _MOST_FAILURES
            after_ddl = error.sqlstate.startswith(_AFTER_DDL)
            # A failure that DDL does not explain, or that comes again, may be one table's own.
            suspicious = (again or not after_ddl) and not error.sqlstate.startswith(_INTERRUPTIONS)
            if suspicious and server.and_undo(lambda: _leave_out_unreadable(server)):
                failures.clear()
            elif after_ddl and not lasting:
                forget_catalogs(server)
            else:
                raise
        server.attempts += 1
        server.on_lock, server.deadline = None, float("inf")


def _leave_out_locked(server: Server) -> bool:
    """Whether it found any table for the next attempt to do without."""
    catalog = latest_catalog(server)
    if not catalog:
        return False
    _prepare_to_try_tables(server, catalog)
    # A view or a policy may read a locked table that is not searched itself.
    locked = locked_tables(server, catalog) or [
        table for table in catalog.tables if table.runs_users_code and _waits(server, table)
    ]
    if locked:
        server.unreadable.update((table.oid, LOCKED) for table in locked)
        more = f" and {len(locked) - _MOST_NAMED} more" if len(locked) > _MOST_NAMED else ""
        server.warning(
            f"skipped {', '.join(table.sql for table in locked[:_MOST_NAMED])}{more},"
            " locked by another transaction, so the result may be incomplete",
            "Search again when that transaction has ended.",
        )
    return bool(locked)


def _leave_out_unreadable(server: Server) -> bool:
    """Whether it found any table for the next attempt to do without."""
    catalog = latest_catalog(server)
    if not catalog:
        return False
    _prepare_to_try_tables(server, catalog)
    reasons = {table: reason for table in catalog.tables if (reason := _why_unreadable(server, table))}
    for table, reason in reasons.items():
        server.unreadable[table.oid] = reason
        server.notice(f"{table.sql} is left out: {reason}")
    return bool(reasons)


def _prepare_to_try_tables(server: Server, catalog: Catalog) -> None:
    server.on_lock = None
    set_lock_timeout(server, LONGEST_LOCK_WAIT_MS)
    allow_users_functions(server, catalog)


def _try(server: Server, sql: str) -> Records:
    """Its locks go with it, so that any number of tables can be tried."""
    return server.and_undo(lambda: server.run_once(sql))


def _waits(server: Server, table: Table) -> bool:
    try:
        _try(server, f"SELECT FROM {table.source} LIMIT 1")
    except ServerError as error:
        if error.sqlstate.startswith(_INTERRUPTIONS):
            raise
        return error.sqlstate == "55P03"
    return False


def _why_unreadable(server: Server, table: Table) -> str | None:
    types = ", ".join(f"pg_typeof({column.sql})" for column in table.columns.values())
    nulls = f"(SELECT) AS one LEFT JOIN {table.source} AS t ON false"
    try:
        (now,) = _try(server, f"SELECT ARRAY[{types}]::oid[]::bigint[] AS types FROM {nulls}")
        if table.runs_users_code:
            _try(server, f"SELECT FROM {table.source} LIMIT 1")
    except ServerError as error:
        if error.sqlstate.startswith(_INTERRUPTIONS):
            raise
        # A table that is locked, or has just been renamed, is readable all the same.
        if table.runs_users_code and error.sqlstate not in ("55P03", "42703") and _has_its_name(server, table):
            return f"reading it fails ({error.message})"
        return None
    # The catalog shows the old type for as long as the snapshot lasts.
    if now["types"] != [column.type_oid for column in table.columns.values()]:
        return "a column has changed its type since this statement or transaction began"
    return None


def _has_its_name(server: Server, table: Table) -> bool:
    parameters = Parameters()
    name = f"ARRAY[{parameters.add(table.schema, 'text')}, {parameters.add(table.name, 'text')}]"
    now = f"(pg_identify_object_as_address('pg_class'::regclass, {parameters.add(table.oid, 'oid')}, 0)).object_names"
    return bool(server.run(f"SELECT WHERE {now} = {name}", parameters))

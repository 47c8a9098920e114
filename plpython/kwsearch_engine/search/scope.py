"""Opens the context of a call: the catalog, the clock, and the tables that its arguments name."""

from __future__ import annotations

import time

from ..base.clock import Clock
from ..base.errors import BadArgument, OutOfTime
from ..base.quoting import Parameters
from ..base.server import GiveWay, Server
from ..catalog.cache import current_catalog
from ..catalog.context import Context
from ..catalog.model import Catalog, Table
from ..catalog.relations import look_up
from .request import Request

# A search that held its locks while it waited for more could deadlock with DDL, and the DDL might be the one to fail.
LONGEST_LOCK_WAIT_MS = 50
_LIMIT_LOCK_WAITS = """
SELECT date_part('epoch', before) AS users_limit, set_config('lock_timeout', $2::text, true)
FROM (SELECT current_setting('lock_timeout')::interval OFFSET 0) AS setting (before)
"""
# A policy or a view may call functions that rely on the usual search_path.
_USUAL_SEARCH_PATH = """
SELECT set_config('search_path', concat_ws(', ', 'pg_catalog', nullif(reset_val, ''), 'pg_temp'), true)
FROM pg_settings WHERE name = 'search_path'
"""


def open_context(server: Server, request: Request, also: int | None = None) -> Context:
    # The time that earlier attempts took counts too.
    clock = Clock(server, request.timeout_ms, time.monotonic() - server.started if server.attempts else 0.0)
    if not server.on_lock:
        _limit_lock_waits(server, request.timeout_ms)
    schemas = request.options["schemas"]
    catalog, statistics = current_catalog(server, [*(request.tables or ()), *([also] if also else ())], schemas)
    allow_users_functions(server, catalog)
    for name in sorted(schemas - {table.schema for table in catalog.tables}) if schemas else ():
        parameters = Parameters()
        if not server.run(f"SELECT FROM pg_namespace WHERE nspname = {parameters.add(name, 'text')}", parameters):
            raise BadArgument(
                f'schema "{name}" does not exist', "Schema names are case-sensitive here, and take no quotes."
            )
    tables = None if request.tables is None else named_tables(server, catalog, request.tables)
    return Context(server, clock, catalog, statistics, tables, schemas)


def _limit_lock_waits(server: Server, timeout_ms: int) -> None:
    """Try again for half the time limit, or for the user's lock_timeout, and then settle for what was found."""
    parameters = Parameters()
    parameters.add(max(1, min(LONGEST_LOCK_WAIT_MS, timeout_ms // 4)) if timeout_ms else LONGEST_LOCK_WAIT_MS, "int")
    users_limit = server.run(_LIMIT_LOCK_WAITS, parameters)[0]["users_limit"]
    patience = min(filter(None, (timeout_ms / 2000, users_limit)), default=float("inf"))

    def on_lock() -> Exception:
        if server.undoes and time.monotonic() - server.started < patience:
            return GiveWay()
        return OutOfTime("The search was waiting for a lock on a table.")

    server.on_lock = on_lock


def allow_users_functions(server: Server, catalog: Catalog) -> None:
    if catalog.runs_users_code:
        server.run(_USUAL_SEARCH_PATH)


def named_tables(server: Server, catalog: Catalog, oids: list[int]) -> list[Table]:
    """Those of them that the role may read."""
    tables = []
    for oid in oids:
        table = catalog.find(oid)
        if not table or table.oid != oid:
            look_up(server, oid, to_change=False)
        elif not table.skipped:
            tables.append(table)
        elif oid not in server.unreadable:
            server.notice(f"{table.sql} is left out: {table.skipped}")
    return tables

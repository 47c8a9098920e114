"""Opens the context of a call: the catalog, the clock, and the tables that its arguments name."""

from __future__ import annotations

import time

from ..base.clock import Clock
from ..base.errors import BadArgument
from ..base.quoting import Parameters
from ..base.server import Server
from ..catalog.cache import current_catalog
from ..catalog.context import Context
from ..catalog.model import Catalog, Table
from ..catalog.relations import look_up
from .locks import limit_lock_waits
from .request import Request

# A policy or a view may call functions that rely on the usual search_path.
_USUAL_SEARCH_PATH = """
SELECT set_config('search_path', concat_ws(', ', 'pg_catalog', nullif(reset_val, ''), 'pg_temp'), true)
FROM pg_settings WHERE name = 'search_path'
"""


def open_context(server: Server, request: Request, also: int | None = None) -> Context:
    # The time that earlier attempts took counts too.
    clock = Clock(server, request.timeout_ms, time.monotonic() - server.started if server.attempts else 0.0)
    if not server.on_lock:
        limit_lock_waits(server, request.timeout_ms)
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


def allow_users_functions(server: Server, catalog: Catalog) -> None:
    if catalog.runs_users_code:
        server.defer(_USUAL_SEARCH_PATH)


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

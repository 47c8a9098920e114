"""Opens the context of a call: the catalog, the clock, and the tables that its arguments name."""

from __future__ import annotations

from .catalog.cache import current_catalog
from .catalog.model import Catalog, Table
from .clock import Clock
from .context import Context
from .errors import BadArgument
from .quoting import Parameters
from .request import Request
from .server import Server

# Waiting for a lock cannot be ended from inside, so no one wait may take more than half the time limit.
_LIMIT_LOCK_WAITS = """
SELECT set_config('lock_timeout', $2::text, true)
WHERE current_setting('lock_timeout')::interval NOT BETWEEN '1 ms' AND $2 * interval '1 ms'
"""
# A policy or a view may call functions that rely on the usual search_path.
_USUAL_SEARCH_PATH = """
SELECT set_config('search_path', concat_ws(', ', 'pg_catalog', nullif(reset_val, ''), 'pg_temp'), true)
FROM pg_settings WHERE name = 'search_path'
"""


def open_context(server: Server, request: Request, also: int | None = None) -> Context:
    clock = Clock(server, request.timeout_ms)
    if request.timeout_ms:
        parameters = Parameters()
        parameters.add(max(1, request.timeout_ms // 2), "int")
        server.run(_LIMIT_LOCK_WAITS, parameters)
    catalog, statistics = current_catalog(server, [*(request.tables or ()), *([also] if also else ())])
    allow_users_functions(server, catalog)
    context = Context(server, clock, catalog, statistics)
    schemas = request.options["schemas"]
    for name in sorted(schemas - {table.schema for table in catalog.tables}) if schemas else ():
        parameters = Parameters()
        if not server.run(f"SELECT FROM pg_namespace WHERE nspname = {parameters.add(name, 'text')}", parameters):
            raise BadArgument(
                f'schema "{name}" does not exist', "Schema names are case-sensitive here, and take no quotes."
            )
    context.restrict(None if request.tables is None else named_tables(server, catalog, request.tables), schemas)
    return context


def allow_users_functions(server: Server, catalog: Catalog) -> None:
    if "runs users' functions" not in catalog.memo:
        catalog.memo["runs users' functions"] = any(table.row_security or table.kind == "v" for table in catalog.tables)
    if catalog.memo["runs users' functions"]:
        server.run(_USUAL_SEARCH_PATH)


def named_tables(server: Server, catalog: Catalog, oids: list[int]) -> list[Table]:
    """Those of them that the role may read."""
    tables = []
    for oid in oids:
        table = catalog.find(oid)
        if table and table.oid == oid:
            if table.skipped:
                server.notice(f"{table.sql} is left out: {table.skipped}")
            else:
                tables.append(table)
            continue
        parameters = Parameters()
        found = server.run(
            "SELECT oid::regclass::text AS name, relkind IN ('r', 'p', 'v', 'm', 'f') AND oid >= 16384"
            f" AND relpersistence <> 't' AS is_table FROM pg_class WHERE oid = {parameters.add(oid, 'oid')}",
            parameters,
        )
        name = found[0]["name"] if found else oid
        if table:
            raise BadArgument(f"{name} is a partition", f"Name {table.sql}, which is searched as a whole.")
        if not found or not found[0]["is_table"]:
            raise BadArgument(
                f"{name} cannot be searched", "Name a table or view that is neither temporary nor the system's."
            )
    return tables

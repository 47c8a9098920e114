"""kw_status: what is searched and indexed, why, and what to do about it."""

from __future__ import annotations

import json

from ..base.errors import ServerError
from ..base.quoting import literal
from ..base.server import Server
from ..base.types import Json
from ..catalog.cache import current_catalog
from ..catalog.column import Column
from ..catalog.graph import planner_rows
from ..catalog.indexes import has_index
from ..catalog.model import Table
from ..catalog.relations import function_name
from ..catalog.roles import deleted_test, role_of
from ..catalog.statistics import Statistics
from ..search.locks import LONGEST_LOCK_WAIT_MS, set_lock_timeout
from ..search.scope import allow_users_functions
from .index_health import IndexHealth
from .wanted import is_out_of_line, wanted_indexes

_PUBLISHED = """
SELECT c.oid::regclass::text AS name, min(pubname::text) AS publication FROM pg_publication, pg_class c
WHERE puballtables AND relnamespace = to_regnamespace('_kwsearch') AND relkind = 'r' AND relpersistence = 'p'
GROUP BY 1 ORDER BY 1
"""


def status(server: Server, arguments: Json) -> str:
    catalog, statistics = current_catalog(server)
    allow_users_functions(server, catalog)
    prefix = function_name(server, "kw_")
    health = IndexHealth(server, catalog.tables)
    rows = _published(server)
    for table in catalog.listed:
        build = f"SELECT {prefix}index(ARRAY[{literal(table.sql)}]::regclass[]);"
        if table.skipped:
            opt_in = f"SELECT {prefix}configure({literal(table.sql)}, searched => true);"
            advice = opt_in if "on request" in table.skipped else build if is_out_of_line(table) else None
            rows.append(_row(table, None, False, table.skipped, None, advice))
            continue
        indexed: dict[Column, bool] = {}
        for want in wanted_indexes(table):
            for column in want.columns:
                served = (want.is_of_words and column.indexed) or has_index(table, want.test)
                indexed[column] = indexed.get(column, True) and served
        reason, advice = _about(table, len(catalog.tables), prefix)
        reason += _role(server, statistics, table)
        whole = all(indexed.values()) and table.kind not in "vf"
        if bare := [column.quoted for column in table.texts if column.kind == "text" and column not in indexed]:
            whole = False
            reason += "" if "scans" in reason else f"; every search scans it for {', '.join(bare)}"
        if is_out_of_line(table) or not all(indexed.values()):
            advice = build
        elif health.needs_reindex(table):
            advice = f"REINDEX TABLE CONCURRENTLY {table.sql};"
        if note := health.note(table):
            reason += f"; {note}"
        rows.append(_row(table, None, True, reason, whole, advice))
        for column in table.columns.values():
            reason = _reason(table, column)
            if column.kind == "text" and table.row_security and not column.index:
                reason += "; row-level security keeps searches off its index"
            elif column.kind == "text" and column not in indexed:
                reason += "; cannot be indexed, so every search scans the table"
            own = indexed.get(column, False if column.kind else None)
            rows.append(
                _row(table, column, bool(column.kind), reason, own, build if indexed.get(column) is False else None)
            )
    return json.dumps(rows)


def _about(table: Table, tables: int, prefix: str) -> tuple[str, str | None]:
    links = len({step.link for step in table.steps})
    reason = f"{links} link{'s' * (links != 1)}"
    if table.row_security and table.scanned:
        reason += "; row-level security applies to you, so every search scans it"
    if table.kind in "vf":
        reason += "; it can have no index, so every search scans it"
    return reason, f"SELECT * FROM {prefix}suggest_links();" if not links and tables > 1 else None


def _role(server: Server, statistics: Statistics, table: Table) -> str:
    def count(own: Table) -> float:
        set_lock_timeout(server, LONGEST_LOCK_WAIT_MS)
        return statistics.rows(server, own)

    def rows(own: Table) -> float:
        """A table that has never been analyzed is counted, unless it is locked or cannot be read."""
        try:
            return server.and_undo(lambda: count(own))
        except ServerError as error:
            if error.sqlstate == "57014":
                raise
            return planner_rows(own)

    role, why = role_of(table, rows)
    deleted = "; rows that it marks as deleted rank lower" if deleted_test(table) else ""
    return f"; role {role}{f' ({why})' if why else ''}{deleted}"


def _reason(table: Table, column: Column) -> str:
    if column.secret:
        return f"secret: {table.secrets[column.name]}"
    if column.name in table.masks:
        return f"{column.reason}; hidden in the rows whose {table.masks[column.name]} is that of a credential"
    if column.hides_key and column.name not in table.revealed:
        return f"{column.reason}; members that are named as credentials are hidden"
    return column.reason


def _published(server: Server) -> list[Json]:
    """A subscriber that lacks a published table stops at its first change."""
    return [
        {
            "table_name": found["name"],
            "column_name": None,
            "searched": False,
            "reason": f"kwsearch's own, and in the publication {found['publication']}, whose subscribers it can stop",
            "indexed": None,
            "advice": "SELECT _kwsearch.follow_publications();",
        }
        for found in server.run(_PUBLISHED)
    ]


def _row(
    table: Table, column: Column | None, searched: bool, reason: str, indexed: bool | None, advice: str | None
) -> Json:
    return {
        "table_name": table.sql,
        "column_name": column.name if column else None,
        "searched": searched,
        "reason": reason,
        "indexed": indexed,
        "advice": advice,
    }

"""kw_status: what is searched and indexed, why, and what to do about it."""

from __future__ import annotations

import json

from ..base.quoting import literal
from ..base.server import Server
from ..base.types import Json
from ..catalog.cache import current_catalog
from ..catalog.column import Column
from ..catalog.indexes import has_index
from ..catalog.model import Table
from ..catalog.relations import function_name
from .index_health import IndexHealth
from .wanted import is_out_of_line, wanted_indexes


def status(server: Server, arguments: Json) -> str:
    catalog, _ = current_catalog(server)
    prefix = function_name(server, "kw_")
    health = IndexHealth(server, catalog.tables)
    rows = []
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
            reason = f"secret: {table.secrets[column.name]}" if column.secret else column.reason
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

"""What kw_status says about a table's index of words."""

from __future__ import annotations

from functools import partial

from ..base.quoting import Parameters
from ..base.server import Server
from ..catalog.model import Table
from ..text.index_format import NEWEST
from .wanted import wanted_indexes

_OLDEST_SERVER = 15
_WITH_DROPPED_COLUMNS = "SELECT DISTINCT attrelid::bigint AS oid FROM pg_attribute WHERE attisdropped"
_FIRST_FORMAT = (
    "its indexes are of 0.1.0; rebuilding makes them one, and adds numbers, dates, addresses, phone numbers,"
    " the ends of codes, json, hstore, HTML entities, emoji and the parts of camelCase"
)


class IndexHealth:
    """Why the indexes of some tables should be built again."""

    def __init__(self, server: Server, tables: list[Table]) -> None:
        self._lost_columns = {record["oid"] for record in server.run(_WITH_DROPPED_COLUMNS)}
        self._older: set[Table] = set()
        version = int(server.run("SELECT current_setting('server_version_num') AS number")[0]["number"]) // 10_000
        # Each row's entry says which major version folded and stemmed it.
        older = " | ".join(f"'!{major}'" for major in range(_OLDEST_SERVER, version))
        for table in tables if older else ():
            if server.and_undo(partial(_has_entries, server, table, older)):
                self._older.add(table)

    def needs_reindex(self, table: Table) -> bool:
        return table in self._older

    def note(self, table: Table) -> str | None:
        if table in self._older:
            return "its index was built before a major upgrade, which changes some stems, so it needs a REINDEX"
        versions = {own.version for piece in table.partitions or [table] for own in piece.indexes if own.version}
        if versions and min(versions) < NEWEST:
            return _FIRST_FORMAT
        wanted = [want for want in wanted_indexes(table) if want.is_of_words]
        if wanted and not versions and table.oid in self._lost_columns:
            return "it has no index of words, and a dropped column takes that index with it"
        return None


def _has_entries(server: Server, table: Table, tsquery: str) -> bool:
    indexes = {column.index for column in table.columns.values() if column.index and column.index.version > 1}
    for index in indexes:
        parameters = Parameters()
        condition = index.matches(tsquery, parameters)
        if server.run(f"SELECT FROM {table.source} AS t WHERE {condition} LIMIT 1", parameters):
            return True
    return False

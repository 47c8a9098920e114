"""Lists the sources that the role may use."""

from __future__ import annotations

from ...base.server import Server
from ...base.types import Json
from ..summary.storage import is_unreadable

_IN_THE_TABLE = """
SELECT id, server::text, version::text, max_distance, summarized_at::text, fetched_at::text, connections, outline_digest
FROM _kwsearch.usable_source
"""
# While the table is unlogged, these outlast a crash and reach a standby.
_BESIDE_THE_SETTINGS = """
SELECT srvname::text AS server, NULL AS version
FROM _kwsearch.stored('source') AS entry JOIN pg_foreign_server s ON srvname = (entry ->> 'server')::name
WHERE has_server_privilege(s.oid, 'USAGE')
"""


def listed_sources(server: Server) -> list[Json]:
    """In name order. One with no summary has no version."""
    records = [*server.run(_BESIDE_THE_SETTINGS), *(() if is_unreadable(server) else server.run(_IN_THE_TABLE))]
    by_name = {record["server"]: record for record in records}
    return [by_name[name] for name in sorted(by_name)]

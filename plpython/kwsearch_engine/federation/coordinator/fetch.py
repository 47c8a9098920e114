"""Copies a source's summary to the coordinator."""

from __future__ import annotations

import json

from ...base.errors import NotPermitted
from ...base.quoting import Parameters
from ...base.server import Server
from ...base.types import Json
from ..remote.dblink import NOTICE_HANG_UP, Connection
from ..remote.errors import NotReady
from ..remote.pool import Pool
from ..remote.versions import require_version
from ..summary.outline import Outline
from ..summary.storage import UNREADABLE

NO_SUMMARY = "no summary"

_PATIENCE_SECONDS = 60

# One snapshot for the whole copy, so that a build on the source cannot tear it.
_BEGIN = f"""
BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY; {NOTICE_HANG_UP};
SET LOCAL search_path = pg_catalog, pg_temp; SET LOCAL extra_float_digits = 1;
SELECT coalesce((SELECT extversion FROM pg_extension WHERE extname = 'kwsearch'), '')
"""
_HEADER = """
SELECT json_build_array(EXISTS (SELECT FROM _kwsearch.summary_exists),
                        (SELECT to_json(summary) FROM _kwsearch.readable_summary AS summary))
"""
_WORDS = "SELECT word, node, holders, share FROM _kwsearch.readable_summary_word"
_STORE_WORDS = """
WITH stored AS (
    INSERT INTO _kwsearch.owned_source_word
    SELECT {id}, * FROM {{}} AS fetched (word text, node int, holders int, share float8) RETURNING 1)
SELECT count(*) FROM stored
"""
_EDGES = "SELECT node, block, distance, others, cases, shares FROM _kwsearch.readable_summary_edge WHERE revision > {}"
_STORE_EDGES = """
WITH stored AS (
    INSERT INTO _kwsearch.owned_source_edge
    SELECT {id}, * FROM {{}}
        AS fetched (node int, block int, distance int2, others int2[], cases int[], shares float8[])
    ON CONFLICT (source, node, block, distance)
    DO UPDATE SET (others, cases, shares) = (excluded.others, excluded.cases, excluded.shares) RETURNING 1)
SELECT count(*) FROM stored
"""
# A trigger takes away the words whenever the version is set, and the edges too when it is set to NULL.
_STORE_HEADER = """
UPDATE _kwsearch.owned_source
SET (version, max_distance, summarized_at, fetched_at, outline, outline_digest, extents, connections) = (
    SELECT versions[cardinality(versions)], max_distance, summarized_at, CASE WHEN versions IS NOT NULL THEN now() END,
           outline, sha224(textsend(outline)), extents, connections
    FROM json_populate_record(NULL::_kwsearch.summary, $2))
WHERE id = $3
"""


def fetch_summary(pool: Pool, source: Json) -> str:
    """Says what it did. The caller must undo its writes if it fails, and leave the pool, which hangs up."""
    server, source_id = pool.dblink.server, int(source["id"])
    connection = pool.connect(source["server"], _PATIENCE_SECONDS)
    require_version(connection.value(_BEGIN, _PATIENCE_SECONDS), pool.dblink.version)
    header = _header(server, connection)
    versions = header["versions"] if header else []
    # An update keeps the earlier versions on the list, and a rebuild does not.
    revision = versions.index(source["version"]) + 1 if source["version"] in versions else 0
    if source["version"] and not revision:
        _store_header(server, source_id, None)
    if revision < len(versions):
        _store_header(server, source_id, header)
        _copy(connection, _WORDS, _STORE_WORDS.format(id=source_id), 20_000)
        _copy(connection, _EDGES.format(revision), _STORE_EDGES.format(id=source_id), 2000)
    if not header:
        return NO_SUMMARY
    return "unchanged" if revision == len(versions) else "updated" if revision else "fetched"


def _store_header(server: Server, source_id: int, header: Json | None) -> None:
    parameters = Parameters()
    parameters.add(json.dumps(header or {}), "json")
    parameters.add(source_id, "bigint")
    server.run(_STORE_HEADER, parameters)


def _header(server: Server, connection: Connection) -> Json | None:
    if connection.value(UNREADABLE, _PATIENCE_SECONDS) == "t":
        return None
    exists, header = json.loads(connection.value(_HEADER, _PATIENCE_SECONDS))
    if not exists:
        return None
    if header is None:
        raise NotPermitted(
            "the mapped user may not read its summary",
            "Map to the owner of that database, or to a role that can read every row and column that was summarized."
            " If tables have changed since, run kw_summarize() there.",
        )
    here = {row["name"] for row in server.run("SELECT 'pg_catalog.' || dictname AS name FROM pg_ts_dict")}
    if lacking := Outline(header["outline"]).stemmers - here:
        raise NotReady(
            f"it uses the dictionary {min(lacking)}, which this server lacks", "Upgrade PostgreSQL on the coordinator."
        )
    return dict(header)


def _copy(connection: Connection, select: str, insert: str, page: int) -> None:
    connection.value(f"DECLARE pages NO SCROLL CURSOR FOR {select}", _PATIENCE_SECONDS)
    while connection.store(f"FETCH {page} FROM pages", insert, _PATIENCE_SECONDS) == page:
        pass
    connection.value("CLOSE pages", _PATIENCE_SECONDS)

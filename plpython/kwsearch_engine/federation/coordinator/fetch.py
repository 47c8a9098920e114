"""Copies a source's summary to the coordinator."""

from __future__ import annotations

import json

from ...base.errors import NotPermitted
from ...base.quoting import Parameters
from ...base.server import Server
from ...base.types import Json
from ..remote.dblink import NOTICE_HANG_UP, Connection, Dblink, require_version
from ..remote.errors import NotReady
from ..summary.outline import catalog_of, stemmers_of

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
_STORE_HEADER = """
UPDATE _kwsearch.owned_source
SET (version, max_distance, summarized_at, fetched_at, outline, outline_digest, extents, connections) = (
    SELECT versions[cardinality(versions)], max_distance, summarized_at, now(), outline, sha224(textsend(outline)),
           extents, connections
    FROM json_populate_record(NULL::_kwsearch.summary, $2))
WHERE id = $3
"""


def fetch_summary(dblink: Dblink, source: Json) -> str:
    """Says what it did. The caller must undo its writes if it fails."""
    server, source_id = dblink.server, int(source["id"])
    connection = dblink.connect(source["server"])
    require_version(connection.value(_BEGIN, _PATIENCE_SECONDS), dblink.version)
    header = _header(server, connection)
    versions = header["versions"]
    # An update keeps the earlier versions on the list, and a rebuild does not.
    revision = versions.index(source["version"]) + 1 if source["version"] in versions else 0
    if revision < len(versions):
        server.run_once(f"DELETE FROM _kwsearch.owned_source_word WHERE source = {source_id}")
        if not revision:
            server.run_once(f"DELETE FROM _kwsearch.owned_source_edge WHERE source = {source_id}")
        _copy(connection, _WORDS, _STORE_WORDS.format(id=source_id), 20_000)
        _copy(connection, _EDGES.format(revision), _STORE_EDGES.format(id=source_id), 500)
        parameters = Parameters()
        parameters.add(json.dumps(header), "json")
        parameters.add(source_id, "bigint")
        server.run(_STORE_HEADER, parameters)
    connection.close()
    return "unchanged" if revision == len(versions) else "updated" if revision else "fetched"


def _header(server: Server, connection: Connection) -> Json:
    exists, header = json.loads(connection.value(_HEADER, _PATIENCE_SECONDS))
    if not exists:
        raise NotReady("it has no summary", "On the source, run SELECT kw_summarize().")
    if header is None:
        raise NotPermitted(
            "the mapped user may not read its summary",
            "Map to the owner of that database, or to a role that can read every row and column that was summarized."
            " If tables have changed since, run kw_summarize() there.",
        )
    here = {row["name"] for row in server.run("SELECT 'pg_catalog.' || dictname AS name FROM pg_ts_dict")}
    if lacking := stemmers_of(catalog_of(header["outline"])) - here:
        raise NotReady(
            f"it uses the dictionary {min(lacking)}, which this server lacks", "Upgrade PostgreSQL on the coordinator."
        )
    return dict(header)


def _copy(connection: Connection, select: str, insert: str, page: int) -> None:
    connection.value(f"DECLARE pages NO SCROLL CURSOR FOR {select}", _PATIENCE_SECONDS)
    while connection.store(f"FETCH {page} FROM pages", insert, _PATIENCE_SECONDS) == page:
        pass
    connection.value("CLOSE pages", _PATIENCE_SECONDS)

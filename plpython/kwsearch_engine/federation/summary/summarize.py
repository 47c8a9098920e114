"""Builds this database's keyword relationship graph, or brings it up to date."""

from __future__ import annotations

import json

from ...base.errors import BadArgument, NotPermitted
from ...base.quoting import Parameters
from ...base.server import Server
from ...base.types import Json
from ...catalog.cache import current_catalog
from ...search.request import LARGEST_SIZE
from ...search.scope import allow_users_functions
from . import edges, estimate, extents, nodes, reach
from .scan import Scan, fingerprint
from .workspace import Workspace

_USUAL_DISTANCE = 4

_KEEP = """
INSERT INTO _kwsearch.summary
SELECT true, max_distance, versions || gen_random_uuid(), now(), outline, extents, connections, word_pairs,
       columns_read, signature, fingerprint, current_setting('TimeZone')
FROM json_populate_record(NULL::_kwsearch.summary, $2)
"""
_HIDDEN_FROM_OWNER = """
SELECT datdba::regrole::text AS owner, format('%I.%I', names ->> 0, names ->> 1) AS name
FROM pg_database, jsonb_array_elements($2) AS listed (names)
WHERE datname = current_database()
  AND NOT has_column_privilege(datdba, format('%I.%I', names ->> 0, names ->> 1), names ->> 2, 'SELECT')
LIMIT 1
"""


def summarize(server: Server, arguments: Json) -> str:
    max_distance = _USUAL_DISTANCE if arguments["max_distance"] is None else arguments["max_distance"]
    if not 0 <= max_distance < LARGEST_SIZE:
        raise BadArgument(f"max_distance is {max_distance}", f"Use a number from 0 to {LARGEST_SIZE - 1}.")
    work = Workspace(server)
    if not work.value("SELECT has_table_privilege('_kwsearch.summary', 'INSERT')"):
        raise NotPermitted("must be owner of the database to summarize it", "Connect as its owner, or as a superuser.")
    # Readers carry on with the old summary; a second build waits.
    server.run_once("LOCK TABLE _kwsearch.summary IN EXCLUSIVE MODE")
    catalog, _ = current_catalog(server)
    scan = Scan(catalog)
    _warn_of_privileges(server, scan)

    server.notice(f"reading {len(catalog.tables)} tables")
    allow_users_functions(server, catalog)
    nodes.scan_rows(work, scan.rows)
    measured = extents.measure(server, catalog)
    server.run_once("SET LOCAL search_path = pg_catalog, pg_temp")
    new = {
        "max_distance": max_distance,
        "signature": scan.signature,
        "fingerprint": fingerprint(server, "pg_temp.kwsearch_scanned"),
        "extents": measured,
    }
    old = json.loads(work.value("SELECT to_json(summary) FROM _kwsearch.summary") or "{}")
    if all(old.get(name) == value for name, value in new.items()):
        work.drop()
        return json.dumps("the summary is up to date")
    if any(old.get(name) != new[name] for name in ("max_distance", "signature")):
        nodes.forget_nodes(work)
        old = {}

    nodes.find_nodes(work)
    totals = estimate.word_pairs(work, max_distance)
    if totals[-1] - old.get("word_pairs", 0) > estimate.MOST_WORD_PAIRS and not arguments["force"]:
        raise estimate.too_large(work, catalog, totals)
    size = ", ".join(
        f"{work.value(f'SELECT count(*) FROM pg_temp.kwsearch_{name}'):,} {name}s" for name in ("row", "link", "node")
    )
    server.notice(f"found {size}, and up to {totals[-1]:,.0f} pairs of words within distance {max_distance}")

    updates = reach.find_changes(work, max_distance) and bool(old)
    if not updates:
        reach.start_afresh(work)
        server.run_once("DELETE FROM _kwsearch.summary_edge")
        old = {"versions": [], "connections": [0] * (max_distance + 1)}
    more = reach.connect_rows(work, max_distance, afresh=not updates)
    edges.add_edges(work, revision=len(old["versions"]) + 1)
    nodes.keep_nodes(work)
    new |= {
        "versions": old["versions"],
        "connections": [count + more.get(distance, 0) for distance, count in enumerate(old["connections"])],
        "word_pairs": totals[-1],
        "outline": scan.outline,
        "columns_read": scan.columns_read(),
    }
    server.run_once("DELETE FROM _kwsearch.summary")
    parameters = Parameters()
    parameters.add(json.dumps(new), "json")
    server.run(_KEEP, parameters)
    work.drop()
    return json.dumps(f"{'updated' if updates else 'built'} the summary: {size}")


def _warn_of_privileges(server: Server, scan: Scan) -> None:
    for table in scan.catalog.tables:
        if table.row_security:
            server.warning(
                f"row security on {table.sql} may keep rows out of the summary",
                "Summarize as a role that bypasses it, or this source may be passed over for words that it holds.",
            )
    parameters = Parameters()
    parameters.add(json.dumps(scan.columns_read()), "jsonb")
    for row in server.run(_HIDDEN_FROM_OWNER, parameters):
        server.warning(
            f"the summary shows words of {row['name']} to {row['owner']}, who owns the database but cannot read them",
            "Summarize as the owner, or exclude the table with kw_configure.",
        )

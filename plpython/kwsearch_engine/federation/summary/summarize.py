"""Builds this database's keyword relationship graph, or brings it up to date."""

from __future__ import annotations

import json

from ...base.clock import Clock
from ...base.errors import BadArgument, LimitExceeded, NotPermitted
from ...base.quoting import Parameters
from ...base.server import Server
from ...base.types import Json
from ...catalog.cache import current_catalog
from ...search.request import LARGEST_SIZE
from ...search.scope import allow_users_functions
from . import extents
from .changes import SCANNED, Changes
from .scan import Scan, fingerprint
from .storage import prepare_to_write
from .update import update_graph

_USUAL_DISTANCE = 4
# A build holds its rows in memory.
MOST_ROWS = 2_000_000
# Past this share of the rows, working out the old edges as well as the new is slower than a build.
_MOST_CHANGED = 0.4

_SIZE = """
SELECT (SELECT count(*) FROM _kwsearch.summary_link) AS links, count(*) FILTER (WHERE hub IS NOT NULL) AS hubs,
       (SELECT count(*) FROM (SELECT FROM _kwsearch.summary_node GROUP BY id) AS own) AS nodes
FROM _kwsearch.summary_row
"""
_LARGEST_TABLE = f"SELECT relation FROM {SCANNED} GROUP BY relation ORDER BY count(*) DESC, relation LIMIT 1"
_KEEP = """
INSERT INTO _kwsearch.summary
SELECT true, max_distance, versions || gen_random_uuid(), now(), outline, extents, connections, NULL,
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
    if not server.run_once("SELECT WHERE has_table_privilege('_kwsearch.summary', 'INSERT')"):
        raise NotPermitted("must be owner of the database to summarize it", "Connect as its owner, or as a superuser.")
    prepare_to_write(server)
    # Readers carry on with the old summary; a second build waits.
    server.run_once("LOCK TABLE _kwsearch.summary IN EXCLUSIVE MODE")
    catalog, _ = current_catalog(server)
    scan = Scan(catalog)
    _warn_of_privileges(server, scan)

    server.notice(f"reading {len(catalog.tables)} tables")
    allow_users_functions(server, catalog)
    changes = Changes(server, scan.rows)
    new = {"max_distance": max_distance, "signature": scan.signature, "extents": extents.measure(server, catalog)}
    # Our own statements join whole tables, whose statistics may be missing or far out.
    server.run_once("SET LOCAL search_path = pg_catalog, pg_temp; SET LOCAL enable_nestloop = off")
    rows, new["fingerprint"] = fingerprint(server, SCANNED)
    stored = server.run_once("SELECT to_json(summary) AS summary FROM _kwsearch.summary")
    old = json.loads(stored[0]["summary"]) if stored else {}
    if all(old.get(name) == value for name, value in new.items()):
        changes.drop()
        return json.dumps("the summary is up to date")

    changed = changes.compare() if all(old.get(name) == new[name] for name in ("max_distance", "signature")) else None
    updates = changed is not None and changed <= 2 * rows * _MOST_CHANGED
    if (changed if changed is not None and updates else rows) > MOST_ROWS and not arguments["force"]:
        raise _too_large(server, scan, rows)
    if not updates:
        for part in ("word", "node", "row", "link", "edge"):
            server.run_once(f"DELETE FROM _kwsearch.summary_{part}")
        changes.compare()
        old = {"versions": [], "connections": [0] * (max_distance + 1)}
    more = update_graph(server, changes, scan.columns, max_distance, len(old["versions"]) + 1, Clock(server, 0).check)
    changes.drop()
    new |= {
        "versions": old["versions"],
        "connections": [count + added for count, added in zip(old["connections"], more)],
        "outline": scan.outline,
        "columns_read": scan.columns_read(),
    }
    server.run_once("DELETE FROM _kwsearch.summary")
    parameters = Parameters()
    parameters.add(json.dumps(new), "json")
    server.run(_KEEP, parameters)
    size = "{rows:,} rows, {links:,} links, {nodes:,} nodes".format(rows=rows, **(counts := server.run_once(_SIZE)[0]))
    hubs = f", {counts['hubs']:,} hubs" if counts["hubs"] else ""
    return json.dumps(f"{'updated' if updates else 'built'} the summary: {size}{hubs}")


def _too_large(server: Server, scan: Scan, rows: int) -> LimitExceeded:
    largest = scan.catalog.tables[server.run_once(_LARGEST_TABLE)[0]["relation"]]
    return LimitExceeded(
        f"the summary would be huge: it covers {rows:,} rows, and the limit is {MOST_ROWS:,}",
        f"Use kw_configure to exclude {largest.sql}, which has the most, or do without: a source with no summary is"
        " always asked. To build it all the same, pass force => true.",
        "A build takes about 2 kB of the server's memory for each row.",
    )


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

"""Builds this database's keyword relationship graph, or brings it up to date."""

from __future__ import annotations

import json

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
# A build holds its rows and their words in memory.
MOST_BYTES = 2e9
_BYTES_FOR_A_ROW, _BYTES_FOR_A_LETTER = 2000, 50
# Past this share of the rows, working out the old edges as well as the new is slower than a build.
_MOST_CHANGED = 0.4

_SIZE = """
SELECT (SELECT count(*) FROM _kwsearch.summary_link) AS links, count(*) FILTER (WHERE hub IS NOT NULL) AS hubs,
       (SELECT count(*) FROM (SELECT FROM _kwsearch.summary_node GROUP BY id) AS own) AS nodes
FROM _kwsearch.summary_row
"""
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
    old = _lock_summary(server)
    catalog, _ = current_catalog(server)
    scan = Scan(catalog)
    _warn_of_privileges(server, scan)

    server.notice(f"reading {len(catalog.tables)} tables")
    allow_users_functions(server, catalog)
    changes = Changes(server, scan.rows)
    new = {"max_distance": max_distance, "signature": scan.signature}
    updates = new.items() <= old.items()
    new |= {"outline": scan.outline, "extents": extents.measure(server, catalog)}
    # Our own statements join whole tables, whose statistics may be missing or far out.
    server.run_once("SET LOCAL search_path = pg_catalog, pg_temp; SET LOCAL enable_nestloop = off")
    rows, new["fingerprint"] = fingerprint(server, SCANNED)
    if new.items() <= old.items():
        changes.drop()
        return json.dumps("the summary is up to date")

    # A row that changed goes and comes, and so counts twice.
    updates = updates and changes.compare() <= 2 * rows * _MOST_CHANGED
    if not updates:
        for part in ("word", "node", "row", "link", "edge"):
            server.run_once(f"DELETE FROM _kwsearch.summary_{part}")
        changes.compare()
        old = {"versions": [], "connections": [0] * (max_distance + 1)}
    if not arguments["force"]:
        _refuse_if_huge(changes, scan)
    more = update_graph(server, changes, scan.columns, max_distance, len(old["versions"]) + 1)
    changes.drop()
    connections = [count + added for count, added in zip(old["connections"], more)]
    _keep(server, new | {"versions": old["versions"], "connections": connections, "columns_read": scan.columns_read()})
    (size,) = server.run_once(_SIZE)
    hubs = f", {size['hubs']:,} hubs" if size["hubs"] else ""
    told = f"{rows:,} rows, {size['links']:,} links, {size['nodes']:,} nodes{hubs}"
    return json.dumps(f"{'updated' if updates else 'built'} the summary: {told}")


def _lock_summary(server: Server) -> Json:
    """Returns its header, which is empty if there is none. Readers carry on with it; a second build waits."""
    if not server.run_once("SELECT WHERE has_table_privilege('_kwsearch.summary', 'INSERT')"):
        raise NotPermitted("must be owner of the database to summarize it", "Connect as its owner, or as a superuser.")
    prepare_to_write(server)
    server.run_once("LOCK TABLE _kwsearch.summary IN EXCLUSIVE MODE")
    stored = server.run_once("SELECT to_json(summary) AS header FROM _kwsearch.summary")
    return dict(json.loads(stored[0]["header"])) if stored else {}


def _keep(server: Server, header: Json) -> None:
    server.run_once("DELETE FROM _kwsearch.summary")
    parameters = Parameters()
    parameters.add(json.dumps(header), "json")
    server.run(_KEEP, parameters)


def _refuse_if_huge(changes: Changes, scan: Scan) -> None:
    needs = {
        scan.catalog.tables[own["relation"]]: own["rows"] * _BYTES_FOR_A_ROW + own["letters"] * _BYTES_FOR_A_LETTER
        for own in changes.coming_sizes()
    }
    if sum(needs.values()) > MOST_BYTES:
        raise LimitExceeded(
            f"the summary would be huge: building it takes about {sum(needs.values()) / 1e9:.1f} GB of memory,"
            f" and the limit is {MOST_BYTES / 1e9:g} GB",
            f"Use kw_configure to exclude {max(needs, key=needs.__getitem__).sql}, which takes the most, or its longest"
            " texts. Or do without: a source with no summary is always asked. To build it all the same, pass"
            " force => true.",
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

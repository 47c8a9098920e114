"""Tells whether summaries still fit their tables: this database's own, and a coordinator's copies."""

from __future__ import annotations

import json

from ...base.quoting import Parameters
from ...base.server import Server
from ...base.types import Json
from ...catalog.cache import current_catalog
from ...search.request import at_least
from ...search.scope import allow_users_functions
from ..remote.dblink import Dblink
from ..remote.errors import reason
from ..remote.gather import Gathering
from ..remote.pool import Pool
from ..selection.sources import listed_sources
from ..summary import extents
from ..summary.scan import Scan, fingerprint
from ..summary.storage import is_unreadable

_SUMMARY = """
SELECT max_distance, summarized_at::text, versions[cardinality(versions)]::text AS version, extents, signature,
       outline, fingerprint, time_zone, word_pairs IS NOT NULL AS from_first_release
FROM _kwsearch.readable_summary
"""
_SHOWN = ("version", "max_distance", "summarized_at", "fetched_at")


def summary_status(server: Server, arguments: Json) -> str:
    if is_unreadable(server):
        return json.dumps({"state": "missing", "advice": "A standby has no summary while FOR ALL TABLES is published."})
    found = server.run(_SUMMARY)
    if not found and server.run("SELECT FROM _kwsearch.summary_exists"):
        advice = "Only a role that can read all that was summarized can tell."
        return json.dumps({"state": "unknown", "advice": advice})
    if not found:
        return json.dumps({"state": "missing", "advice": "Run kw_summarize()."})
    summary = found[0]
    status = {name: summary[name] for name in ("max_distance", "summarized_at", "version")}
    if change := _change(server, summary):
        return json.dumps(
            status | {"state": "stale", "advice": f"{change} changed. Run kw_summarize({summary['max_distance']})."}
        )
    return json.dumps(status | {"state": "current"})


def source_status(server: Server, arguments: Json) -> str:
    seconds = at_least(arguments, "timeout_ms", 30_000, 0) / 1000 or float("inf")
    sources: list[Json] = [
        {"source": own["server"]} | {name: own.get(name) for name in _SHOWN} for own in listed_sources(server)
    ]
    with Pool(Dblink(server)) as pool:
        gathering = Gathering(pool, "summary_status", lambda _: {}, seconds)
        gathering.ask([source["source"] for source in sources])
        gathering.finish()
    for source in sources:
        if error := gathering.failures.get(source["source"]):
            source |= {"state": "unavailable", "advice": f"It failed: {reason(error)}. {error.hint or ''}".strip()}
            continue
        theirs = gathering.results[source["source"]]
        if not source["version"]:
            cure = "Run kw_summarize() on it, then" if theirs["state"] == "missing" else "It has one now: run"
            source |= {
                "state": "missing",
                "advice": f"With no summary here, it is always asked. {cure} kw_refresh_sources().",
            }
        elif theirs["state"] in ("stale", "missing"):
            source |= {"state": "stale", "advice": f"On the source: {theirs['advice']} Then run kw_refresh_sources()."}
        elif theirs["state"] == "current" and theirs["version"] != source["version"]:
            source |= {"state": "stale", "advice": "The source has a newer summary. Run kw_refresh_sources()."}
        else:
            source |= {"state": theirs["state"], "advice": theirs.get("advice")}
    return json.dumps(sources)


def _change(server: Server, summary: Json) -> str | None:
    catalog, _ = current_catalog(server)
    allow_users_functions(server, catalog)
    scan = Scan(catalog)
    if scan.signature != summary["signature"]:
        return "The version of kwsearch" if summary["from_first_release"] else "Tables or their settings"
    if scan.outline != summary["outline"]:
        return "Synonyms"
    # A key may be a timestamp, whose text depends on the zone.
    parameters = Parameters()
    server.defer(f"SELECT set_config('TimeZone', {parameters.add(summary['time_zone'], 'text')}, true)", parameters)
    if fingerprint(server, scan.rows)[1] != summary["fingerprint"]:
        return "Rows"
    return "Numbers or dates" if extents.measure(server, catalog) != summary["extents"] else None

"""Adds, drops and refreshes the sources of a coordinator."""

from __future__ import annotations

import json

from ...base.errors import BadArgument, KwsearchError, NotPermitted, ServerError
from ...base.quoting import Parameters
from ...base.server import Server
from ...base.types import Json
from ..remote.dblink import Dblink
from ..remote.errors import DuplicateSource, NoSuchSource, is_cancel, reason
from ..remote.pool import Pool, close_idle
from ..summary.storage import prepare_to_write
from .fetch import NO_SUMMARY, fetch_summary

_SERVER = """
SELECT pg_has_role(srvowner, 'USAGE') AS owned, fdwname::text AS wrapper
FROM pg_foreign_server JOIN pg_foreign_data_wrapper w ON w.oid = srvfdw WHERE srvname = $2
"""
# A random id needs no sequence, which every role would have to be allowed to advance.
_ADD = """
INSERT INTO _kwsearch.owned_source (id, server) VALUES (abs(uuid_hash_extended(gen_random_uuid(), 0) / 2), $2)
ON CONFLICT DO NOTHING RETURNING id, server::text, version::text
"""
_DROP = "UPDATE _kwsearch.owned_source SET dropped = true WHERE server = $2 RETURNING id"
_LOCK = "SELECT id, server::text, version::text FROM _kwsearch.owned_source WHERE server = $2 FOR UPDATE"
# One statement, so that a source that fails half way leaves nothing behind.
_REFRESH = "SELECT _kwsearch.tell('federation.refresh_source', jsonb_build_object('server', $2)) #>> '{}' AS outcome"


def add_source(server: Server, arguments: Json) -> str:
    dblink = Dblink(server)
    name, wrapper = _own_server(server, arguments)
    if wrapper not in ("postgres_fdw", "dblink_fdw"):
        raise BadArgument(f'server "{name}" uses {wrapper}', "Name a server of postgres_fdw.")
    prepare_to_write(server)
    added = server.run(_ADD, _name(name))
    if not added:
        raise DuplicateSource(f'server "{name}" is a source already', "kw_refresh_sources() fetches its summary anew.")
    with Pool(dblink) as pool:
        try:
            outcome = fetch_summary(pool, added[0])
        except KwsearchError as error:
            if is_cancel(error):
                raise
            hint = error.hint or "Check the server's options and your user mapping."
            raise ServerError(error.sqlstate, f'cannot add source "{name}": {reason(error)}', hint, None) from None
    return json.dumps(
        f"added {name}" + (", which has no summary and so is always asked" if outcome == NO_SUMMARY else "")
    )


def drop_source(server: Server, arguments: Json) -> str:
    name, _ = _own_server(server, arguments)
    prepare_to_write(server)
    if not server.run(_DROP, _name(name)):
        raise NoSuchSource(f'server "{name}" is not a source', "kw_source_status() lists the sources.")
    close_idle(server, name)
    return json.dumps(f"dropped {name}")


def refresh_sources(server: Server, arguments: Json) -> str:
    Dblink(server)
    prepare_to_write(server)
    outcomes = []
    for listed in server.run("SELECT server::text FROM _kwsearch.owned_source ORDER BY server"):
        name = listed["server"]
        try:
            outcome = server.run(_REFRESH, _name(name))[0]["outcome"]
        except ServerError as error:
            if is_cancel(error):
                raise
            server.warning(f'source "{name}" keeps its old summary: {reason(error)}', error.hint)
            outcome = "failed"
        outcomes.append({"source": name, "outcome": outcome})
    if not outcomes:
        server.notice("nothing to refresh: you own the server of no source")
    return json.dumps(outcomes)


def refresh_source(server: Server, arguments: Json) -> str:
    # Another refresh, or a drop, may be under way.
    locked = server.run(_LOCK, _name(arguments["server"]))
    with Pool(Dblink(server)) as pool:
        return json.dumps(fetch_summary(pool, locked[0]) if locked else "dropped")


def _own_server(server: Server, arguments: Json) -> tuple[str, str]:
    """Its name and its wrapper."""
    name = arguments["server"]
    if name is None:
        raise BadArgument("server is NULL", "Name a server that CREATE SERVER made.")
    found = server.run(_SERVER, _name(name))
    if not found:
        raise NoSuchSource(
            f'server "{name}" does not exist', "Name a server that CREATE SERVER made, in its own case and unquoted."
        )
    if not found[0]["owned"]:
        raise NotPermitted(f'must be owner of foreign server "{name}"', "Connect as its owner, or as a superuser.")
    return name, found[0]["wrapper"]


def _name(name: str) -> Parameters:
    parameters = Parameters()
    parameters.add(name, "name")
    return parameters

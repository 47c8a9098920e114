"""Changes the stored settings, links and synonyms, through the views that check who may."""

from __future__ import annotations

import json

from ..base.database import Records
from ..base.quoting import Parameters
from ..base.server import Server
from ..base.types import Json

_TYPES = {bool: "boolean", int: "float8", float: "float8", str: "text", list: "text[]", dict: "jsonb"}


def insert(server: Server, view: str, values: Json) -> None:
    """The view merges this into any entry with the same key."""
    parameters = Parameters()
    listed = ", ".join(_add(parameters, value) for value in values.values())
    _write(server, f"INSERT INTO _kwsearch.{view} ({', '.join(values)}) VALUES ({listed})", parameters)


def delete(server: Server, view: str, values: Json) -> bool:
    """Whether any entry had these values."""
    parameters = Parameters()
    tests = " AND ".join(f"{name} = {_add(parameters, value)}" for name, value in values.items())
    return bool(_write(server, f"DELETE FROM _kwsearch.{view} WHERE {tests} RETURNING 1", parameters))


def _add(parameters: Parameters, value: object) -> str:
    if isinstance(value, dict):
        return parameters.add(json.dumps(value), "text") + "::jsonb"
    return parameters.add(value, _TYPES[type(value)])


def _write(server: Server, sql: str, parameters: Parameters) -> Records:
    return server.run_all([("SELECT _kwsearch.leave_replica_role()", None), (sql, parameters)])[1]

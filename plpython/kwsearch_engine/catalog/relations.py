"""Looks up a relation that an argument names, and checks that it can be searched, or that the caller may change it."""

from __future__ import annotations

from ..base.errors import BadArgument, NotPermitted, unknown
from ..base.quoting import Parameters
from ..base.server import Server
from ..base.types import Any, Json

_RELATION = """
SELECT c.oid::regclass::text AS sql, nspname::text AS schema, relname::text AS name,
       relkind IN ('r', 'p', 'v', 'm', 'f') AND relpersistence <> 't' AND c.oid >= 16384 AS is_table,
       CASE WHEN relispartition THEN pg_partition_root(c.oid)::text END AS root,
       pg_has_role(relowner, 'USAGE') AS owned,
       ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped
             ORDER BY attnum) AS columns
FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE c.oid = $2
"""


def look_up(server: Server, oid: Any, to_change: bool) -> Json:
    parameters = Parameters()
    parameters.add(oid, "oid")
    found = server.run(_RELATION, parameters)
    if not found or not found[0]["is_table"]:
        name = found[0]["sql"] if found else oid or "NULL"
        raise BadArgument(
            f"{name} cannot be searched", "Name a table or view that is neither temporary nor the system's."
        )
    relation = found[0]
    if relation["root"]:
        raise BadArgument(
            f"{relation['sql']} is a partition", f"Name {relation['root']}, which is searched as a whole."
        )
    if to_change and not relation["owned"]:
        raise not_owner(relation["sql"])
    return relation


def not_owner(table: str) -> NotPermitted:
    return NotPermitted(f"must be owner of {table}", "Connect as its owner, or as a superuser.")


def require_column(relation: Json, name: object) -> None:
    if name not in relation["columns"]:
        raise unknown(f"column of {relation['sql']}", name, relation["columns"])


def function_name(server: Server, name: str) -> str:
    """A public function's name, with its schema unless that is public."""
    schema = server.run("SELECT extnamespace::regnamespace::text AS name FROM pg_extension WHERE extname = 'kwsearch'")
    return name if not schema or schema[0]["name"] == "public" else f"{schema[0]['name']}.{name}"

"""kw_configure."""

from __future__ import annotations

from ..base.errors import BadArgument, NotPermitted, unknown
from ..base.server import Server
from ..base.types import Json
from ..catalog.cache import current_catalog
from ..catalog.column import Column
from ..catalog.model import ROLES
from ..catalog.relations import function_name, look_up, require_column
from .wanted import is_out_of_line
from .writing import delete, insert

_SETTINGS = ("searched", "weight", "language", "label", "secret", "role", "index_under_policy")


def configure(server: Server, arguments: Json) -> str:
    relation = look_up(server, arguments["relation"], to_change=True)
    column = arguments["column_name"]
    given = {name: arguments[name] for name in _SETTINGS if arguments.get(name) is not None}
    if column is not None and (given or not column):
        require_column(relation, column)
    _check(given, column, arguments["reset"])
    key = {"schema_name": relation["schema"], "table_name": relation["name"], "column_name": column or ""}
    if "index_under_policy" in given:
        _check_index_under_policy(server)
    # The settings of a dropped column can be reset too.
    if arguments["reset"] and not delete(server, "setting", key) and column is not None:
        require_column(relation, column)
    if given:
        insert(server, "setting", key | given)
    oid = int(arguments["relation"])
    table = current_catalog(server, [oid], frozenset([relation["schema"]]))[0].find(oid)
    if table and column in table.columns:
        _check_effect(given, table.columns[column])
    if table and is_out_of_line(table):
        server.notice(f"run SELECT {function_name(server, 'kw_index')}() to bring the indexes in line with this")
    return "null"


def _check_index_under_policy(server: Server) -> None:
    (found,) = server.run(
        "SELECT rolsuper, EXISTS (SELECT FROM pg_extension WHERE extname = 'kwsearch') AS installed"
        " FROM pg_roles WHERE rolname = current_user"
    )
    if not found["rolsuper"]:
        raise NotPermitted(
            "must be superuser to set index_under_policy",
            "It lets the time that a search takes reveal how many hidden rows hold a word.",
        )
    if not found["installed"]:
        raise BadArgument("index_under_policy needs the extension", "Run CREATE EXTENSION kwsearch CASCADE.")


def _check_effect(given: Json, column: Column) -> None:
    """Refuse a setting that would be stored and then change nothing. The error undoes the write."""
    name = f'column "{column.name}"'
    if column.secret and (given.get("searched") or given.get("label")):
        raise BadArgument(f"{name} is secret", "Add secret => false to search and show it.")
    if (given.get("searched") and not column.kind) or (given.get("label") and not column.is_label):
        raise BadArgument(f"{name} of type {column.type_name} has no text to search or show", "Name another column.")
    if not column.kind and "searched" not in given and (unused := given.keys() & {"weight", "language"}):
        raise BadArgument(f"{min(unused)} has no effect on {name}, which is not searched", "Add searched => true.")
    if "language" in given and column.kind not in (None, "text", "enum"):
        raise BadArgument(f"{name} is searched by whole values, which have no language", "Name a column of text.")


def _check(given: Json, column: str | None, reset: bool) -> None:
    if not given and not reset:
        raise BadArgument("kw_configure was given nothing to set", f"Set any of: {', '.join(_SETTINGS)}, reset.")
    for name in ("label", "secret"):
        if name in given and column is None:
            raise BadArgument(f"{name} is a setting of a column", "Name the column as the second argument.")
    for name in ("role", "index_under_policy"):
        if name in given and column is not None:
            raise BadArgument(f"{name} is a setting of a table", "Leave out the column.")
    if given.get("role", ROLES[0]) not in ROLES:
        raise unknown("role", given["role"], ROLES)
    weight = given.get("weight", 1)
    if isinstance(weight, str) or not 0.001 <= weight <= 1000:
        raise BadArgument(f"weight is {weight}", "Use a number from 0.001 to 1000. The usual weight is 1.")
    if given.get("secret") and (given.get("searched") or given.get("label")):
        raise BadArgument("a secret column can be neither searched nor a label", "Leave out one of the two settings.")

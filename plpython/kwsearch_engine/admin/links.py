"""kw_link and kw_unlink."""

from __future__ import annotations

import json

from ..base.errors import BadArgument, NotPermitted
from ..base.server import Server
from ..base.types import Json
from ..catalog.cache import current_catalog
from ..catalog.graph import can_join
from ..catalog.link_conditions import comparison
from ..catalog.model import Table
from ..catalog.relations import look_up, require_column
from .writing import delete, insert


def link(server: Server, arguments: Json) -> str:
    child = look_up(server, arguments["child"], to_change=True)
    parent = look_up(server, arguments["parent"], to_change=False)
    named = [int(arguments["child"]), int(arguments["parent"])]
    schemas = frozenset([child["schema"], parent["schema"]])
    child_table, parent_table = map(current_catalog(server, named, schemas)[0].find, named)
    usual = current_catalog(server, (), schemas)[0]
    if not child_table or not parent_table:
        raise NotPermitted(
            f"permission denied for {(parent if child_table else child)['sql']}", "It needs SELECT on both."
        )
    child_names = arguments["child_columns"] or []
    parent_names = arguments["parent_columns"] or [key.name for key in parent_table.primary_key]
    if not child_names:
        raise BadArgument("a link needs at least one column", "Name the child's columns, as in ARRAY['author_id'].")
    if not parent_names:
        raise BadArgument(f"{parent['sql']} has no primary key", "Name its columns as the fourth argument.")
    if len(child_names) != len(parent_names):
        raise BadArgument(
            f"a link cannot join {len(child_names)} columns to {len(parent_names)}",
            "Name as many columns on each side.",
        )
    for child_name, parent_name in zip(child_names, parent_names):
        require_column(child, child_name)
        require_column(parent, parent_name)
        column, key = child_table.columns.get(child_name), parent_table.columns.get(parent_name)
        if not column or not key:
            raise NotPermitted(
                f'permission denied for column "{parent_name if column else child_name}"',
                "Linking needs SELECT on its columns.",
            )
        if not can_join(column, key):
            raise BadArgument(
                f'cannot join "{child_name}" of type {column.type_name} to "{parent_name}" of type {key.type_name}',
                "Link columns of like types. A view can cast one side.",
            )
    if len(set(child_names)) < len(child_names) or len(set(parent_names)) < len(parent_names):
        raise BadArgument("a link cannot name a column twice", "Name each column once.")
    if child_table is parent_table and child_names == parent_names:
        raise BadArgument("a link cannot join columns to themselves", "Name the columns that point to the key.")
    entry = {
        "child_schema": child["schema"],
        "child_table": child["name"],
        "child_columns": child_names,
        "parent_schema": parent["schema"],
        "parent_table": parent["name"],
        "parent_columns": parent_names,
    }
    if condition := _condition(arguments):
        entry["condition"] = _checked_condition(child, child_table, condition)
    insert(server, "link", entry)
    # A link changes no table's being searched, so the catalog from before it tells.
    searched = {table.oid for table in usual.tables}
    for table in dict.fromkeys((child_table, parent_table)):
        if table.oid not in searched:
            server.notice(
                f"the link has no effect while {table.sql} is not searched",
                "Include it with kw_configure, or name it in the tables of a search.",
            )
    return "null"


def unlink(server: Server, arguments: Json) -> str:
    child = look_up(server, arguments["child"], to_change=True)
    wanted = {"child_schema": child["schema"], "child_table": child["name"]}
    if arguments["parent"] is not None:
        parent = look_up(server, arguments["parent"], to_change=False)
        wanted |= {"parent_schema": parent["schema"], "parent_table": parent["name"]}
    wanted |= {name: arguments[name] for name in ("child_columns", "parent_columns") if arguments[name] is not None}
    if condition := _condition(arguments):
        wanted["condition"] = condition
    if not delete(server, "link", wanted):
        raise BadArgument(
            f"{child['sql']} has no such link",
            "kw_unlink removes only what kw_link made, and takes the same arguments.",
        )
    return "null"


def _condition(arguments: Json) -> Json | None:
    condition = arguments.get("condition")
    if condition is not None and not (
        isinstance(condition, dict) and all(isinstance(value, str | int | float) for value in condition.values())
    ):
        raise BadArgument(
            "the condition of a link is an object with a string, number or boolean for each column",
            """Write it like '{"commentable_type": "Post"}'.""",
        )
    return condition


def _checked_condition(relation: Json, table: Table, condition: Json) -> Json:
    for name, value in condition.items():
        require_column(relation, name)
        column = table.columns.get(name)
        if not column:
            raise NotPermitted(f'permission denied for column "{name}"', "Linking needs SELECT on its columns.")
        if column.secret:
            raise BadArgument(f'column "{name}" is secret', "Every role can read the condition of a link.")
        if not comparison(column, value):
            raise BadArgument(
                f'column "{name}" of type {column.type_name} cannot be compared with {json.dumps(value)}',
                "A condition takes a value of a column of text, enum, integer, numeric, boolean or uuid.",
            )
    return condition

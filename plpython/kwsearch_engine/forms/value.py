"""A form as a JSON value: writing one, and reading one back as the untrusted input that it is."""

from __future__ import annotations

import json
from binascii import crc32

from ..base.errors import BadArgument
from ..base.types import Any, Json
from ..catalog.context import Context
from ..catalog.model import Step, Table
from ..networks.shape import Shape, describe_step
from ..query.terms import MOST_WORDS
from ..search.preparation import Prepared
from ..search.request import LARGEST_SIZE
from .fields import list_fields
from .ranked import Template

_FORMAT = 1
_TYPES: dict[str, type | tuple[type, ...]] = {
    "query": str,
    "semantics": str,
    "options": dict,
    "tables": (list, type(None)),
    "join": (list, type(None)),
    "may_lack": int,
    "max_size": (int, type(None)),
}


def join_form(prepared: Prepared, template: Template) -> Json:
    shape = template.network.shape
    aliases = shape.names()
    join: list[Json] = [{"name": name, "table": table.sql} for name, table in zip(aliases, shape.tables)]
    for node, (earlier, step) in enumerate(shape.edges, 1):
        join[node]["link"] = {"to": aliases[earlier], **describe_step(step)}
    # The form's own join replaces the generator.
    options = {key: value for key, value in prepared.request.given_options.items() if key != "generator"}
    fields = [
        {"name": name, "type": field.column.type_name, "takes": field.takes}
        | ({"choices": field.column.labels} if field.column.labels else {})
        for name, field in list_fields(shape).items()
    ]
    # Under auto, a form that was offered for all the words must not fall back on fewer.
    lacking = (prepared.terms & ~template.termset).bit_count()
    may_lack = MOST_WORDS if prepared.request.semantics == "any" else lacking
    return _form(
        prepared,
        title=_title(prepared, template),
        options=options,
        join=join,
        fields=fields,
        may_lack=may_lack,
        max_size=shape.size,
    )


def rest_form(prepared: Prepared) -> Json:
    """Stands for every join that no other form lists."""
    return _form(
        prepared,
        title="All the rest: every other way to join these words. Run it with a longer time limit.",
        options=prepared.request.given_options,
        join=None,
        fields=[],
        may_lack=0 if prepared.request.semantics == "all" else MOST_WORDS,
        max_size=prepared.request.max_size,
    )


def check_form(form: Any) -> None:
    """The checksum catches mistakes. It is no defence, so everything is checked against the catalog as well."""
    if not isinstance(form, dict) or form.get("kwsearch_form") != _FORMAT:
        raise _unusable("this is not a form")
    whole = all(key in form and isinstance(form[key], types) for key, types in _TYPES.items())
    if not whole or form.get("checksum") != _checksum(form):
        raise _unusable("the form has been altered")
    names = [
        *(form["tables"] or ()),
        *(node.get("table") if isinstance(node, dict) else None for node in form["join"] or ()),
    ]
    if not all(isinstance(name, str) for name in names) or not 1 <= len(form["join"] or [0]) <= LARGEST_SIZE:
        raise _unusable("the form has been altered")


def read_join(context: Context, join: list[Json]) -> Shape:
    tables = {
        table.sql: table
        for table in context.catalog.tables
        if context.schemas is None or table.schema in context.schemas
    }
    shape = Shape((_table(tables, join[0]),), ())
    for node in join[1:]:
        table, link = _table(tables, node), node.get("link")
        names = [other.get("name") for other in join[: shape.size]]
        if not isinstance(link, dict) or link.get("to") not in names:
            raise _unusable("the form has been altered")
        earlier = names.index(link["to"])
        steps = [step for step in shape.tables[earlier].steps if step.table is table and _is_described(step, link)]
        if not steps:
            raise _unusable(
                f"the form joins {shape.tables[earlier].sql} and {table.sql} by a link that you do not have"
            )
        shape = shape.grown(earlier, steps[0])
    return shape


def missing_table(name: str) -> BadArgument:
    return _unusable(f"the form needs the table {name}, which does not exist or which you cannot search")


def _is_described(step: Step, link: Json) -> bool:
    """By its columns: the constraint may have been renamed."""
    return all(link.get(key) == value for key, value in describe_step(step).items() if key != "name")


def _table(tables: dict[str, Table], node: Json) -> Table:
    if node["table"] not in tables:
        raise missing_table(node["table"])
    return tables[node["table"]]


def _unusable(message: str) -> BadArgument:
    return BadArgument(
        message, "Get a new one from kw_forms or kw_search_forms, and pass it unchanged. Values go in `fields`."
    )


def _form(prepared: Prepared, **members: object) -> Json:
    request = prepared.request
    tables = None if request.tables is None else [table.sql for table in prepared.context.tables]
    form = {
        "kwsearch_form": _FORMAT,
        "query": request.query,
        "semantics": request.semantics,
        "tables": tables,
        **members,
    }
    return form | {"checksum": _checksum(form)}


def _checksum(form: Json) -> str:
    # A client may write 1.0 as 1 on the way.
    members = json.loads(json.dumps({key: value for key, value in form.items() if key != "checksum"}), parse_int=float)
    return f"{crc32(json.dumps(members, sort_keys=True).encode()):08x}"


def _title(prepared: Prepared, template: Template) -> str:
    shape, termsets = template.network.shape, template.termsets
    held = [f'{shape.tables[node].display} with "{prepared.query.show(own)}"' for node, own in termsets.items()]
    through = dict.fromkeys(shape.tables[node].display for node in shape.walk() if node not in termsets)
    title = _and(held) + (f", joined through {_and(list(through))}" if through else "")
    # Past one such link, only the network can say which goes where.
    links = [step.link for _, step in shape.edges if step.link.ambiguous]
    return title + (f" by {_and([column.name for column in links[0].child_columns])}" if len(links) == 1 else "")


def _and(items: list[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"

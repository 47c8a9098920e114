"""Turns tables and links into the graph that a search walks: identities, access paths and steps."""

from __future__ import annotations

from .column import INTEGER_TYPES, Column, Value
from .indexes import has_lookup_index, is_unique
from .model import AccessPath, Link, Step, Table, as_key

_ASSUMED_ROWS = 1000.0
_FAMILIES = ((*INTEGER_TYPES, "numeric"), ("text", "character varying", "bpchar"))
_OTHER_KEY_TYPES = ("boolean", "bytea", "inet", "cidr", "macaddr", "macaddr8", "time without time zone", "oid")


def connect(tables: list[Table], links: list[Link]) -> None:
    """Tables and links come in name order, so that ties break alike in every copy of a database."""
    access_paths: dict[tuple[Table, tuple[int, ...]], AccessPath] = {}

    def access(table: Table, values: list[Value], columns: list[Column], link: Link | None = None) -> AccessPath:
        """`link` is one of which this is the child's side."""
        slots = tuple(_slot(table, value) for value in values)
        if (table, slots) not in access_paths:
            fixed = [*link.when, *columns] if link and link.when else columns
            indexed = has_lookup_index(table, columns) or (fixed is not columns and has_lookup_index(table, fixed))
            indexed &= all(column.can_be_parameter for column in columns)
            unique = is_unique(table, fixed) and not table.keys_may_repeat and not (link and link.has_period)
            access_paths[table, slots] = AccessPath(table, slots, unique, indexed)
            access_paths[table, slots].restriction = link.restriction("t") if link else ""
        return access_paths[table, slots]

    for ordinal, table in enumerate(tables):
        table.ordinal = ordinal
        key = table.primary_key
        if not key or any(part.secret for part in key) or (table.keys_may_repeat and not table.wholly_readable):
            table.primary_key = []
            values, indexed = _identity_without_key(table)
            table.identity = AccessPath(table, tuple(_slot(table, value) for value in values), True, indexed)
        elif table.keys_may_repeat:
            table.identity = access(table, [*map(Value.of, key), _place()], key)
            table.identity.unique = True
        else:
            table.identity = access(table, list(map(Value.of, key)), key)

    for ordinal, link in enumerate(links):
        parent = access(link.parent, [Value.of(key) for key in link.parent_columns], link.parent_columns)
        child = access(link.child, _child_values(link), link.child_columns, link)
        if not child.unique:
            child.fan_out = max(1.0, planner_rows(link.child) / planner_rows(link.parent))
        up, down = Step(link, True, child, parent, 2 * ordinal), Step(link, False, parent, child, 2 * ordinal + 1)
        up.back, down.back = down, up
        link.child.steps.append(up)
        link.parent.steps.append(down)

    for table in tables:
        neighbours = [step.table for step in table.steps if step.to_parent]
        for step in table.steps:
            if step.to_parent and neighbours.count(step.table) > 1:
                step.link.ambiguous = True
        table.names = [f"v{slot}" for slot in range(len(table.values))]
        table.selected = ", ".join(f"{value.selected} AS {name}" for value, name in zip(table.values, table.names))
        table.aggregated = ", ".join(f"array_agg({name}) AS {name}" for name in table.names)
        table.ordered = ", ".join(table.values[slot].ordered for slot in table.identity.slots)


def planner_rows(table: Table) -> float:
    """Good enough to plan with. Scores use Statistics, which reveals nothing under row security."""
    return table.estimated_rows if table.estimated_rows > 0 else _ASSUMED_ROWS


def can_join(column: Column, key: Column) -> bool:
    """Whether a link that no foreign key vouches for can compare these two."""
    if column.type_name != key.type_name:
        return any(column.type_name in family and key.type_name in family for family in _FAMILIES)
    if column.type_name.endswith("]"):
        return False
    return bool(column.compares_as_text or column.scale or column.collatable or column.type_name in _OTHER_KEY_TYPES)


def _place() -> Value:
    return Value("t.ctid::text", "t.ctid", "tid")


def _identity_without_key(table: Table) -> tuple[list[Value], bool]:
    stored = all(piece.kind in "rm" for piece in table.partitions or [table])
    if table.wholly_readable and stored:
        return ([Value("t.tableoid::bigint", "t.tableoid", "bigint")] if table.kind == "p" else []) + [_place()], True
    # A view has no ctid, and column grants do not cover it: such a row is known by its content.
    table.known_by_content = True
    return [Value(table.digest("t"), table.digest("t"), "text")], False


def _child_values(link: Link) -> list[Value]:
    """The child's side of a link, in values that Python can compare with the parent's."""
    pairs = list(zip(link.child_columns, link.parent_columns))
    if not link.has_period and all(_spelled_alike(column, key) for column, key in pairs):
        values = [Value.of(column) for column in link.child_columns]
        # A row that fails the link's condition points nowhere.
        for value in values if link.when else ():
            value.selected = f"CASE WHEN {link.restriction('t').removeprefix(' AND ')} THEN {value.selected} END"
        return values
    # 'ab' equals 'AB' in citext, and 1 equals 1.00: take the parent's own spelling.
    values = []
    for column, key in pairs:
        own = Value.of(key)
        spelling = "p" + own.selected.removeprefix("t")
        selected = f"(SELECT {spelling} FROM {link.parent.source} AS p WHERE {link.condition('t', 'p')} LIMIT 1)"
        if key.can_be_parameter and not (link.has_period and column is link.child_columns[-1]):
            values.append(Value(selected, column.sql + as_key(column, key), own.type_name, own.equals))
        else:
            values.append(Value(selected, selected, "text"))
    return values


def _spelled_alike(column: Column, key: Column) -> bool:
    types = {column.type_name, key.type_name}
    same_family = len(types) == 1 or types <= set(INTEGER_TYPES) or types == {"text", "character varying"}
    return same_family and column.compares_as_text and key.compares_as_text


def _slot(table: Table, value: Value) -> int:
    for slot, known in enumerate(table.values):
        if known.selected == value.selected:
            return slot
    table.values.append(value)
    return len(table.values) - 1

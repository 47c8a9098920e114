"""What names and types say about whether a column points to a key."""

from __future__ import annotations

from functools import lru_cache

from ..catalog.column import Column
from ..catalog.graph import can_join
from ..catalog.model import Table
from ..catalog.naming import name_parts, singulars

_KEY_WORDS = ("id", "key", "code", "no", "num", "number", "fk", "ref", "uuid", "pk")
# These may count things, as in num_users, or rank them, as in track_number.
_COUNTING_WORDS = ("no", "num", "number")
_HIERARCHY_WORDS = ("parent", "manager", "supervisor", "boss", "reports", "mentor")
_TABLE_PREFIXES = ("tbl", "dim", "t")

NAMED, NAMED_IN_PART, HIERARCHY, UNNAMED = range(4)
EVIDENCE = (
    "its name is the parent's",
    "its name holds the parent's",
    "its name suggests a hierarchy",
    "no other table fits",
)


def could_be_key(table: Table, column: Column) -> bool:
    """Whether it is named as a table's own key would be: id, code, or customer_id in customer."""
    parts = _parts(column.name)
    joined = "".join(parts)
    named = joined in _KEY_WORDS or bool((_stems(parts, ()) - {joined}) & _table_names(table))
    return named and can_join(column, column)


def strength_of(child: Table, column: Column, parent: Table, key: Column) -> int | None:
    """The best reason to think that the column points to the key, if there is any."""
    parts, key_parts = _parts(column.name), _parts(key.name)
    if not parts:
        return None
    if column.scale and parts[-1] in _COUNTING_WORDS and parts[-1:] != key_parts[-1:]:
        return None
    own_key = child.primary_key == [column] or (not child.primary_key and could_be_key(child, column))
    main_key = parent.primary_key == [key] or not parent.primary_key
    names = _table_names(parent)
    if parent is not child:
        stems = _stems(parts, key_parts)
        # A number that is called by a plural counts those things.
        counts = column.scale and "".join(parts) in names and len(singulars(parts[-1])) > 1
        if stems & names and not counts and not (own_key and stems & _table_names(child)):
            return NAMED
        if parts == key_parts and _is_telling(parts) and main_key and not own_key:
            return NAMED_IN_PART
    if own_key or not main_key or _is_polymorphic(child, parts):
        return None
    if parts[-1] in _KEY_WORDS or parts[-1:] == key_parts[-1:] or not column.scale:
        # As in billing_address_id, or in o_custkey for c_custkey.
        tail = parts[1:] if len(parts[0]) < 3 and _is_telling(parts[1:]) else None
        if tail == key_parts[1:] or any(_stems(parts[start:], key_parts) & names for start in range(1, len(parts))):
            return NAMED_IN_PART
    if parent is child and parts[0] in _HIERARCHY_WORDS and (len(parts) == 1 or parts[-1] in (*_KEY_WORDS, "to")):
        return HIERARCHY
    if parent is child and not key.scale and "".join(parts) in names:
        return HIERARCHY
    # Small numbers are keys of almost any table, so they prove nothing by being found.
    if not key.scale and (key.type_name == "uuid" or parts[-1] in _KEY_WORDS):
        return UNNAMED
    return None


def closeness(column: Column, parent: Table) -> int:
    """How much of the column's name is the parent's whole name: last_user_id is closer to users than to admin_users."""
    joined = "".join(_parts(column.name))
    return max((len(name) for name in _names(parent.name, False) if name in joined), default=0)


def marks_of(table: Table, key: Column) -> set[str]:
    """A column that points to a numeric key of another table has one of these in its name."""
    parts = _parts(key.name)
    return {*_table_names(table), *("".join(tail) for tail in (parts, parts[1:]) if _is_telling(tail))}


def pieces_of(column: Column) -> set[str]:
    """Every stretch of its name, to look up in the marks."""
    joined = "".join(_parts(column.name))
    return {joined[start:end] for end in range(len(joined) + 1) for start in range(end)}


def composite_columns(usable: list[Column], child: Table, parent: Table, key: list[Column]) -> list[Column] | None:
    """A column for each part of the key: one with the same name, or with the parent's."""
    columns: list[Column] = []
    names, says_parent = _table_names(parent), False
    for part in key:
        fitting = [column for column in usable if column not in columns and can_join(column, part)]
        named = [column for column in fitting if _stems(_parts(column.name), _parts(part.name)) & names]
        same = [column for column in fitting if column.name == part.name]
        # A table's id or name is its own, whatever other table has one too.
        chosen = named if part.is_label or part.name.lower() == "id" else same or named
        if not chosen:
            return None
        columns.append(chosen[0])
        says_parent |= chosen[0] in named
    if says_parent:
        return columns
    # Two tables with the same key may only be siblings, and a table that joins others is seldom pointed to.
    return None if set(columns) == set(child.primary_key) or len(parent.columns) == len(key) else columns


def _is_polymorphic(child: Table, parts: tuple[str, ...]) -> bool:
    """An owner_id beside an owner_type may point to any table."""
    return parts[-1] == "id" and any(_parts(other.name) == (*parts[:-1], "type") for other in child.texts)


def _is_telling(parts: tuple[str, ...]) -> bool:
    """Whether the name is a key's, and more than a bare id."""
    joined = "".join(parts)
    return joined.endswith(_KEY_WORDS) and joined not in _KEY_WORDS


@lru_cache(maxsize=4096)
def _parts(name: str) -> tuple[str, ...]:
    return tuple(name_parts(name))


@lru_cache(maxsize=4096)
def _stems(parts: tuple[str, ...], key_parts: tuple[str, ...]) -> frozenset[str]:
    """What a column's name would call its parent: customer for customer_id, customerid, id_customer or customer2."""
    joined = "".join(parts).rstrip("0123456789")
    stems = {
        joined,
        *(joined.removesuffix(ending).rstrip("0123456789") for ending in (*_KEY_WORDS, "".join(key_parts))),
    }
    if len(parts) > 1 and parts[0] in _KEY_WORDS and parts[0] not in _COUNTING_WORDS:
        stems |= _stems(parts[1:], key_parts)
    return frozenset(stems - {""})


def _table_names(table: Table) -> frozenset[str]:
    return _names(table.name, [key.name.lower() for key in table.primary_key] == ["id"])


@lru_cache(maxsize=4096)
def _names(name: str, may_have_prefix: bool) -> frozenset[str]:
    """A table's name, also without a prefix such as tbl_ or an application's name."""
    parts = _parts(name)
    prefixed = len(parts) > 1 and (may_have_prefix or parts[0] in _TABLE_PREFIXES)
    return frozenset(singulars("".join(parts)) | (singulars("".join(parts[1:])) if prefixed else set()))

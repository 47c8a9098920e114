"""What names and types say about whether a column points to a key."""

from __future__ import annotations

from collections import Counter

from ..base.memo import Memo
from ..catalog.column import Column
from ..catalog.graph import can_join
from ..catalog.model import Catalog, Table
from ..catalog.naming import name_parts, singulars

_KEY_WORDS = ("id", "key", "code", "no", "num", "number", "fk", "ref", "uuid", "pk")
_PLAIN_KEYS = ("id", "rowid")
# These may count things, as in num_users, or rank them, as in track_number.
_COUNTING_WORDS = ("no", "num", "number")
_HIERARCHY_WORDS = ("parent", "manager", "supervisor", "boss", "reports", "mentor")
# What a table that adds to another calls that one.
_OWNER_WORDS = ("object", "master", "header", "record")
_TABLE_PREFIXES = ("tbl", "dim", "t")
_FEWEST_WITH_PREFIX = 3
_SHORTEST_ABBREVIATION = 3

NAMED, PRECEDENT, NAMED_IN_PART, HIERARCHY, ABBREVIATED, UNNAMED = range(6)
EVIDENCE = (
    "its name is the parent's",
    "foreign keys of the same name point there",
    "its name holds the parent's",
    "its name suggests a hierarchy",
    "its name is short for the parent's",
    "no other table fits",
)

Parts = tuple[str, ...]


class Clues:
    """The names of one catalog, each read once."""

    def __init__(self, catalog: Catalog) -> None:
        self._memo = Memo()
        self._prefixes = _shared_prefixes(catalog.tables)
        self._starts: set[Parts] = set()  # the first two or more words of longer names
        for table in catalog.tables:
            parts = self.parts(table.name)
            parts = parts[1:] if parts[:1] == (self._prefixes.get(table.schema),) else parts
            self._starts.update(parts[:end] for end in range(2, len(parts)))
        self._precedents: dict[tuple[str, str], Counter[tuple[Table, Column]]] = {}
        for link in catalog.links:
            if link.enforced and len(link.child_columns) == 1 and link.child is not link.parent:
                pointing = self._precedents.setdefault((link.child.schema, link.child_columns[0].name), Counter())
                pointing[link.parent, link.parent_columns[0]] += 1

    def parts(self, name: str) -> Parts:
        return self._memo.call(_parts, name)

    def own_names(self, table: Table) -> frozenset[str]:
        """A table's name, also without tbl_ or a prefix that most tables of its schema have."""
        return self._memo.call(_names, self.parts(table.name), self._prefixes.get(table.schema), False)

    def names(self, table: Table) -> frozenset[str]:
        """Those, and its name without what may be an application's or a module's."""
        has_plain_key = len(table.primary_key) == 1 and table.primary_key[0].name.lower() in _PLAIN_KEYS
        return self._memo.call(_names, self.parts(table.name), self._prefixes.get(table.schema), has_plain_key)

    def could_be_key(self, table: Table, column: Column) -> bool:
        """Whether it is named as a table's own key would be: id, code, or customer_id in customer."""
        parts = self.parts(column.name)
        joined = "".join(parts)
        named = joined in (*_KEY_WORDS, *_PLAIN_KEYS) or bool((self._stems(parts, ()) - {joined}) & self.names(table))
        return named and can_join(column, column)

    def precedents(self, child: Table, column: Column) -> Counter[tuple[Table, Column]]:
        """Where the foreign keys of other tables point that have this column's name."""
        return self._precedents.get((child.schema, column.name), Counter())

    def strength_of(self, child: Table, column: Column, parent: Table, key: Column) -> int | None:
        """The best reason to think that the column points to the key, if there is any."""
        parts, key_parts = self.parts(column.name), self.parts(key.name)
        if not parts or (column.scale and parts[-1] in _COUNTING_WORDS and parts[-1:] != key_parts[-1:]):
            return None
        # An amount is often called after a table: tax, discount.
        if (
            column.type_name == "numeric" != key.type_name
            and not "".join(parts).endswith(_KEY_WORDS)
            and "fk" not in parts
        ):
            return None
        own_key = child.primary_key == [column] or (not child.primary_key and self.could_be_key(child, column))
        main_key = parent.primary_key == [key] or not parent.primary_key
        names, stems = self.names(parent), self._stems(parts, key_parts)
        if parent is not child:
            # A number that is called by a plural counts those things.
            counts = column.scale and "".join(parts) in names and len(singulars(parts[-1])) > 1
            if stems & names and not counts and not (own_key and stems & self.names(child)):
                return NAMED
            if parts == key_parts and _is_telling(parts) and main_key and not own_key:
                return NAMED_IN_PART
        if own_key or not main_key or self._has_type_beside(child, parts):
            return None
        inner = parts[1:] if parts[0] == "fk" else parts
        generic = not inner or inner[0] in _HIERARCHY_WORDS or stems & {*_OWNER_WORDS, "type", "status", *_KEY_WORDS}
        if self.precedents(child, column).keys() == {(parent, key)} and not generic:
            return PRECEDENT
        if self._is_named_in_part(child, column, parent, key):
            return NAMED_IN_PART
        if parent is child and inner and inner[0] in _HIERARCHY_WORDS and inner[-1] in (inner[0], *_KEY_WORDS, "to"):
            return HIERARCHY
        if parent is child and not key.scale and "".join(parts) in names:
            return HIERARCHY
        if parent is not child and (short := self.abbreviation(column)) and self._is_short_for(short, parent):
            return ABBREVIATED
        is_bare = len(parts) == 1 and parts == key_parts
        # Small numbers are keys of almost any table, so they prove nothing by being found.
        # And a table's bare code is its own, even if a copy of the table has them all.
        if not key.scale and (key.type_name == "uuid" or (parts[-1] in _KEY_WORDS and not is_bare)):
            return UNNAMED
        return None

    def closeness(self, child: Table, column: Column, parent: Table) -> tuple[int, int]:
        """How much of the column's name is the parent's own: last_user_id is closer to users than to admin_users.

        Between equals, the parent whose name starts most like the child's wins.
        """
        joined = "".join(self.parts(column.name))
        own, other = self.parts(child.name), self.parts(parent.name)
        alike = next((place for place, pair in enumerate(zip(own, other)) if pair[0] != pair[1]), len(other))
        return max((len(name) for name in self.own_names(parent) if name in joined), default=0), alike

    def marks_of(self, table: Table, key: Column) -> set[str]:
        """A column that points to a numeric key of another table shares one of these with `marks_in`."""
        parts = self.parts(key.name)
        names = self.names(table)
        return {*names, *(name[0] + "." for name in names), *("".join(t) for t in (parts, parts[1:]) if _is_telling(t))}

    def marks_in(self, child: Table, column: Column) -> set[str]:
        """Every stretch of its name, and the initial of a table that it may be short for or add to."""
        joined = "".join(self.parts(column.name))
        marks = {joined[start:end] for end in range(len(joined) + 1) for start in range(end)}
        if short := self.abbreviation(column):
            marks |= {name[0] + "." for name in (self.names(child) if short in _OWNER_WORDS else [short])}
        return marks

    def abbreviation(self, column: Column) -> str | None:
        """The one word beside its mark of a key: cust in cust_id, soc in fk_soc."""
        parts = self.parts(column.name)
        words = [part for part in parts if part not in ("id", "fk")]
        return words[0] if len(parts) == 2 and len(words) == 1 and len(words[0]) >= _SHORTEST_ABBREVIATION else None

    def composite_columns(
        self, usable: list[Column], child: Table, parent: Table, key: list[Column]
    ) -> list[Column] | None:
        """A column for each part of the key: one with the same name, or with the parent's."""
        columns: list[Column] = []
        names, says_parent = self.names(parent), False
        for part in key:
            fitting = [column for column in usable if column not in columns and can_join(column, part)]
            named = [own for own in fitting if self._stems(self.parts(own.name), self.parts(part.name)) & names]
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

    def _is_named_in_part(self, child: Table, column: Column, parent: Table, key: Column) -> bool:
        parts, key_parts, names = self.parts(column.name), self.parts(key.name), self.names(parent)
        if self.abbreviation(column) in _OWNER_WORDS:
            return self.parts(child.name)[:-1] == self.parts(parent.name)
        # As in fk_user_author. A type or a line of something is not that thing, nor is what other tables are named for.
        is_other = parts[-1] in ("type", "status", "line", "det") or (parts[1:] in self._starts and parent is not child)
        if parts[0] == "fk" and not is_other:
            ends = range(2, len(parts) + (parent is child))
            if any("".join(parts[1:end]) in self.own_names(parent) for end in ends):
                return True
        if parts[-1] not in _KEY_WORDS and parts[-1:] != key_parts[-1:] and column.scale:
            return False
        # As in billing_address_id, or in o_custkey for c_custkey.
        tail = parts[1:] if len(parts[0]) < 3 and _is_telling(parts[1:]) else None
        return tail == key_parts[1:] or any(self._stems(parts[at:], key_parts) & names for at in range(1, len(parts)))

    def _is_short_for(self, short: str, parent: Table) -> bool:
        """As cust is for customer, or dept for department: the letters come in order, and start alike."""
        parts = self.parts(parent.name)
        if len(parts) > 1 + (parts[0] in (*_TABLE_PREFIXES, self._prefixes.get(parent.schema))):
            return False
        letters = iter(parts[-1])
        leaves_out_vowels = not set(short[2:]) & set("aeiou") and all(letter in letters for letter in short)
        return parts[-1].startswith(short) or (parts[-1][0] == short[0] and leaves_out_vowels)

    def _has_type_beside(self, child: Table, parts: Parts) -> bool:
        """An owner_id beside an owner_type may point to any table."""
        stem = parts[1:] if parts[0] == "fk" else parts[:-1] if parts[-1] == "id" else None
        return bool(stem) and any(
            "".join(self.parts(own.name)) == "".join((*(stem or ()), "type")) for own in child.texts
        )

    def _stems(self, parts: Parts, key_parts: Parts) -> frozenset[str]:
        return self._memo.call(_stems, parts, key_parts)


def _shared_prefixes(tables: list[Table]) -> dict[str, str]:
    """By schema, the first word of most of its tables' names, such as wp in wp_posts."""
    sizes = Counter(table.schema for table in tables)
    starts = Counter((table.schema, parts[0]) for table in tables if len(parts := name_parts(table.name)) > 1)
    return {schema: word for (schema, word), n in starts.items() if n >= _FEWEST_WITH_PREFIX and 2 * n > sizes[schema]}


def _is_telling(parts: Parts) -> bool:
    """Whether the name is a key's, and more than a bare id."""
    joined = "".join(parts)
    return joined.endswith(_KEY_WORDS) and joined not in (*_KEY_WORDS, *_PLAIN_KEYS)


def _parts(name: str) -> Parts:
    return tuple(name_parts(name))


def _stems(parts: Parts, key_parts: Parts) -> frozenset[str]:
    """What a column's name would call its parent: customer for customer_id, customerid, id_customer or customer2."""
    joined = "".join(parts).rstrip("0123456789")
    stems = {
        joined,
        *(joined.removesuffix(ending).rstrip("0123456789") for ending in (*_KEY_WORDS, "".join(key_parts))),
    }
    if len(parts) > 1 and parts[0] in _KEY_WORDS and parts[0] not in _COUNTING_WORDS:
        stems |= _stems(parts[1:], key_parts)
    return frozenset(stems - {""})


def _names(parts: Parts, shared_prefix: str | None, may_have_module: bool) -> frozenset[str]:
    starts = [0]
    if len(parts) > 1 and parts[0] in (*_TABLE_PREFIXES, shared_prefix):
        starts.append(1)
    # After a shared prefix only a letter or two can be another: the rest, as in wp_term_taxonomy, is the name.
    if may_have_module and len(parts) > len(starts) and (len(starts) == 1 or len(parts[1]) <= 2):
        starts.append(len(starts))
    return frozenset(name for start in starts for name in singulars("".join(parts[start:])) if name)

"""Tables and links, with the SQL fragments that read them. The table is always aliased `t`."""

from __future__ import annotations

from collections.abc import Callable, Collection
from operator import itemgetter

from ..base.memo import Memo
from ..base.quoting import Parameters
from ..base.types import Any, Row
from .column import Column, Value, collation_of
from .index import Index
from .link_conditions import comparison

EXCLUDED = "excluded with kw_configure"
LOCKED = "another transaction has locked it"
CROWDED = "the server has no room for its locks"
ROLES = ("entity", "lookup", "history")
# The text of these types depends on the session's settings, and their bytes do not.
_AS_BYTES = {
    name: f"pg_catalog.encode(pg_catalog.{send}({{}}), 'hex')"
    for name, send in {
        "date": "date_send",
        "timestamp without time zone": "timestamp_send",
        "timestamp with time zone": "timestamptz_send",
        "interval": "interval_send",
        "real": "float4send",
        "double precision": "float8send",
    }.items()
}


class AccessPath:
    """A way into a table: the values by which a link, or the row's identity, finds its rows."""

    def __init__(self, table: Table, slots: tuple[int, ...], unique: bool, indexed: bool) -> None:
        self.table = table
        self.slots = slots
        self.get: Callable[[Row], Any] = itemgetter(*slots)
        self.unique = unique
        self.indexed = indexed
        self.fan_out = 1.0  # rows for each value, by the planner's statistics
        self.restriction = ""  # of a link that holds for some rows only

    def condition(self, keys: Collection[Any], parameters: Parameters) -> str:
        return self._has_one_of(keys, parameters) + self.restriction

    def _has_one_of(self, keys: Collection[Any], parameters: Parameters) -> str:
        values = [self.table.values[slot] for slot in self.slots]
        if len(values) == 1 and self.indexed:
            (value,) = values
            return f"{value.compared} {value.equals} ANY ({value.array(keys, parameters)})"
        columns = [list(keys)] if len(values) == 1 else [list(column) for column in zip(*keys)]
        arrays = ", ".join(value.array(column, parameters) for column, value in zip(columns, values))
        if all(value.equals == "=" for value in values):
            test = f"({', '.join(value.compared for value in values)}) IN (SELECT * FROM unnest({arrays}))"
            # Without an index, IS TRUE forces one pass over the table against a hash of the keys.
            return test if self.indexed else f"({test}) IS TRUE"
        names = ", ".join(f"k{place}" for place in range(len(values)))
        tests = " AND ".join(f"{value.compared} {value.equals} k.k{place}" for place, value in enumerate(values))
        return f"EXISTS (SELECT FROM unnest({arrays}) AS k ({names}) WHERE {tests})"

    def keys(self, rows: Collection[Row]) -> frozenset[Any]:
        """The values of these rows that can join: those with no NULL."""
        if len(self.slots) > 1:
            return frozenset([key for key in map(self.get, rows) if None not in key])
        keys = frozenset(map(self.get, rows))
        return keys - {None} if None in keys else keys


class Relation:
    """Anything that pg_class lists as holding rows, partitions included."""

    def __init__(self, oid: int, schema: str, name: str, sql: str, kind: str) -> None:
        self.oid = oid
        self.schema = schema
        self.name = name
        self.sql = sql
        self.kind = kind
        self.estimated_rows = -1.0
        self.owned = False
        self.indexes: list[Index] = []


class Table(Relation):
    """A table, opted-in view or whole partitioned table of which the role may read something."""

    identity: AccessPath

    def __init__(self, oid: int, schema: str, name: str, sql: str, kind: str) -> None:
        super().__init__(oid, schema, name, sql, kind)
        # A table that inherits is searched in its own right, so its parent leaves those rows out.
        self.source = f"ONLY {sql}" if kind == "r" else sql
        self.display = name
        self.ordinal = 0
        self.skipped: str | None = None  # why it is left out of searches
        self.wholly_readable = False
        self.row_security = False
        self.known_by_content = False
        self.keys_may_repeat = False  # this transaction may have broken a deferred key
        self.weight = 1.0
        self.chosen_role: str | None = None  # one of ROLES, if kw_configure has set it
        self.index_under_policy = False  # a superuser lets searches use its index under row security
        self.secrets: dict[str, str] = {}  # why each secret column is one
        self.masks: dict[str, str] = {}  # for a column of settings' values, the column that names each setting
        self.revealed: frozenset[str] = frozenset()  # columns with secret => false, whose documents keep every key
        self.partitions: list[Relation] = []  # those that hold rows
        self.subdivided: list[Relation] = []  # those that are partitioned in turn
        self.columns: dict[str, Column] = {}
        self.all_column_names: list[str] = []
        self.primary_key: list[Column] = []
        self.labels: list[Column] = []
        self.texts: list[Column] = []  # searched by their words
        self.values: list[Value] = []
        self.steps: list[Step] = []
        self.selected = ""
        self.aggregated = ""
        self.ordered = ""
        self.names: list[str] = []

    def __repr__(self) -> str:
        return self.display

    def in_a_key(self, column: Column) -> bool:
        """Whether it is part of the primary key or of a foreign key."""
        return column.in_foreign_key or column in self.primary_key

    def digest(self, alias: str) -> str:
        """Identifies a row by its content."""
        shown = ", ".join(
            _AS_BYTES.get(column.type_name, "{}").format(f"{alias}.{column.quoted}")
            for column in self.columns.values()
            if column.shown
        )
        return f"pg_catalog.encode(pg_catalog.sha224(pg_catalog.convert_to(ROW({shown})::text, 'UTF8')), 'hex')"

    @property
    def scanned(self) -> bool:
        """Whether finding a word means reading the table."""
        return any(column.kind == "text" and not column.index for column in self.texts)

    @property
    def locks(self) -> int:
        """How many a statement on it may take."""
        return sum(1 + len(piece.indexes) for piece in (self, *self.subdivided, *self.partitions))

    @property
    def runs_users_code(self) -> bool:
        """Whether reading it goes through a policy, a view or a foreign server."""
        return self.row_security or any(piece.kind in "vf" for piece in self.partitions or [self])

    def rows(self, records: Any) -> list[Row]:
        """The Rows in the result of a statement that starts with `selected`."""
        if len(self.names) == 1:
            return [(record["v0"],) for record in records]
        return list(map(itemgetter(*self.names), records))


class Link:
    """A foreign key, or a link made with kw_link."""

    def __init__(
        self, name: str, child: Table, child_columns: list[Column], parent: Table, parent_columns: list[Column]
    ) -> None:
        self.name = name
        self.child = child
        self.child_columns = child_columns
        self.parent = parent
        self.parent_columns = parent_columns
        self.enforced = True  # the server sees to it that every value is the parent's
        self.ambiguous = False  # its tables alone do not tell which link it is
        self.when: dict[Column, object] = {}  # it holds only for child rows with these values
        self.has_period = False  # its last columns are ranges, and the parent's holds the start of the child's

    def condition(self, child: str, parent: str) -> str:
        """The join condition, between tables with these aliases."""
        tests = [
            f"{parent}.{key.quoted}{key.base_cast} {key.equals} {child}.{column.quoted}{as_key(column, key)}"
            for column, key in zip(self.child_columns, self.parent_columns)
        ]
        if self.has_period:
            own, other = f"{child}.{self.child_columns[-1].quoted}", f"{parent}.{self.parent_columns[-1].quoted}"
            tests[-1] = f"{own} && {other} AND {own} &> {other}"
        return " AND ".join(tests) + self.restriction(child)

    def restriction(self, child: str) -> str:
        """What `when` adds to a condition: nothing, or tests that each start with AND."""
        return "".join(
            f" AND {child}.{column.quoted}{comparison(column, value)}" for column, value in self.when.items()
        )


def as_key(column: Column, key: Column) -> str:
    """What makes a column compare as the key that it points to does. Trailing spaces count unless that is a char(n)."""
    padded = column.type_name == "bpchar", key.type_name == "bpchar"
    cast = {(False, True): "::bpchar", (True, False): f"::{key.type_name}"}.get(padded, column.base_cast)
    return cast + collation_of(key, column)


class Step:
    """A link, followed one way."""

    back: Step

    def __init__(self, link: Link, to_parent: bool, start: AccessPath, end: AccessPath, ordinal: int) -> None:
        self.link = link
        self.to_parent = to_parent
        self.start = start
        self.end = end
        self.table = end.table
        self.ordinal = ordinal


class Catalog:
    """The tables and links that one role may read."""

    def __init__(self, listed: list[Table], links: list[Link], partition_roots: dict[int, int]) -> None:
        self.listed = listed  # skipped tables too
        self.tables = [table for table in listed if not table.skipped]
        self.links = links
        self.synonyms: list[tuple[str, ...]] = []  # groups of folded words, or of phrases with single spaces
        self.locked = [table for table in listed if table.skipped in (LOCKED, CROWDED)]  # so a result is incomplete
        locks = [table.locks for table in self.tables]
        self.locks, self.most_locks = sum(locks), max(locks, default=0)
        self.runs_users_code = any(table.runs_users_code for table in self.tables)
        self._by_oid = {table.oid: table for table in listed}
        self._partition_roots = partition_roots
        self.memo = Memo()  # whatever else follows from the schema alone

    def find(self, oid: int) -> Table | None:
        """The table with this OID, or that this is a partition of."""
        return self._by_oid.get(oid) or self._by_oid.get(self._partition_roots.get(oid, 0))

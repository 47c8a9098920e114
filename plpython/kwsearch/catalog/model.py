"""Tables, columns and links, with the SQL fragments that read them. The table is always aliased `t`."""

from __future__ import annotations

from collections.abc import Callable, Collection
from operator import itemgetter

from ..lexicon import ENGLISH
from ..quoting import Parameters, literal
from ..text import LONGEST_TEXT
from ..types import Any, Row

INTEGER_TYPES = ("smallint", "integer", "bigint")
EXCLUDED = "excluded with kw_configure"


class Column:
    """A column that the role may read."""

    def __init__(self, name: str, quoted: str, number: int, type_name: str) -> None:
        self.name = name
        self.quoted = quoted
        self.sql = f"t.{quoted}"
        self.number = number
        self.type_name = type_name  # of the base type, below any domains
        self.declared_type = type_name
        self.type_oid = 0  # of the declared type
        self.equals = "="
        self.base_cast = ""  # a domain over an enum has no operators of its own
        self.not_null = False
        self.compares_as_text = True  # equal values are always spelled alike
        self.can_be_parameter = True  # the role can name its type, and an array of it
        self.collation = ""
        self.collatable = False
        self.fixed_length = False
        self.kind: str | None = None  # how it is searched: text, enum, integer, year, uuid, or not at all
        self.reason = ""
        self.scale: str | None = None  # what a range on it means: number or date
        self.labels: list[str] = []  # of an enum
        self.secret = False
        self.excluded = False
        self.shown = True
        self.in_foreign_key = False
        self.is_label = False
        self.weight = 1.0
        self.stemmer = ENGLISH
        self.to_text = "{}::text"
        self.indexable = True
        self.indexed = False

    @property
    def text(self) -> str:
        return self.to_text.format(self.sql)

    @property
    def folded(self) -> str:
        text = self.text
        return (
            f'CASE WHEN octet_length({text}) = length({text}) THEN lower(left({text}, {LONGEST_TEXT}) COLLATE "C")'
            f" ELSE _kwsearch.fold_v1({text}) END"
        )

    def words(self, qualified: bool = True) -> str:
        """The expression that its GIN index is built on."""
        return f"_kwsearch.words_v1({self.sql if qualified else self.quoted}, {literal(self.stemmer)})"


def collation_of(key: Column, column: Column) -> str:
    """What makes a column compare as the key that it points to does."""
    if key.collation == column.collation or not key.collatable:
        return ""
    return " COLLATE " + (key.collation or 'pg_catalog."default"')


class Value:
    """One value of a Row: how it is selected, and how rows are found by it."""

    def __init__(self, selected: str, compared: str, type_name: str, equals: str = "=") -> None:
        self.selected = selected
        self.compared = compared
        self.type_name = type_name
        self.equals = equals
        # The order in which Python puts the selected values.
        self.ordered = compared if type_name in (*INTEGER_TYPES, "uuid") else f'{selected} COLLATE "C"'

    @staticmethod
    def of(column: Column) -> Value:
        if column.type_name in INTEGER_TYPES:
            return Value(f"{column.sql}::bigint", column.sql, "bigint")
        if not column.can_be_parameter:
            return Value(f"{column.sql}::text", f"{column.sql}::text", "text")
        return Value(f"{column.sql}::text", column.sql + column.base_cast, column.type_name, column.equals)

    def array(self, keys: Collection[Any], parameters: Parameters) -> str:
        """PL/Python reads a string as the text of a value, except for these two types."""
        if self.type_name in ("boolean", "bytea"):
            return f"{parameters.add(list(keys), 'text[]')}::{self.type_name}[]"
        return parameters.add(list(keys), self.type_name + "[]")


class Port:
    """A way into a table: the values by which a link, or the row's identity, finds its rows."""

    def __init__(self, table: Table, slots: tuple[int, ...], unique: bool, indexed: bool) -> None:
        self.table = table
        self.slots = slots
        self.get: Callable[[Row], Any] = itemgetter(*slots)
        self.unique = unique
        self.indexed = indexed
        self.fan_out = 1.0  # rows for each value, by the planner's statistics

    def condition(self, keys: Collection[Any], parameters: Parameters) -> str:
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


class Index:
    def __init__(self, sql: str, name: str, method: str, valid: bool) -> None:
        self.sql = sql
        self.name = name
        self.method = method
        self.valid = valid
        self.unique = False
        self.partial = False
        self.attached = False  # it is a partition of another index
        self.ours = False  # kw_index built it, or the index that it is attached to
        self.columns: list[str] = []
        self.stemmer: str | None = None  # set on an index over words_v1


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

    identity: Port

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
        self.weight = 1.0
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

    def digest(self, alias: str) -> str:
        """Identifies a row by its content."""
        shown = ", ".join(f"{alias}.{column.quoted}" for column in self.columns.values() if column.shown)
        return f"pg_catalog.encode(pg_catalog.sha224(pg_catalog.textsend(ROW({shown})::text)), 'hex')"

    @property
    def scanned(self) -> bool:
        """Whether finding a word means reading the table. Row security bars the planner from a GIN index."""
        return any(column.kind == "text" and (self.row_security or not column.indexed) for column in self.texts)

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

    def condition(self, child: str, parent: str) -> str:
        """The join condition, between tables with these aliases."""
        return " AND ".join(
            f"{parent}.{key.quoted}{key.base_cast} {key.equals} {child}.{column.quoted}{column.base_cast}"
            + collation_of(key, column)
            for column, key in zip(self.child_columns, self.parent_columns)
        )


class Step:
    """A link, followed one way."""

    back: Step

    def __init__(self, link: Link, to_parent: bool, start: Port, end: Port, ordinal: int) -> None:
        self.link = link
        self.to_parent = to_parent
        self.start = start
        self.end = end
        self.table = end.table
        self.ordinal = ordinal


class Catalog:
    def __init__(self, listed: list[Table], links: list[Link], partition_roots: dict[int, int]) -> None:
        self.listed = listed  # skipped tables too
        self.tables = [table for table in listed if not table.skipped]
        self.links = links
        self._by_oid = {table.oid: table for table in listed}
        self._partition_roots = partition_roots
        self.memo: dict[object, Any] = {}  # whatever else follows from the schema alone

    def find(self, oid: int) -> Table | None:
        """The table with this OID, or that this is a partition of."""
        return self._by_oid.get(oid) or self._by_oid.get(self._partition_roots.get(oid, 0))

"""A column, with the SQL fragments that read it. Its table is always aliased `t`."""

from __future__ import annotations

from collections.abc import Collection

from ..base.quoting import Parameters, literal
from ..base.types import Any
from ..text.index_format import FOLD, WORDS
from ..text.lexicon import ENGLISH
from ..text.words import LONGEST_TEXT

INTEGER_TYPES = ("smallint", "integer", "bigint")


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
            f" ELSE {FOLD}({text}) END"
        )

    def words(self, qualified: bool = True) -> str:
        """The expression that its GIN index is built on."""
        return f"{WORDS}({self.sql if qualified else self.quoted}, {literal(self.stemmer)})"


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

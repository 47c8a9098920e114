"""A column, with the SQL fragments that read it. Its table is always aliased `t`."""

from __future__ import annotations

from collections.abc import Callable, Collection

from ..base.quoting import Parameters
from ..base.types import Any
from ..text.folding import LONGEST_TEXT, fold_stored
from ..text.lexicon import ENGLISH
from ..text.markup import document_text, without_html
from .index import WordIndex

INTEGER_TYPES = ("smallint", "integer", "bigint")


class Column:
    """A column that the role may read."""

    # A wide schema has tens of thousands, and a dictionary for each would take five times the room.
    __slots__ = (
        "base_cast", "can_be_parameter", "clean", "collatable", "collation", "compares_as_text", "declared_type",
        "equals", "excluded", "fixed_length", "hides_key", "in_foreign_key", "index", "indexable", "indexed",
        "is_label", "kind", "labels", "name", "not_null", "number", "quoted", "readers", "reason", "scale", "secret",
        "shown", "sql", "stemmer", "to_text", "type_name", "type_oid", "volatile", "weight",
    )  # fmt: skip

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
        # How it is searched, if at all: text, enum, integer (a key), year, number, date, inet, mac or uuid.
        self.kind: str | None = None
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
        self.hides_key: Callable[[str], bool] | None = None  # set on a document: json, jsonb or hstore
        self.clean: Callable[[str], str] | None = None  # takes the secrets out of any document that it holds
        self.volatile = False  # a counter or the like, which stays out of the index so that its updates stay HOT
        self.readers: tuple[str, ...] = ()  # the roles that are granted this column apart from its table
        self.indexable = True
        self.index: WordIndex | None = None
        self.indexed = False  # by that, or by a B-tree

    @property
    def text(self) -> str:
        """Its text as stored. That of a document has its keys and its secrets, so show only what `visible` keeps."""
        return self.to_text.format(self.sql)

    @property
    def stored(self) -> str:
        """What `visible` and `fold` need of it."""
        return self.text if self.hides_key else f"left({self.text}, {LONGEST_TEXT})"

    def visible(self, stored: str) -> str:
        """The text that is searched and shown."""
        # Keys alone tell a document's secrets, unless it has pairs of a name and a value, or documents in strings.
        if stored[:1] in "{[" and self.clean and (not self.hides_key or 'alue"' in stored or "{\\" in stored):
            stored = self.clean(stored)
        if self.hides_key:
            stored = document_text(stored, self.hides_key)[:LONGEST_TEXT]
        return without_html(stored) if "<" in stored or "&" in stored else stored

    def fold(self, stored: str) -> str:
        return fold_stored(self.visible(stored))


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

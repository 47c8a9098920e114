"""Indexes, as the system catalogs describe them and as a search uses them."""

from __future__ import annotations

from ..base.quoting import Parameters, identifier, literal
from ..text import index_format


class Index:
    """An index of any kind, ours or the user's."""

    def __init__(self, sql: str, name: str, method: str, valid: bool) -> None:
        self.sql = sql
        self.name = name
        self.method = method
        self.valid = valid
        self.unique = False
        self.partial = False  # it leaves out rows, and not just those with a NULL in its columns
        self.filled_only = False  # it leaves out just those
        self.attached = False  # it is a partition of another index
        self.ours = False  # kw_index built it, or the index that it is attached to
        self.columns: list[str] = []
        self.version = 0  # of the format, on an index of words
        self.stemmer: str | None = None
        self.under_policy = False  # the planner may use it under row security


class WordIndex:
    """An index of words that every piece of a table has, and that the role can use. The table is aliased `t`."""

    def __init__(self, index: Index, under_policy: bool) -> None:
        self.version = index.version
        self.stemmer = index.stemmer or ""
        self.text_columns = 0  # how many of its columns hold words
        self._places = {name: place for place, name in enumerate(index.columns, 1)}
        self._under_policy = under_policy
        self._test = ""

    def place(self, column_name: str) -> int:
        return self._places[column_name]

    def in_column(self, lookup: str, column_name: str) -> str:
        """A tsquery."""
        return index_format.in_column(lookup, self._places[column_name])

    def matches_sql(self, tsquery_sql: str) -> str:
        if not self._test:
            columns = [f"t.{identifier(name)}" for name in self._places]
            operator = "OPERATOR(_kwsearch.@@@)" if self._under_policy else "@@"
            self._test = f"{index_format.expression(self.version, literal(self.stemmer), columns)} {operator}"
        return f"{self._test} {tsquery_sql}"

    def matches(self, tsquery: str, parameters: Parameters) -> str:
        return self.matches_sql(parameters.add(tsquery, "tsquery"))

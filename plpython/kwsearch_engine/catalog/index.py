"""An index, as the system catalogs describe it."""

from __future__ import annotations


class Index:
    """An index of any kind, ours or the user's."""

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
        self.stemmer: str | None = None  # set on an index of words

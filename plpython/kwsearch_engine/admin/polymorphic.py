"""Finds columns that point to one table or another, as a column beside them says."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..base.server import Server
from ..catalog.column import INTEGER_TYPES, Column
from ..catalog.graph import can_join
from ..catalog.link_conditions import comparison
from ..catalog.model import Catalog, Link, Table
from ..catalog.naming import singulars
from ..catalog.roles import why_history
from .clues import Clues
from .sampling import read, sample

_TYPE_WORDS = ("type", "class", "model", "table", "kind", "typeid", "contenttypeid", "ctid")
_ROWS_READ_FOR_TYPES = 200_000
_MOST_TYPES = 300
# The type names the parent outright, and nothing deletes the rows that point to a deleted one.
_FOUND = 0.5


class Polymorphism:
    """Rails and Laravel write a class's name beside the id. Django writes the id of a row of its content types."""

    def __init__(self, server: Server, catalog: Catalog, clues: Clues) -> None:
        self._server = server
        self._clues = clues
        self._content_types = [table for table in catalog.tables if {"id", "app_label", "model"} <= {*table.columns}]
        self._named: dict[str, list[Table]] = {}
        for table in catalog.tables:
            for name in clues.names(table) if len(table.primary_key) == 1 else ():
                self._named.setdefault(name, []).append(table)

    def links_of(self, child: Table, usable: list[Column]) -> Iterator[tuple[Column, list[tuple[Link, str]]]]:
        """Each column of this kind, with the links that it still lacks and the evidence for them."""
        made = [step.link for step in child.steps if step.to_parent]
        for column in usable:
            own = [link for link in made if column in link.child_columns]
            kind = self._type_beside(column, usable)
            if not kind or any(not link.when for link in own):
                continue
            content_types = self._content_types_of(child, kind)
            if not content_types and kind.type_name in INTEGER_TYPES:
                continue
            links = [
                (link, label)
                for value, label in self._types(child, column, kind, content_types)
                if (link := self._link(child, column, kind, value, label))
            ]
            if links or content_types:
                # A log or a cache points to every table, and would only put itself in every answer.
                links = [] if why_history(child) else links
                known = {link.restriction("t") for link in own}
                new = [
                    (link, self._evidence(link, label)) for link, label in links if link.restriction("t") not in known
                ]
                yield column, [(link, evidence) for link, evidence in new if evidence]

    def _type_beside(self, column: Column, usable: list[Column]) -> Column | None:
        parts = self._clues.parts(column.name)
        stem = "".join(parts[1:] if parts[:1] == ("fk",) else parts[:-1] if parts[-1:] in (("id",), ("pk",)) else ())
        if not stem:
            return None
        wanted = [stem + word for word in _TYPE_WORDS] + (["contenttypeid"] if stem == "object" else [])
        beside = {"".join(self._clues.parts(other.name)): other for other in usable}
        return next((beside[name] for name in wanted if name in beside), None)

    def _content_types_of(self, child: Table, kind: Column) -> Table | None:
        if kind.type_name not in INTEGER_TYPES:
            return None
        parents = [step.table for step in child.steps if step.to_parent and step.link.child_columns == [kind]]
        if not parents and "contenttype" in "".join(self._clues.parts(kind.name)):
            parents = [table for table in self._content_types if table.schema == child.schema]
        return next((table for table in parents if table in self._content_types), None)

    def _types(
        self, child: Table, column: Column, kind: Column, content_types: Table | None
    ) -> list[tuple[object, str]]:
        """The values of the type column, each with the class that it stands for."""
        rows = f"SELECT {kind.sql} FROM {child.source} AS t WHERE {column.sql} IS NOT NULL LIMIT {_ROWS_READ_FOR_TYPES}"
        if content_types:
            sql = (
                f"SELECT id AS value, app_label || '.' || model AS label FROM {content_types.source}"
                f" WHERE id IN ({rows})"
            )
        else:
            sql = f"SELECT DISTINCT value::text, value::text AS label FROM ({rows}) AS s (value)"
        found = read(self._server, f"{sql} ORDER BY 2 LIMIT {_MOST_TYPES}")
        return [(row["value"], row["label"]) for row in found if row["label"]]

    def _link(self, child: Table, column: Column, kind: Column, value: object, label: str) -> Link | None:
        parent = self._table_of(label, child.schema)
        if not parent or not can_join(column, parent.primary_key[0]) or not comparison(kind, value):
            return None
        if parent is child and parent.primary_key == [column]:
            return None
        link = Link("", child, [column], parent, parent.primary_key)
        link.when = {kind: value}
        return link

    def _table_of(self, label: str, schema: str) -> Table | None:
        """Blog::Post is in blog_posts, or else in posts."""
        pieces = ["".join(self._clues.parts(piece)) for piece in re.split(r"[:\\./]+", label)]
        for start in range(len(pieces)):
            names = singulars("".join(pieces[start:]))
            tables = {table for name in names for table in self._named.get(name, ())}
            tables = {table for table in tables if table.schema == schema} or tables
            tables = {table for table in tables if names & self._clues.own_names(table)} or tables
            if len(tables) == 1:
                return tables.pop()
        return None

    def _evidence(self, link: Link, label: str) -> str | None:
        sampled, found = sample(self._server, link)
        if not sampled or found < _FOUND * sampled:
            return None
        return f'{next(iter(link.when)).name} says "{label}"; {found} of {sampled} sampled values are there'

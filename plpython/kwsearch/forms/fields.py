"""The fields of a form, and the conditions on its nodes that filling them makes."""

from __future__ import annotations

import json
from functools import partial

from ..catalog.model import Column
from ..context import Context
from ..errors import BadArgument, unknown
from ..networks.shape import Shape
from ..probes.hops import Frontier
from ..query.ranges import parse_limits, range_condition
from ..query.terms import Alternative, Query, Term, read_terms
from ..tuplesets.census import count_sources
from ..tuplesets.reader import Reader
from ..tuplesets.sources import RARE, Aside, Patterns, Source, uses_gin
from ..types import Any, Row

_EXAMPLES = {
    "words": 'words, as in a query: "data -mining"',
    "number or range": 'a number or a range: 5, "2005..2010" or ">=2.5"',
    "date or range": 'a date or a range: "2021-03-15", "2021-03", "2020..2021" or ">=2021"',
    "true or false": "true or false",
    "uuid": "a uuid",
}


class Field:
    def __init__(self, node: int, column: Column, takes: str) -> None:
        self.node = node
        self.column = column
        self.takes = takes


def list_fields(shape: Shape) -> dict[str, Field]:
    fields = {}
    for node, (name, table) in enumerate(zip(shape.names(), shape.tables)):
        for column in table.columns.values():
            if not (column.secret or column.excluded or column.in_foreign_key) and (takes := _takes(column)):
                fields[f"{name}.{column.name}"] = Field(node, column, takes)
    return fields


class Filling:
    """Filled fields, as a test on the rows at each node."""

    def __init__(self, context: Context, shape: Shape, values: Any) -> None:
        if not isinstance(values, dict):
            raise BadArgument("fields is not a JSON object", """Write it like '{"paper.title": "streams"}'.""")
        self._context = context
        self._patterns = Patterns(context.lexicon)
        self._terms: dict[int, list[Term]] = {}
        sources: dict[int, list[Source]] = {}
        fields = list_fields(shape)
        for name, value in values.items():
            if name not in fields:
                raise unknown("field", name, fields or ["(this form has none)"])
            # A box that was left empty.
            if value is not None and value != "":
                sources.setdefault(fields[name].node, []).extend(self._sources(shape, name, fields[name], value))
        self._readers = {node: Reader(context, shape.tables[node], own, False) for node, own in sources.items()}

    def keep(self, node: int, frontier: Frontier) -> Frontier:
        if not self._terms.get(node):
            return frontier
        reader = self._readers[node]
        reader.read(frontier.rows)
        asked = sum(term.bit for term in self._terms[node])
        wanted = sum(term.bit for term in self._terms[node] if not term.excluded)
        return Frontier([row for row in frontier.rows if reader.words(row).termset & asked == wanted])

    def starts(self) -> dict[int, list[Row]]:
        """The nodes that a field leaves few rows, with those rows. A join can start from them."""
        starts = {}
        for node, reader in self._readers.items():
            sources = [s for s in reader.sources if not s.term.excluded and not (uses_gin(s) and reader.table.scanned)]
            count_sources(self._context, sources)
            if rare := [source for source in sources if source.count <= RARE]:
                reader.read_where(rare[0].condition, few=True)
                starts[node] = list(reader.known)
        return starts

    def _sources(self, shape: Shape, name: str, field: Field, value: Any) -> list[Source]:
        table, column, context = shape.tables[field.node], field.column, self._context
        text = value if isinstance(value, str) else json.dumps(value)
        limits = None if field.takes == "words" else parse_limits(text.strip().lower(), column)
        test = partial(range_condition, column, limits) if limits else None
        if isinstance(value, (dict, list)) or (field.takes != "words" and not test):
            raise BadArgument(f'field "{name}" cannot take {text}', f"Give {_EXAMPLES[field.takes]}.")
        own = self._terms.setdefault(field.node, [])
        sources: list[Source | None] = []
        terms = [Term([Alternative(text, [])])] if test else read_terms(text, context.catalog, context.lexicon)
        for term in Query(terms, context.catalog, context.lexicon).terms:
            if term.stop:
                continue
            term.bit = 1 << len(own)
            own.append(term)
            if test:
                sources.append(Aside(term, table, column, term.alternatives[0], "value", test))
            else:
                sources.append(self._patterns.source(term, table, column))
        return [source for source in sources if source]


def _takes(column: Column) -> str | None:
    if column.scale:
        return f"{column.scale} or range"
    if column.type_name in ("boolean", "uuid"):
        return "uuid" if column.type_name == "uuid" else "true or false"
    return "words" if column.kind in ("text", "enum") else None

"""The fields of a form, and the conditions on its nodes that filling them makes."""

from __future__ import annotations

import json
from functools import partial

from ..base.errors import BadArgument, unknown
from ..base.types import Any, Row
from ..catalog.column import Column
from ..catalog.context import Context
from ..networks.shape import Shape
from ..probes.hops import Frontier
from ..query.ranges import parse_limits, range_condition
from ..query.terms import Alternative, Term, distinct, read_terms
from ..tuplesets.census import count_locations
from ..tuplesets.locations import RARE, Location, NameOrValue, Patterns, uses_gin
from ..tuplesets.reader import Reader

_EXAMPLES = {
    "words": 'words, as in a query: "data -mining"',
    "number or range": 'a number or a range: 5, "2005..2010" or ">=2.5"',
    "date or range": 'a date or a range: "2021-03-15", "2021-03", "2020..2021" or ">=2021"',
    "true or false": "true or false",
    "uuid": "a uuid",
}


class FormField:
    """A column that can be filled in, at one node of a form's join."""

    def __init__(self, node: int, column: Column, takes: str) -> None:
        self.node = node
        self.column = column
        self.takes = takes


def list_fields(shape: Shape) -> dict[str, FormField]:
    fields = {}
    for node, (name, table) in enumerate(zip(shape.names(), shape.tables)):
        for column in table.columns.values():
            if not (column.secret or column.excluded or column.in_foreign_key) and (takes := _takes(column)):
                fields[f"{name}.{column.name}"] = FormField(node, column, takes)
    return fields


class Filling:
    """Filled fields, as a test on the rows at each node."""

    def __init__(self, context: Context, shape: Shape, values: Any) -> None:
        if not isinstance(values, dict):
            raise BadArgument("fields is not a JSON object", """Write it like '{"paper.title": "streams"}'.""")
        self._context = context
        self._patterns = Patterns(context.lexicon)
        self._starts: dict[int, list[Row]] | None = None
        self._terms: dict[int, list[Term]] = {}
        locations: dict[int, list[Location]] = {}
        fields = list_fields(shape)
        for name, value in values.items():
            if name not in fields:
                raise unknown("field", name, fields or ["(this form has none)"])
            # A box that was left empty.
            if value is not None and value != "":
                locations.setdefault(fields[name].node, []).extend(self._locations(shape, name, fields[name], value))
        self._readers = {node: Reader(context, shape.tables[node], own) for node, own in locations.items()}

    def keep(self, node: int, frontier: Frontier) -> Frontier:
        if not self._terms.get(node):
            return frontier
        reader = self._readers[node]
        reader.read(frontier.rows)
        asked = sum(term.bit for term in self._terms[node])
        wanted = sum(term.bit for term in self._terms[node] if not term.excluded)
        return Frontier([row for row in frontier.rows if reader.words(row).termset & asked == wanted])

    def starts(self) -> dict[int, list[Row]]:
        if self._starts is None:
            self._starts = self._find_starts()
        return self._starts

    def _find_starts(self) -> dict[int, list[Row]]:
        starts = {}
        for node, reader in self._readers.items():
            locations = [s for s in reader.locations if not s.term.excluded and (s.index or not uses_gin(s))]
            count_locations(self._context, locations)
            if rare := [location for location in locations if location.count <= RARE]:
                reader.read_where(rare[0].condition, few=True)
                starts[node] = list(reader.known)
        return starts

    def _locations(self, shape: Shape, name: str, field: FormField, value: Any) -> list[Location]:
        table, column, context = shape.tables[field.node], field.column, self._context
        text = value if isinstance(value, str) else json.dumps(value)
        limits = None if field.takes == "words" else parse_limits(text.strip().lower(), column)
        test = partial(range_condition, column, limits) if limits else None
        if isinstance(value, (dict, list)) or (field.takes != "words" and not test):
            raise BadArgument(f'field "{name}" cannot take {text}', f"Give {_EXAMPLES[field.takes]}.")
        own = self._terms.setdefault(field.node, [])
        locations: list[Location | None] = []
        terms = [Term([Alternative(text, [])])] if test else read_terms(text, context.catalog, context.lexicon)
        for term in dict.fromkeys(distinct(terms).values()):
            if term.stop:
                continue
            term.bit = 1 << len(own)
            own.append(term)
            if test:
                locations.append(NameOrValue(term, table, column, term.alternatives[0], "value", test))
            else:
                locations.append(self._patterns.location(term, table, column))
        return [location for location in locations if location]


def _takes(column: Column) -> str | None:
    if column.scale:
        return f"{column.scale} or range"
    if column.type_name in ("boolean", "uuid"):
        return "uuid" if column.type_name == "uuid" else "true or false"
    return "words" if column.kind in ("text", "enum") else None

"""A source's schema, in just enough detail for a coordinator to read a query as the source would."""

from __future__ import annotations

import json

from ...base.types import Json
from ...catalog.column import Column
from ...catalog.model import Catalog, Table

_COPIED = ("kind", "scale", "stemmer", "in_foreign_key")


def open_columns(table: Table) -> list[Column]:
    return [column for column in table.columns.values() if not (column.secret or column.excluded)]


def describe_tables(catalog: Catalog) -> list[Json]:
    return [
        {
            "schema": table.schema,
            "name": table.name,
            "columns": [
                {key: getattr(column, key) for key in ("name", "type_name", *_COPIED)} for column in open_columns(table)
            ],
            "steps": [(step.ordinal, step.table.ordinal, step.end.unique) for step in table.steps],
        }
        for table in catalog.tables
    ]


def describe(catalog: Catalog) -> str:
    return json.dumps({"tables": describe_tables(catalog), "synonyms": sorted(catalog.synonyms)})


class Outline:
    """What `describe` wrote, in this release or an earlier one. No SQL can be made from its catalog."""

    def __init__(self, text: str) -> None:
        written, tables = json.loads(text), []
        if isinstance(written, list):
            written = {"tables": written, "synonyms": []}
        # By table: each step's ordinal, the table that it leads to, and whether it leads to one row at most.
        self._steps: list[list[tuple[int, int, bool]]] = []
        for ordinal, described in enumerate(written["tables"]):
            table = Table(ordinal, described["schema"], described["name"], "", "r")
            table.ordinal = ordinal
            for number, fields in enumerate(described["columns"]):
                column = table.columns[fields["name"]] = Column(fields["name"], "", number, fields["type_name"])
                for key in _COPIED:
                    setattr(column, key, fields[key])
            table.texts = [column for column in table.columns.values() if column.kind in ("text", "enum")]
            tables.append(table)
            self._steps.append(described.get("steps", []))
        self.catalog = Catalog(tables, [], {})
        self.catalog.synonyms = list(map(tuple, written["synonyms"]))
        self.stemmers = {column.stemmer for table in tables for column in table.texts}
        self._distances: dict[int, dict[int, int]] = {}

    def distances_from(self, start: int) -> dict[int, int]:
        """By table: the fewest joins from a row of this table to another row in that one."""
        if start not in self._distances:
            self._distances[start] = self._walk(start)
        return self._distances[start]

    def _walk(self, start: int) -> dict[int, int]:
        distances: dict[int, int] = {}
        untaken = [list(steps) for steps in self._steps]
        # A table, and the step that would lead back to the row that it was reached from.
        frontier, distance = [(start, -1)], 0
        while frontier:
            reached, distance = [], distance + 1
            for table, back in frontier:
                steps, untaken[table] = untaken[table], []
                for step in steps:
                    ordinal, target, to_one = step
                    if ordinal == back and to_one:
                        untaken[table].append(step)
                    else:
                        distances.setdefault(target, distance)
                        reached.append((target, ordinal ^ 1))
            frontier = reached
        return distances

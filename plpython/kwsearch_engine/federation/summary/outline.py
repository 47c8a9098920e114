"""A source's schema, in just enough detail for a coordinator to read a query as the source would."""

from __future__ import annotations

import json

from ...catalog.column import Column
from ...catalog.model import Catalog, Table

_COPIED = ("kind", "scale", "stemmer", "in_foreign_key")


def open_columns(table: Table) -> list[Column]:
    return [column for column in table.columns.values() if not (column.secret or column.excluded)]


def describe(catalog: Catalog) -> str:
    return json.dumps(
        [
            {
                "schema": table.schema,
                "name": table.name,
                "columns": [
                    {key: getattr(column, key) for key in ("name", "type_name", *_COPIED)}
                    for column in open_columns(table)
                ],
            }
            for table in catalog.tables
        ]
    )


def catalog_of(outline: str) -> Catalog:
    """A catalog to read queries with. No SQL can be made from it."""
    tables = []
    for ordinal, described in enumerate(json.loads(outline)):
        table = Table(ordinal, described["schema"], described["name"], "", "r")
        table.ordinal = ordinal
        for number, fields in enumerate(described["columns"]):
            column = table.columns[fields["name"]] = Column(fields["name"], "", number, fields["type_name"])
            for key in _COPIED:
                setattr(column, key, fields[key])
        table.texts = [column for column in table.columns.values() if column.kind in ("text", "enum")]
        tables.append(table)
    return Catalog(tables, [], {})


def stemmers_of(catalog: Catalog) -> set[str]:
    return {column.stemmer for table in catalog.tables for column in table.texts}

"""Tells the columns that name their rows from those that describe them."""

from __future__ import annotations

from ..base.quoting import Parameters
from ..base.server import Server
from .column import Column
from .context import Context
from .model import Catalog

_LONGEST_NAME = 40  # bytes, on average
_WIDE = f"""
SELECT n FROM unnest($2, $3, $4) WITH ORDINALITY AS label (schema, relation, name, n),
LATERAL (SELECT avg_width FROM pg_stats WHERE (schemaname, tablename, attname) = (schema, relation, name)
         ORDER BY inherited LIMIT 1) AS stats
WHERE avg_width > {_LONGEST_NAME}
"""


def is_prose(context: Context, column: Column) -> bool:
    """Whether it is any text but a label, or a label as long as a title."""
    return not column.is_label or column in context.catalog.memo.once(_long_labels, context.server, context.catalog)


def _long_labels(server: Server, catalog: Catalog) -> set[Column]:
    labels = [(table, column) for table in catalog.tables if table.estimated_rows > 0 for column in table.labels]
    parameters = Parameters()
    parameters.add([table.schema for table, _ in labels], "name[]")
    parameters.add([table.name for table, _ in labels], "name[]")
    parameters.add([column.name for _, column in labels], "name[]")
    return {labels[record["n"] - 1][1] for record in server.run(_WIDE, parameters)} if labels else set()

"""kw_find: a statement that returns the winning rows with their table's own type."""

from __future__ import annotations

from ..base.quoting import identifier, literal
from ..base.types import Row
from ..catalog.model import Table


def typed_rows_statement(table: Table, rows: list[Row]) -> str:
    """Secret and unreadable columns are NULL."""
    columns = []
    for name in table.all_column_names:
        column = table.columns.get(name)
        columns.append(column.sql if column and not column.secret else f"(NULL::{table.sql}).{identifier(name)}")
    values = [table.values[slot] for slot in table.identity.slots]
    listed = ", ".join(
        f"({place}, {', '.join(f'{literal(key)}::{value.type_name}' for key, value in zip(row, values))})"
        for place, row in enumerate(rows)
    )
    names = ", ".join(f"k{place}" for place in range(len(values)))
    joined = " AND ".join(f"{value.compared} {value.equals} wanted.k{place}" for place, value in enumerate(values))
    return (
        f"SELECT DISTINCT ON (wanted.place) {', '.join(columns)} FROM {table.source} AS t"
        f" JOIN (VALUES {listed}) AS wanted (place, {names}) ON {joined} ORDER BY wanted.place"
    )

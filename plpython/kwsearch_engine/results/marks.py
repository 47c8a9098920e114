"""The snippets of a page: for each row, its columns that hold the query's words, with those marked."""

from __future__ import annotations

from ..base.quoting import Parameters
from ..base.types import Row
from ..catalog.column import Column
from ..catalog.model import Table
from .fetch import shorten
from .page import Page
from .snippets import mark, snippet

_LONGEST_VALUE = 160
_ROWS_PER_STATEMENT = 256

Snippets = dict[tuple[Table, Row], dict[str, str]]


def snippets(page: Page, every_column: bool) -> Snippets:
    """By row and then column name, the column that holds the most words first."""
    context, html = page.outcome.context, page.outcome.request.options["snippet"] == "html"
    found: Snippets = {}
    wanted: dict[tuple[Table, Column], list[Row]] = {}
    for table, row in page.rows:
        for column in _columns(page, table, row)[: None if every_column else 1]:
            found.setdefault((table, row), {})[column.name] = ""
            wanted.setdefault((table, column), []).append(row)

    asked, statements = [], []
    for (table, column), rows in wanted.items():
        for start in range(0, len(rows), _ROWS_PER_STATEMENT):
            parameters = Parameters()
            keys = list(map(table.identity.get, rows[start : start + _ROWS_PER_STATEMENT]))
            sql = f"SELECT {table.selected}, {column.stored} AS stored FROM {table.source} AS t WHERE "
            statements.append((sql + table.identity.condition(keys, parameters), parameters))
            asked.append((table, column))
    for (table, column), records in zip(asked, context.server.run_all(statements) if statements else ()):
        for row, record in zip(table.rows(records), records):
            context.clock.check()
            text = column.visible(record["stored"]) if record["stored"] else ""
            fields = page.outcome.words(table, row).fields
            hits = [own for field in fields if field.column is column for own, _ in field.hits]
            patterns = [pattern for location in hits for pattern in location.patterns]
            marked = snippet(text, patterns, html) if patterns else mark(shorten(text, _LONGEST_VALUE), html)
            found.setdefault((table, row), {})[column.name] = marked
    return found


def _columns(page: Page, table: Table, row: Row) -> list[Column]:
    words, content = page.outcome.words(table, row), page.outcome.query.content
    fields = sorted(words.fields, key=lambda own: (-(own.termset & content).bit_count(), not own.column.is_label))
    others = [location.column for location in words.non_text if location.column and location.column.shown]
    return list(dict.fromkeys([*(field.column for field in fields), *others]))

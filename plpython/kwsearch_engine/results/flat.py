"""kw_search_rows: one flat row for each row of each answer."""

from __future__ import annotations

from ..base.quoting import Parameters
from ..base.types import Json, Row
from ..catalog.column import Column
from ..catalog.model import Table
from ..text.words import LONGEST_TEXT
from .fetch import shorten
from .page import Page
from .snippets import mark, snippet

_LONGEST_VALUE = 160


def flat_rows(page: Page) -> list[Json]:
    snippets = _snippets(page)
    flat = []
    for rank, answer in enumerate(page.answers, page.first_rank):
        shape = answer.network.shape
        for position, node in enumerate(shape.walk(), 1):
            table, row = shape.tables[node], answer.rows[node]
            column, text = snippets.get((table, row), (None, None))
            flat.append(
                {
                    "rank": rank,
                    "score": answer.score,
                    "position": position,
                    "table_name": table.sql,
                    "key": ", ".join(page.rows[table, row].key_values) or None,
                    "label": page.label(table, row) or None,
                    "column_name": column,
                    "snippet": text,
                    "timed_out": page.outcome.timed_out,
                }
            )
    return flat


def _snippets(page: Page) -> dict[tuple[Table, Row], tuple[str, str]]:
    """For each row that holds a word in a column: the column that holds the most, and its snippet."""
    wanted: dict[tuple[Table, Column], list[Row]] = {}
    content = page.outcome.query.content
    for table, row in page.rows:
        words = page.words(table, row)
        if words.fields:
            best = max(words.fields, key=lambda field: ((field.termset & content).bit_count(), field.column.is_label))
            wanted.setdefault((table, best.column), []).append(row)
        elif columns := [location.column for location in words.non_text if location.column and location.column.shown]:
            wanted.setdefault((table, columns[0]), []).append(row)

    context, html = page.outcome.context, page.outcome.request.options["snippet"] == "html"
    snippets = {}
    for (table, column), rows in wanted.items():
        parameters = Parameters()
        condition = table.identity.condition(list(map(table.identity.get, rows)), parameters)
        sql = (
            f"SELECT {table.selected}, left({column.text}, {LONGEST_TEXT}) AS stored, {column.folded} AS folded"
            f" FROM {table.source} AS t WHERE {condition}"
        )
        for records in context.server.chunks(sql, parameters, first=64, most=64):
            for row, record in zip(table.rows(records), records):
                context.clock.check()
                fields = [field for field in page.words(table, row).fields if field.column is column]
                if not fields:
                    snippets[table, row] = (column.name, mark(shorten(record["stored"] or "", _LONGEST_VALUE), html))
                    continue
                patterns = [pattern for location, _ in fields[0].hits for pattern in location.patterns]
                marked = snippet(record["stored"], record["folded"], patterns, context.lexicon, html)
                snippets[table, row] = (column.name, marked)
    return snippets

"""kw_search_rows: one flat row for each row of each answer."""

from __future__ import annotations

from ..base.types import Json
from .marks import snippets
from .page import Page


def flat_rows(page: Page) -> list[Json]:
    marked = snippets(page, every_column=False)
    flat = []
    for rank, answer in enumerate(page.answers, page.first_rank):
        shape = answer.network.shape
        for position, node in enumerate(shape.walk(), 1):
            table, row = shape.tables[node], answer.rows[node]
            column, text = next(iter(marked.get((table, row), {}).items()), (None, None))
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
                    "timed_out": page.outcome.is_incomplete,
                }
            )
    return flat

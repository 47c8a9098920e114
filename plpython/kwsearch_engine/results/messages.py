"""Tells the user what a search did that was not asked for. Only names that the role may read appear."""

from __future__ import annotations

from ..catalog.model import Table
from ..search.execution import Outcome
from .reading import reading

_MOST_TABLES_NAMED = 3
# Clients tell the notice that gives the reading by this.
READING_HINT = "Put words in double quotes, or pass semantics => 'all', to search for them as typed."


def report(outcome: Outcome) -> None:
    server = outcome.context.server
    if outcome.prepared.rows.census and (
        unindexed := [table for table in outcome.prepared.rows.census if _lacks_index(table)]
    ):
        named = ", ".join(table.display for table in unindexed[:_MOST_TABLES_NAMED])
        more = f" and {len(unindexed) - _MOST_TABLES_NAMED} more" if len(unindexed) > _MOST_TABLES_NAMED else ""
        server.notice(
            f"scanned {named}{more} for want of an index; SELECT kw_index() makes searches much faster",
            "kw_index_sql() gives the same indexes as statements that do not block writers.",
        )
    if line := reading(outcome):
        server.notice(line, READING_HINT)
    if outcome.timed_out:
        server.warning(
            f"the time limit of {outcome.request.timeout_ms} ms ended the search, so better answers may exist",
            "Raise timeout_ms, use fewer or rarer words, or call kw_search_forms to see what was left unexplored.",
            outcome.context.clock.cause,
        )


def _lacks_index(table: Table) -> bool:
    if table.row_security or table.kind in "vf":
        return False
    return any(column.kind == "text" and column.indexable and not column.indexed for column in table.texts)

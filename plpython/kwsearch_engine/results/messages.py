"""Tells the user what a search did that was not asked for. Only names that the role may read appear."""

from __future__ import annotations

from ..catalog.model import Table
from ..search.execution import Outcome

_MOST_TABLES_NAMED = 3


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
    for line in changes(outcome):
        server.notice(line)
    if outcome.timed_out:
        server.warning(
            f"the time limit of {outcome.request.timeout_ms} ms ended the search, so better answers may exist",
            "Raise timeout_ms, use fewer or rarer words, or call kw_search_forms to see what was left unexplored.",
            outcome.context.clock.cause,
        )


def changes(outcome: Outcome) -> list[str]:
    """Under auto: the words that were replaced or dropped."""
    if outcome.request.semantics != "auto":
        return []
    query = outcome.query
    lines = [
        f'no row holds "{term.written}"; searched for "{other.written}" instead'
        for other in query.others
        for term in other.stands_for
    ]
    if outcome.ranked:
        if dropped := query.content & ~outcome.prepared.terms:
            written = " ".join(term.written for term in query.of(dropped))
            found = "no row holds" if outcome.prepared.read_whole else "the time ran out before any row was found with"
            lines.append(f'{found} "{written}"; dropped it from the search')
        if lacking := outcome.prepared.terms & ~outcome.ranked[0][0].termset:
            lines.append(f'found no answer with every word; the first one drops "{query.show(lacking)}"')
    return lines


def _lacks_index(table: Table) -> bool:
    if table.row_security or table.kind in "vf":
        return False
    return any(column.kind == "text" and column.indexable and not column.indexed for column in table.texts)

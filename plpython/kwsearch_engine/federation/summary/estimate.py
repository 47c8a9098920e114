"""How much work a graph would be, told in one pass over the links for each distance."""

from __future__ import annotations

from ...base.errors import LimitExceeded
from ...catalog.model import Catalog
from .workspace import Workspace

MOST_WORD_PAIRS = 2e9

# For each link: the words that reach its two ends over it, by walks of the current length that never turn back.
_FIRST_FLOW = """
SELECT child, parent, cardinality(c.nodes)::float8 AS up, cardinality(p.nodes)::float8 AS down
FROM pg_temp.kwsearch_link JOIN pg_temp.kwsearch_row c ON c.id = child JOIN pg_temp.kwsearch_row p ON p.id = parent
"""
_ARRIVALS = """
SELECT id, sum(words) AS words
FROM pg_temp.kwsearch_flow{0}, LATERAL (VALUES (parent, up), (child, down)) AS ends (id, words) GROUP BY id
"""
_NEXT_FLOW = """
SELECT child, parent, c.words - down AS up, p.words - up AS down
FROM pg_temp.kwsearch_flow{0}
JOIN pg_temp.kwsearch_arrival{0} c ON c.id = child JOIN pg_temp.kwsearch_arrival{0} p ON p.id = parent
"""
_WITHIN_ROWS = """
SELECT relation, sum(cardinality(nodes)::float8 * (cardinality(nodes) - 1)) / 2 AS pairs
FROM pg_temp.kwsearch_row GROUP BY relation ORDER BY 2 DESC, 1
"""
# A walk to a row with no words adds no edge, but takes as long to follow.
_BETWEEN_ROWS = """
SELECT coalesce(sum(words * greatest(cardinality(nodes), 1)), 0) / 2
FROM pg_temp.kwsearch_arrival{0} JOIN pg_temp.kwsearch_row USING (id)
"""
_HUB = """
SELECT relation FROM (SELECT parent AS id, count(*) AS children FROM pg_temp.kwsearch_link GROUP BY 1) AS counted
JOIN pg_temp.kwsearch_row USING (id) GROUP BY relation ORDER BY sum(children::float8 ^ 2) DESC, 1 LIMIT 1
"""


def word_pairs(work: Workspace, max_distance: int) -> list[float]:
    """For each distance, at most how many pairs of words lie within it."""
    totals = [float(sum(row["pairs"] for row in work.server.run_once(_WITHIN_ROWS)))]
    for distance in range(1, max_distance + 1):
        work.make(f"flow{distance}", _NEXT_FLOW.format(distance - 1) if distance > 1 else _FIRST_FLOW)
        work.make(f"arrival{distance}", _ARRIVALS.format(distance))
        totals.append(totals[-1] + work.value(_BETWEEN_ROWS.format(distance)))
    return totals


def too_large(work: Workspace, catalog: Catalog, totals: list[float]) -> LimitExceeded:
    fitting = [distance for distance, total in enumerate(totals) if total <= MOST_WORD_PAIRS]
    wordiest = catalog.tables[work.server.run_once(_WITHIN_ROWS)[0]["relation"]]
    cure = f"Use kw_configure to exclude the longest texts of {wordiest.sql}"
    if fitting:
        hub = catalog.tables[work.value(_HUB)]
        cure = (
            f"Use max_distance => {fitting[-1]}, or use kw_configure to exclude {hub.sql}, whose rows connect the most"
            f" others, or the longest texts of {wordiest.sql}"
        )
    return LimitExceeded(
        f"the summary would be huge: it relates up to {totals[-1]:,.0f} pairs of words,"
        f" and the limit is {MOST_WORD_PAIRS:,.0f}",
        f"{cure}. To build it all the same, pass force => true.",
        "Pairs within each distance: " + "; ".join(f"{at}: {total:,.0f}" for at, total in enumerate(totals)) + ".",
    )

"""The last step of a build: adds to the edges what each new pair of rows brings, and takes away what a lost one did."""

from __future__ import annotations

from ...base.clock import now
from .workspace import Workspace

# Nodes in a block. Larger blocks compress better, and take longer to look one edge up in.
BLOCK = 4096

_PAIRS_PER_BATCH = 40_000
_SECONDS_BETWEEN_NOTICES = 10

_HOLDINGS = """
SELECT id, node, share
FROM (SELECT id, nodes, shares FROM pg_temp.kwsearch_row
      UNION ALL SELECT id, nodes, shares FROM _kwsearch.summary_row
      WHERE id IN (SELECT id FROM pg_temp.kwsearch_holder WHERE sign < 0)) AS holder,
     unnest(nodes, shares) AS held (node, share)
"""
_BATCHES = f"""
SELECT distance, min(node) AS first, max(node) AS last, sum(pairs)::float8 AS pairs
FROM (SELECT distance, node, sum(pairs) AS pairs,
             floor(sum(sum(pairs)) OVER (PARTITION BY distance ORDER BY node) / {_PAIRS_PER_BATCH}) AS batch
      FROM (SELECT id, distance, sum(cardinality(reached)) AS pairs FROM pg_temp.kwsearch_reach GROUP BY 1, 2) AS reach
      JOIN pg_temp.kwsearch_holding USING (id) GROUP BY distance, node) AS sized
GROUP BY distance, batch ORDER BY distance, batch
"""
# Summing over a node's rows first spares a product for each pair of words in each pair of rows.
# Equal values are put side by side, where they compress to little.
_ADD = """
WITH near AS MATERIALIZED (
    SELECT node, alike, id, sum(sign)::int AS cases, sum(share) AS share
    FROM (SELECT node, alike, sign, sign * share AS share, unnest(reached) AS id
          FROM pg_temp.kwsearch_holding JOIN pg_temp.kwsearch_reach USING (id)
          WHERE node BETWEEN {first} AND {last} AND distance = {distance}) AS pair
    GROUP BY node, alike, id
), change AS (
    SELECT near.node, far.node AS other, sum(cases)::int AS cases, sum(near.share * far.share) AS share
    FROM near JOIN pg_temp.kwsearch_holding AS far USING (id)
    WHERE far.node < near.node OR (NOT alike AND far.node > near.node)
    GROUP BY near.node, far.node ORDER BY share
)
INSERT INTO _kwsearch.summary_edge AS edge (node, block, revision, distance, others, cases, shares)
SELECT node, other / {block}, {revision}, {distance},
       array_agg((other % {block})::int2), array_agg(cases), array_agg(share)
FROM change WHERE cases <> 0 OR share <> 0 GROUP BY node, other / {block}
ON CONFLICT (node, block, distance) DO UPDATE SET revision = excluded.revision, (others, cases, shares) = (
    SELECT coalesce(array_agg(other), '{{}}'), coalesce(array_agg(cases), '{{}}'), coalesce(array_agg(share), '{{}}')
    FROM (SELECT other, sum(cases)::int AS cases, sum(share) AS share
          FROM unnest(edge.others || excluded.others, edge.cases || excluded.cases, edge.shares || excluded.shares)
               AS listed (other, cases, share)
          GROUP BY other HAVING sum(cases) > 0 ORDER BY share) AS merged)
"""


def add_edges(work: Workspace, revision: int) -> None:
    """A block that loses its last edge stays, empty, so that coordinators learn of it."""
    work.make("holding", _HOLDINGS, "node")
    work.server.run_once("CREATE INDEX ON pg_temp.kwsearch_holding (id)")
    batches = work.server.run_once(_BATCHES)
    total, done, told = sum(batch["pairs"] for batch in batches), 0, now()
    work.server.notice("weighing edges")
    for batch in batches:
        work.server.run_once(_ADD.format(block=BLOCK, revision=revision, **batch))
        done += batch["pairs"]
        if now() - told > _SECONDS_BETWEEN_NOTICES:
            work.server.notice(f"weighing edges: {done / total:.0%} done")
            told = now()

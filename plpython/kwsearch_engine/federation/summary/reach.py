"""The second step of a build: the pairs of rows that became connected at each distance, or ceased to be.

A pair is listed under the row of the earlier table, or under both if their table is the same (`alike`).
"""

from __future__ import annotations

from .workspace import Workspace

_ROWS_PER_BATCH = 4000
# Past this share of the rows, following paths in both the old graph and the new is slower than a rebuild.
_MOST_TOUCHED = 0.4

_NEW = ("pg_temp.kwsearch_row", "pg_temp.kwsearch_link")
_OLD = ("_kwsearch.summary_row", "_kwsearch.summary_link")

# `relation` is that of the far end, or -1 if that row has no words.
_ARCS = """
SELECT near, far, CASE WHEN nodes = '{{}}' THEN -1 ELSE relation END AS relation
FROM (SELECT child, parent FROM {1} UNION SELECT parent, child FROM {1}) AS arc (near, far) JOIN {0} ON id = far
"""
_CHANGED_ROWS = """
SELECT id, relation, sum(sign)::int AS sign
FROM (SELECT id, relation, 1 FROM pg_temp.kwsearch_row WHERE nodes <> '{}'
      UNION ALL SELECT id, relation, -1 FROM _kwsearch.summary_row WHERE nodes <> '{}') AS listed (id, relation, sign)
GROUP BY id, relation
"""
_ENDS_OF_CHANGED_ARCS = """
SELECT DISTINCT near AS id
FROM (SELECT near, far FROM pg_temp.kwsearch_new_arc UNION ALL SELECT near, far FROM pg_temp.kwsearch_old_arc) AS arc
GROUP BY near, far HAVING count(*) = 1
"""
# A link that only one of the graphs has is a changed one, so both its ends are in already.
_SPREAD = """
INSERT INTO pg_temp.kwsearch_touched
SELECT far FROM pg_temp.kwsearch_new_arc JOIN pg_temp.kwsearch_touched ON id = near
EXCEPT SELECT id FROM pg_temp.kwsearch_touched
"""
_STARTS = f"""
SELECT id, relation, row_number() OVER (ORDER BY id) / {_ROWS_PER_BATCH} AS batch
FROM pg_temp.kwsearch_holder WHERE sign <> 0 OR id IN (SELECT id FROM pg_temp.kwsearch_touched)
"""
_REACH = """
SELECT id, 0 AS distance, true AS alike, sign, ARRAY[id] AS reached FROM pg_temp.kwsearch_holder WHERE sign <> 0
"""
_ADD_ALL = """
INSERT INTO pg_temp.kwsearch_reach
SELECT x, {distance}, x_table = y_table, 1, array_agg(DISTINCT y) FROM ({new}) AS path
WHERE x_table <= y_table GROUP BY x, x_table = y_table
"""
_ADD_CHANGES = """
WITH changed AS (
    SELECT x, x_table, y, y_table, max(sign) AS sign
    FROM (SELECT *, 1 AS sign FROM ({new}) AS path UNION ALL SELECT *, -1 FROM ({old}) AS path) AS paths
    GROUP BY x, x_table, y, y_table HAVING min(sign) = max(sign))
INSERT INTO pg_temp.kwsearch_reach
SELECT x, {distance}, x_table = y_table, sign, array_agg(y)
FROM (SELECT * FROM changed
      UNION ALL SELECT y, y_table, x, x_table, sign FROM changed
      WHERE NOT EXISTS (SELECT FROM pg_temp.kwsearch_start WHERE id = y)) AS pair
WHERE x_table <= y_table GROUP BY x, x_table = y_table, sign
"""
_CONNECTIONS = """
SELECT distance, sum(sign * cardinality(reached) * CASE WHEN alike AND distance > 0 THEN 0.5 ELSE 1 END)::bigint AS more
FROM pg_temp.kwsearch_reach GROUP BY distance
"""


def find_changes(work: Workspace, max_distance: int) -> bool:
    """Finds rows such that every pair that changed has one of them. False if a rebuild is the better way."""
    work.make("new_arc", _ARCS.format(*_NEW), "near")
    work.make("old_arc", _ARCS.format(*_OLD), "near")
    work.make("holder", _CHANGED_ROWS)
    work.make("touched", _ENDS_OF_CHANGED_ARCS)
    # A path over a changed link has one end at most this far from it.
    for _ in range((max_distance - 1) // 2):
        work.server.run_once(_SPREAD)
    work.analyze("touched")
    holders = work.value("SELECT count(*) FROM pg_temp.kwsearch_holder")
    touched = work.value(f"SELECT count(*) FROM ({_STARTS}) AS start")
    return bool(touched <= holders * _MOST_TOUCHED)


def start_afresh(work: Workspace) -> None:
    """Makes every present row count as new."""
    work.server.run_once("DELETE FROM pg_temp.kwsearch_holder WHERE sign < 0")
    work.server.run_once("UPDATE pg_temp.kwsearch_holder SET sign = 1 WHERE sign = 0")


def connect_rows(work: Workspace, max_distance: int, afresh: bool) -> dict[int, int]:
    """Fills the table of pairs, and returns by how many their number grew at each distance."""
    work.make("start", _STARTS)
    work.make("reach", _REACH, "distance, id")
    batches = work.value("SELECT coalesce(max(batch), -1) + 1 FROM pg_temp.kwsearch_start")
    for distance in range(1, max_distance + 1):
        work.server.notice(f"connecting rows at distance {distance}")
        for batch in range(batches):
            new, old = _paths("new", distance, batch), _paths("old", distance, batch)
            work.server.run_once((_ADD_ALL if afresh else _ADD_CHANGES).format(distance=distance, new=new, old=old))
    work.analyze("reach")
    return {row["distance"]: row["more"] for row in work.server.run_once(_CONNECTIONS)}


def _paths(graph: str, distance: int, batch: int) -> str:
    """Paths that visit no row twice, as in an answer, from a starting row to any row with words."""
    visited, joins = ["start.id"], []
    for hop in range(distance):
        tests = [f"a{hop}.near = {visited[-1]}", *(f"a{hop}.far <> {row}" for row in visited[:-1])]
        joins.append(f"JOIN pg_temp.kwsearch_{graph}_arc a{hop} ON {' AND '.join(tests)}")
        visited.append(f"a{hop}.far")
    last = f"a{distance - 1}"
    return (
        f"SELECT start.id AS x, start.relation AS x_table, {last}.far AS y, {last}.relation AS y_table"
        f" FROM pg_temp.kwsearch_start AS start {' '.join(joins)} WHERE batch = {batch} AND {last}.relation >= 0"
    )

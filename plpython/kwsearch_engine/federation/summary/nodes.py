"""The first step of a build: from scanned rows to the graph's nodes, the rows that hold them, and their links."""

from __future__ import annotations

from ...text.index_format import FOLD, WORDS
from .workspace import Workspace

# Term frequencies lie on this grid, where sums are exact: what an update takes away is just what was added.
_GRID = 2**20

# The index's own function says which words a text has, but not how often; its plain pieces tell that.
_OCCURRENCES = rf"""
SELECT place, word, times, coalesce((ts_lexize(stemmer::regdictionary, word))[1], '') COLLATE "C" AS term
FROM pg_temp.kwsearch_scanned, unnest(texts, stemmers) AS field (value, stemmer), LATERAL (
    SELECT word, greatest(sum(seen), 1) AS times
    FROM (SELECT unnest(tsvector_to_array({WORDS}(value, 'pg_catalog.simple'))) COLLATE "C", 0
          UNION ALL
          SELECT regexp_split_to_table({FOLD}(value) COLLATE "C", E'[\\x01-/:-`{{-\\x7F]+'), 1
         ) AS pieces (word, seen)
    GROUP BY word HAVING min(seen) = 0) AS counted
WHERE value <> ''
"""
# Terms that occur once in the database, and in one row, make a compound node. It is named after the first of them.
_TERMS = f"""
SELECT place, term, greatest(round(times::float8 / size * {_GRID}), 1) / {_GRID} AS share,
       CASE WHEN once THEN min(term) OVER (PARTITION BY place, once) ELSE term END AS name
FROM (SELECT place, term, sum(times) AS times, sum(sum(times)) OVER (PARTITION BY place) AS size,
             sum(sum(times)) OVER (PARTITION BY term) = 1 AS once
      FROM pg_temp.kwsearch_occurrence WHERE term <> '' GROUP BY place, term) AS counted
"""
# Common nodes come first, so that most edges fall into a few full blocks.
_NODES = """
SELECT name, holders, share,
       coalesce(id, (SELECT coalesce(max(id), 0) FROM _kwsearch.summary_node)
                    + row_number() OVER (PARTITION BY id IS NULL ORDER BY holders DESC, name))::int AS id
FROM (SELECT name, count(*)::int AS holders, sum(share) AS share
      FROM pg_temp.kwsearch_term WHERE term = name GROUP BY name) AS found
LEFT JOIN _kwsearch.summary_node USING (name)
"""
_WORDS = """
SELECT form AS word, id AS node, holders, node.share
FROM (SELECT DISTINCT word, term FROM pg_temp.kwsearch_occurrence) AS written
JOIN (SELECT DISTINCT term, name FROM pg_temp.kwsearch_term) AS named USING (term)
JOIN pg_temp.kwsearch_node AS node USING (name), unnest(ARRAY[word, term]) AS form
UNION SELECT word, 0, 0, 0 FROM pg_temp.kwsearch_occurrence WHERE term = ''
UNION SELECT unnest(array_remove(keys, NULL)), 0, 0, 0 FROM pg_temp.kwsearch_scanned
"""
# A row whose nodes changed gets a new id: an update is a deletion and an insertion.
_ROWS = """
SELECT place, relation, digest, nodes, shares,
       coalesce(id, (SELECT coalesce(max(id), 0) FROM _kwsearch.summary_row)
                    + row_number() OVER (PARTITION BY id IS NULL ORDER BY place))::int AS id
FROM (SELECT place, relation, coalesce(nodes, '{}') AS nodes, coalesce(shares, '{}') AS shares,
             sha224(textsend(ROW(relation, identity, nodes, shares)::text)) AS digest
      FROM (SELECT DISTINCT place, relation, identity FROM pg_temp.kwsearch_scanned) AS scanned
      LEFT JOIN (SELECT place, array_agg(id ORDER BY id) AS nodes, array_agg(held.share ORDER BY id) AS shares
                 FROM pg_temp.kwsearch_term AS held JOIN pg_temp.kwsearch_node USING (name)
                 WHERE term = name GROUP BY place) AS holdings USING (place)) AS present
LEFT JOIN (SELECT digest, id FROM _kwsearch.summary_row) AS known USING (digest)
"""
# The step from a child has an even ordinal, and the step back has the next.
_LINKS = """
WITH port AS MATERIALIZED (
    SELECT id, step / 2 AS link, step % 2 = 0 AS of_child, value
    FROM pg_temp.kwsearch_scanned JOIN pg_temp.kwsearch_row USING (place), unnest(steps, ports) AS own (step, value)
    WHERE value IS NOT NULL)
SELECT DISTINCT child.id AS child, parent.id AS parent
FROM port AS child JOIN port AS parent USING (link, value)
WHERE child.of_child AND NOT parent.of_child AND child.id <> parent.id
"""
# Each kept table, with its columns, and those that tell whether a row of it is still right.
_KEPT = {
    "word": ("word, node, holders, share", "word, node, holders, share"),
    "node": ("id, name", "id"),
    "row": ("id, relation, digest, nodes, shares", "id"),
    "link": ("child, parent", "child, parent"),
}


def scan_rows(work: Workspace, rows: str) -> None:
    work.make("scanned", f"SELECT dense_rank() OVER (ORDER BY relation, identity)::int AS place, * FROM {rows}")


def find_nodes(work: Workspace) -> None:
    work.make("occurrence", _OCCURRENCES)
    work.make("term", _TERMS)
    work.make("node", _NODES)
    work.make("word", _WORDS)
    work.make("row", _ROWS)
    work.make("link", _LINKS)


def forget_nodes(work: Workspace) -> None:
    for name in _KEPT:
        work.server.run_once(f"DELETE FROM _kwsearch.summary_{name}")


def keep_nodes(work: Workspace) -> None:
    """Writes only what differs from the last build."""
    for name, (columns, compared) in _KEPT.items():
        kept, found = f"_kwsearch.summary_{name}", f"pg_temp.kwsearch_{name}"
        # A set operation, because the planner's statistics on the kept tables may be far out.
        gone = f"SELECT {compared} FROM {kept} EXCEPT SELECT {compared} FROM {found}"
        new = f"SELECT {compared} FROM {found} EXCEPT SELECT {compared} FROM {kept}"
        work.server.run_once(f"DELETE FROM {kept} WHERE ({compared}) IN ({gone})")
        work.server.run_once(
            f"INSERT INTO {kept} ({columns}) SELECT {columns} FROM {found} WHERE ({compared}) IN ({new})"
        )

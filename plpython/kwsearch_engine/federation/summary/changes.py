"""Compares the tables with the rows that the summary was made from.

A row goes by a digest of its words, keys and joining values. So a changed row is one that goes and one that comes,
and a link comes or goes only with one of its rows.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ...base.database import Records
from ...base.quoting import Parameters
from ...base.server import Server
from .arrays import run_on_values

SCANNED = "pg_temp.kwsearch_scanned"
NEW = "pg_temp.kwsearch_new"
_CHANGED = "pg_temp.kwsearch_changed"

# Rows that are alike in all of that have one digest. If their number changes, they all go and come.
_COMPARE = f"""
WITH changed AS (
    INSERT INTO {_CHANGED} SELECT digest, abs(sum(sign))
    FROM (SELECT digest, 1 FROM {SCANNED} UNION ALL SELECT digest, -1 FROM _kwsearch.summary_row) AS own (digest, sign)
    GROUP BY digest HAVING sum(sign) <> 0 RETURNING rows)
SELECT coalesce(sum(rows), 0)::bigint AS rows FROM changed
"""
_COMING = f"{SCANNED} WHERE digest IN (SELECT digest FROM {_CHANGED})"
_SIZES = f"""
SELECT relation, count(*) AS rows, sum(octet_length(array_to_string(texts, ''))) AS letters FROM {_COMING} GROUP BY 1
"""
_RENEW = f"INSERT INTO {_CHANGED} SELECT digest, 1 FROM _kwsearch.summary_row WHERE nodes && $2"
_NUMBER = f"""
INSERT INTO {NEW}
SELECT (SELECT coalesce(max(id), 0) FROM _kwsearch.summary_row) + row_number() OVER (ORDER BY relation, digest), *
FROM {_COMING}
"""
_GOING = f"SELECT * FROM _kwsearch.summary_row WHERE digest IN (SELECT digest FROM {_CHANGED})"
# The step from a child has an even ordinal, and the step back has the next.
_ADD_LINKS = f"""
WITH new AS MATERIALIZED (
    SELECT * FROM (SELECT id, unnest(steps) AS step, unnest(joins) AS value FROM {NEW}) AS own WHERE value IS NOT NULL
), unchanged AS (
    SELECT digest, unnest(steps) AS step, unnest(joins) AS value FROM {SCANNED} AS scanned
    WHERE steps && ARRAY(SELECT DISTINCT step # 1 FROM new)
      AND NOT EXISTS (SELECT FROM {_CHANGED} AS changed WHERE changed.digest = scanned.digest)
), to_unchanged AS MATERIALIZED (
    SELECT new.id, new.step % 2 = 0 AS is_child, digest
    FROM new JOIN unchanged ON unchanged.step = new.step # 1 AND unchanged.value = new.value)
INSERT INTO _kwsearch.summary_link
SELECT child.id, parent.id
FROM new AS child JOIN new AS parent ON parent.step = child.step + 1 AND parent.value = child.value
WHERE child.step % 2 = 0 AND child.id <> parent.id
UNION
SELECT CASE WHEN is_child THEN own.id ELSE kept.id END, CASE WHEN is_child THEN kept.id ELSE own.id END
FROM to_unchanged AS own JOIN _kwsearch.summary_row AS kept USING (digest)
ORDER BY 1, 2
"""


class Changes:
    """One reading of the tables, set against the summary's rows. It lives in temporary tables until `drop`."""

    def __init__(self, server: Server, scan: str) -> None:
        self._server = server
        server.run_once(f"CREATE TABLE {SCANNED} AS SELECT * FROM {scan}")
        server.run_once(f"CREATE TABLE {NEW} (id int, LIKE {SCANNED})")
        server.run_once(f"CREATE TABLE {_CHANGED} (digest bytea, rows bigint)")

    def compare(self) -> int:
        """Returns how many rows come or go."""
        self._server.run_once(f"DELETE FROM {_CHANGED}")
        rows: int = self._server.run_once(_COMPARE)[0]["rows"]
        self._server.run_once(f"ANALYZE {_CHANGED}")
        return rows

    def coming_sizes(self) -> Records:
        return self._server.run_once(_SIZES)

    def coming_texts(self) -> Iterator[Records]:
        return self._server.chunks(f"SELECT 0 AS id, relation, texts, keys FROM {_COMING}", Parameters(), 2048)

    def renew_holders(self, nodes: Iterable[int]) -> None:
        """Makes the rows that hold these nodes go and come too."""
        run_on_values(self._server, _RENEW, nodes)

    def going(self) -> Records:
        return self._server.run_once(_GOING)

    def come(self) -> Iterator[Records]:
        """Gives the coming rows their ids, and stores their links."""
        self._server.run_once(_NUMBER)
        self._server.run_once(f"ANALYZE {NEW} (id)")
        self._server.run_once(_ADD_LINKS)
        return self._server.chunks(f"SELECT id, relation, texts, keys FROM {NEW}", Parameters(), 2048)

    def drop(self) -> None:
        self._server.run_once(f"DROP TABLE {SCANNED}, {NEW}, {_CHANGED}")

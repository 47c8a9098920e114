"""Brings the stored graph in line with the changes. A build is the update of an empty graph.

Only paths over a changed row differ, and they lie near it. So the edges of that neighbourhood are worked out as it
was and as it is, and the difference is stored.
"""

from __future__ import annotations

from collections.abc import Callable, Collection

from ...base.clock import Clock
from ...base.server import Server
from ...base.types import Json
from ...catalog.column import Column
from ...text.lexicon import Lexicon
from .arrays import array_text, run_on_rows, run_on_values
from .changes import NEW, Changes
from .edges import Paths, store_difference
from .hubs import find_hubs
from .rows import GRID, Row, RowGraph
from .splitting import split_rows
from .vocabulary import Vocabulary, Words, compound_nodes

_ROWS_PER_STATEMENT = 20_000

_OF_THESE_ROWS = "child IN (SELECT unnest($2)) OR parent IN (SELECT unnest($2))"
_LINKS = f"""
SELECT coalesce(array_agg(least(child, parent)), '{{}}') AS ones,
       coalesce(array_agg(greatest(child, parent)), '{{}}') AS others
FROM _kwsearch.summary_link WHERE {_OF_THESE_ROWS}
"""
_ROWS = "SELECT id, relation, nodes, shares, hub FROM _kwsearch.summary_row WHERE id = ANY ($2)"
_LAST_HUBS = "SELECT relation, max(hub) AS hub FROM _kwsearch.summary_row WHERE hub IS NOT NULL GROUP BY relation"
_ADD_ROWS = f"""
INSERT INTO _kwsearch.summary_row (id, relation, digest, nodes, shares, hub, words, word_nodes)
SELECT id, relation, digest, nodes::int[], shares::float8[], hub, string_to_array(words, chr(31)), word_nodes::int[]
FROM unnest($2, $3, $4, $5, $6, $7) AS added (id, nodes, shares, hub, words, word_nodes) JOIN {NEW} USING (id)
"""
_MARK_HUBS = """
UPDATE _kwsearch.summary_row AS kept SET hub = marked.hub FROM unnest($2, $3) AS marked (id, hub)
WHERE kept.id = marked.id
"""


class Neighbourhood:
    """The part of the graph that paths over the changed rows can reach, both before and after the change."""

    def __init__(self, server: Server, going: dict[int, Row], coming: dict[int, Row], max_distance: int) -> None:
        self.promoted: dict[int, Row] = {}  # rows that stay and become hubs, as they will be
        self._server = server
        self._going, self._coming = going, coming
        self._max_distance = max_distance
        self._staying: dict[int, Row] = {}
        self._links: set[tuple[int, int]] = set()
        self._load_around([*going, *coming])

    def before(self) -> RowGraph:
        return RowGraph(self._staying | self._going, self._links)

    def after(self) -> RowGraph:
        return RowGraph(self._staying | self.promoted | self._coming, self._links)

    def mark_hubs(self, check: Callable[[], None]) -> None:
        """A hub stays one until the next build."""
        last = {row["relation"]: row["hub"] for row in self._server.run_once(_LAST_HUBS)}
        hubs = find_hubs(self.after(), self._max_distance, check)
        for id in hubs:
            if id in self._staying:
                self.promoted[id] = Row(self._staying[id].table, self._staying[id].nodes)
            row = self._coming.get(id) or self.promoted[id]
            row.hub = last[row.table] = last.get(row.table, -1) + 1
        self._load_around(self.promoted)

    def _load_around(self, changed: Collection[int]) -> None:
        seen, frontier = set(changed), set(changed)
        for _ in range(self._max_distance):
            reached = set()
            for found in run_on_values(self._server, _LINKS, frontier):
                self._links.update(zip(found["ones"], found["others"]))
                reached = {*found["ones"], *found["others"]} - seen - self._going.keys() - self._coming.keys()
            seen |= reached
            for record in run_on_values(self._server, _ROWS, reached - self._staying.keys()):
                self._staying[record["id"]] = _stored_row(record)
            frontier = {id for id in reached if self._staying[id].hub is None}


def update_graph(
    server: Server, changes: Changes, columns: list[list[Column]], max_distance: int, revision: int
) -> list[int]:
    """Returns how many more paths join two rows with words, by distance."""
    # With no limit, the clock only notices a cancel.
    lexicon, check = Lexicon(server), Clock(server, 0).check
    split = compound_nodes(server, split_rows(changes.coming_texts(), columns, lexicon)) if revision > 1 else set()
    changes.renew_holders(split)
    gone = changes.going()
    texts = list(split_rows(changes.come(), columns, lexicon))
    vocabulary = Vocabulary(server, texts, split)
    going, coming, words = {}, {}, {}
    for record in gone:
        going[record["id"]] = _stored_row(record)
        vocabulary.count(going[record["id"]], list(zip(record["words"], record["word_nodes"])), -1)
    while texts:
        check()
        text = texts.pop()
        coming[text.id], words[text.id] = vocabulary.read(text)
        vocabulary.count(coming[text.id], words[text.id], 1)
    vocabulary.store()

    server.notice("connecting rows")
    near = Neighbourhood(server, going, coming, max_distance)
    near.mark_hubs(check)
    _store_rows(server, coming, words)
    run_on_rows(server, _MARK_HUBS, [(id, row.hub) for id, row in near.promoted.items()], "int", "int")
    run_on_values(server, "DELETE FROM _kwsearch.summary_row WHERE id = ANY ($2)", going)
    run_on_values(server, f"DELETE FROM _kwsearch.summary_link WHERE {_OF_THESE_ROWS}", going)
    before, after = Paths(near.before(), max_distance, check), Paths(near.after(), max_distance, check)
    server.notice("weighing edges")
    return store_difference(server, before, after, revision, check)


def _stored_row(record: Json) -> Row:
    shares = [round(share * GRID) for share in record["shares"]]
    return Row(record["relation"], list(zip(record["nodes"], shares)), record["hub"])


def _store_rows(server: Server, rows: dict[int, Row], words: dict[int, Words]) -> None:
    ids = sorted(rows)
    for start in range(0, len(ids), _ROWS_PER_STATEMENT):
        batch = []
        for id in ids[start : start + _ROWS_PER_STATEMENT]:
            row, own = rows[id], words.pop(id)
            nodes, shares = (
                array_text(node for node, _ in row.nodes),
                array_text(share / GRID for _, share in row.nodes),
            )
            written = "\x1f".join(word for word, _ in own)
            batch.append((id, nodes, shares, row.hub, written, array_text(node for _, node in own)))
        run_on_rows(server, _ADD_ROWS, batch, "int", "text", "text", "int", "text", "text")

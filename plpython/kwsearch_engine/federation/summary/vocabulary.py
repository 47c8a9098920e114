"""The graph's nodes, and the words by which a coordinator finds them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from ...base.server import Server
from .arrays import run_on_rows, run_on_values
from .layout import NO_NODE
from .rows import GRID, Row
from .splitting import Form, RowText

_NODES = "SELECT name, id FROM _kwsearch.summary_node WHERE name = ANY ($2)"
_COMPOUND = """
SELECT id FROM _kwsearch.summary_node WHERE id IN (SELECT id FROM _kwsearch.summary_node WHERE name = ANY ($2))
GROUP BY id HAVING count(*) > 1
"""
_LAST_NODE = "SELECT coalesce(max(id), 0) AS id FROM _kwsearch.summary_node"
_FORGET_NODES = "DELETE FROM _kwsearch.summary_node WHERE id IN (SELECT unnest($2))"
_ADD_NODES = "INSERT INTO _kwsearch.summary_node (name, id) SELECT * FROM unnest($2, $3)"
_TAKE_WORDS = "DELETE FROM _kwsearch.summary_word WHERE node IN (SELECT unnest($2)) RETURNING *"
_TAKE_OTHERS = f"DELETE FROM _kwsearch.summary_word WHERE node = {NO_NODE} AND word = ANY ($2) RETURNING *"
_ADD_WORDS = """
INSERT INTO _kwsearch.summary_word (word, node, holders, share, uses) SELECT * FROM unnest($2, $3, $4, $5, $6)
"""

# Words as written and stems, each with its node.
Words = list[tuple[str, int]]


def compound_nodes(server: Server, texts: Iterable[RowText]) -> set[int]:
    """Those with a term that these rows hold too. They must be split, since the term no longer occurs just once."""
    terms = {term for text in texts for term in text.terms}
    return {row["id"] for row in run_on_values(server, _COMPOUND, terms, "text")}


class Vocabulary:
    """Gives the terms of new rows their nodes, and counts the words of the rows that come and go."""

    def __init__(self, server: Server, texts: list[RowText], split: set[int]) -> None:
        self._server = server
        self._words: dict[Form, tuple[str, int]] = {}
        self._uses: Counter[tuple[str, int]] = Counter()
        self._holders: Counter[int] = Counter()
        self._shares: Counter[int] = Counter()
        last = server.run_once(_LAST_NODE)[0]["id"]
        run_on_values(server, _FORGET_NODES, split)
        times: Counter[str] = Counter()
        for text in texts:
            times.update(text.terms)
        self._nodes: dict[str, int] = {row["name"]: row["id"] for row in run_on_values(server, _NODES, times, "text")}
        # Common nodes come first, so that most edges fall into a few full blocks.
        members = [[term] for term, count in times.most_common() if count > 1 and term not in self._nodes]
        # Terms that occur once in the database, and in one row, make a compound node.
        members += filter(None, ([t for t in text.terms if times[t] == 1 and t not in self._nodes] for text in texts))
        added = [(term, node) for node, terms in enumerate(members, last + 1) for term in terms]
        run_on_rows(server, _ADD_NODES, sorted(added), "text", "int")
        self._nodes.update([*added, ("", NO_NODE)])

    def read(self, text: RowText) -> tuple[Row, Words]:
        size = sum(text.terms.values())
        shares = {self._nodes[term]: round(times * GRID / size) or 1 for term, times in text.terms.items()}
        known = self._words
        words = [known.get(form) or known.setdefault(form, (form[0], self._nodes[form[1]])) for form in text.forms]
        return Row(text.table, sorted(shares.items())), words

    def count(self, row: Row, words: Words, sign: int) -> None:
        for word in words:
            self._uses[word] += sign
        for node, share in row.nodes:
            self._holders[node] += sign
            self._shares[node] += sign * share

    def store(self) -> None:
        """Takes out the stored words that the counts bear on, and puts back those that some row still has."""
        others = [word for word, node in self._uses if node == NO_NODE]
        stored = [
            *run_on_values(self._server, _TAKE_WORDS, self._holders),
            *run_on_values(self._server, _TAKE_OTHERS, others, "text"),
        ]
        for row in stored:
            self._uses[row["word"], row["node"]] += row["uses"]
        for node, row in {row["node"]: row for row in stored}.items():
            self._holders[node] += row["holders"]
            self._shares[node] += round(row["share"] * GRID)
        words = [
            (word, node, self._holders[node], self._shares[node] / GRID, uses)
            for (word, node), uses in sorted(self._uses.items())
            if uses
        ]
        run_on_rows(self._server, _ADD_WORDS, words, "text", "int", "int", "float8", "int")
        run_on_values(self._server, _FORGET_NODES, [node for node, rows in self._holders.items() if not rows])

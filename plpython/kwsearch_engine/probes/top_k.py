"""The best answers so far, and what a new one would have to beat."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterator

from ..base.types import Any, Row
from ..catalog.model import Table
from ..networks.shape import CandidateNetwork
from ..ranking.base import Ranking, Scorer
from ..tuplesets.tupleset import INFINITY

# Rank, size, network and rows: a total order, so that pages never depend on k.
Key = tuple[Any, ...]

_ROUNDING = 1e-9


class Answer:
    """A tree of rows, with its rank and score."""

    __slots__ = ("network", "rank", "rows", "score", "scorer", "size", "termset")

    def __init__(
        self, network: CandidateNetwork, scorer: Scorer, rows: tuple[Row, ...], termset: int, rank: float, score: float
    ) -> None:
        self.network = network
        self.scorer = scorer
        self.rows = rows
        self.size = len(rows)
        self.termset = termset
        self.rank = rank
        self.score = score


# An answer, with what it counts as: its set of rows, or its row of the target table.
Ranked = tuple[Answer, Any]


class TopK:
    """Each set of rows counts once. With a target table, each of its rows does.

    The cutoff depends on the best answer, so it applies only once `settle` has shown which that is.
    Until then an answer can be displaced only by answers that are no larger, which any cutoff would spare too.
    """

    def __init__(self, k: int, ranking: Ranking, cutoff: float = 0.0, target: Table | None = None) -> None:
        self.k = k
        self.target = target
        self.cut = 0  # answers that the cutoff removed
        self.cut_from = INFINITY  # the rank from which it stopped larger answers being looked for
        self._ranking = ranking
        self._cutoff = cutoff
        self._best: Answer | None = None
        self._settled = not cutoff
        self._keys: list[Key] = []
        self._answers: dict[object, tuple[Key, Answer]] = {}
        self._offers = 0
        self._worst: dict[int, Key | None] = {}

    def __len__(self) -> int:
        return len(self._keys)

    def offer(self, answer: Answer) -> None:
        if not self._survives(answer):
            self.cut += 1
            return
        network = answer.network
        pairs = list(zip(network.shape.tables, answer.rows))
        identities = [row for table, row in pairs if table is self.target] if self.target else [frozenset(pairs)]
        for place, identity in enumerate(identities):
            key = (answer.rank, answer.size, network.key, answer.rows, place, identity)
            if identity in self._answers:
                old = self._answers[identity][0]
                if old[:5] <= key[:5]:
                    continue
                del self._keys[bisect_left(self._keys, old)]
            insort(self._keys, key)
            self._answers[identity] = (key, answer)
        # Working out the worst takes a pass over the keys. One that is a little out of date only admits more.
        self._offers += 1
        if self._offers % (1 + len(self._keys) // 32) == 0:
            self._worst.clear()
        if len(self._keys) > 12 * self.k + 256:
            self._worst.clear()
            self._keep([key for key in self._keys if key <= (self._worst_for(key[1]) or key)])

    def admits(self, rank: float, size: int, *ties: object) -> bool:
        """Whether an answer that is at least this large, and no better than this, could be among the top k."""
        if self._best and size > self._best.size and rank > self.cut_from:
            return False
        worst = self._worst_for(size)
        return worst is None or (rank, size, *ties) < worst

    def worst_rank(self, size: int) -> float:
        worst = self._worst_for(size)
        cut_from = self.cut_from if self._best and size > self._best.size else INFINITY
        return min(worst[0] if worst else INFINITY, cut_from) + _ROUNDING

    def settle(self, bound: float) -> None:
        """Take note that no answer still to come ranks better than this."""
        if not self._settled and self._keys and self._keys[0][0] < bound:
            best = self._answers[self._keys[0][5]][1]
            self.cut_against(best, best.termset.bit_count())

    def cut_against(self, best: Answer, terms_held: int) -> None:
        """Apply the cutoff from this best answer, to answers that hold this many terms."""
        if self._cutoff:
            self._settled, self._best = True, best
            self.cut_from = self._ranking.rank_scoring(self._cutoff * best.score, terms_held) + _ROUNDING
            before = len(self._keys)
            self._keep([key for key in self._keys if self._survives(self._answers[key[5]][1])])
            self.cut += before - len(self._keys)

    def ranked(self) -> Iterator[Ranked]:
        """The top k, each with what it counts as."""
        self.settle(INFINITY)
        return ((self._answers[key[5]][1], key[5]) for key in self._keys[: self.k])

    def _survives(self, answer: Answer) -> bool:
        best = self._best
        return not best or answer.size <= best.size or answer.score >= self._cutoff * best.score

    def _worst_for(self, size: int) -> Key | None:
        if len(self._keys) < self.k:
            return None
        if self._settled:
            return self._keys[self.k - 1]
        if size not in self._worst:
            rivals = [key for key in self._keys if key[1] <= size]
            self._worst[size] = rivals[self.k - 1] if len(rivals) >= self.k else None
        return self._worst[size]

    def _keep(self, keys: list[Key]) -> None:
        self._keys = keys
        self._answers = {key[5]: self._answers[key[5]] for key in keys}
        self._worst.clear()

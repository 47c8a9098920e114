"""The best answers so far, and what a new one would have to beat."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterator
from operator import le

from ..base.types import Any, Row
from ..catalog.model import Table
from ..networks.generator import FLAWLESS, Flaws
from ..networks.shape import CandidateNetwork
from ..query.query import NameMatch
from ..ranking.base import Ranking, Scorer
from ..tuplesets.tupleset import INFINITY

# Rank, size, network and rows: a total order, so that pages never depend on k.
Key = tuple[Any, ...]

_ROUNDING = 1e-9


class Answer:
    """A tree of rows, with its rank and score."""

    __slots__ = ("flaws", "names", "network", "rank", "rows", "score", "scorer", "size", "termset")

    def __init__(
        self,
        network: CandidateNetwork,
        scorer: Scorer,
        rows: tuple[Row, ...],
        names: list[tuple[int, NameMatch]],
        termset: int,
        flaws: Flaws,
        rank: float,
        score: float,
    ) -> None:
        self.network = network
        self.scorer = scorer
        self.rows = rows
        self.names = names  # in a priced query, those that it holds, each with its node
        self.size = len(rows)
        self.termset = termset
        self.flaws = flaws
        self.rank = rank
        self.score = score

    def table_rows(self) -> list[tuple[Table, Row]]:
        """Each row with its table, by node."""
        return list(zip(self.network.shape.tables, self.rows))


# An answer, with what it counts as: its set of rows, or its row of the target table.
Ranked = tuple[Answer, Any]


class TopK:
    """Each set of rows counts once. With a target table, each of its rows does.

    The best answer decides which others are listed: none with worse flaws, and a larger one only if it passes the
    cutoff and is not over `usual_size`. That applies only once `settle` has shown which is the best. Until then an
    answer can be displaced only by those that are no larger and no more flawed, which any best would spare too.
    """

    def __init__(
        self,
        k: int,
        ranking: Ranking,
        cutoff: float = 0.0,
        target: Table | None = None,
        usual_size: int | None = None,
    ) -> None:
        self.k = k
        self.target = target
        self.usual_size = usual_size  # given for a priced query only
        self.cut = 0  # answers that the cutoff removed
        self.cut_from = INFINITY  # the rank from which it stopped larger answers being looked for
        self._ranking = ranking
        self._cutoff = cutoff
        self._best: Answer | None = None
        self._like: tuple[int, Flaws] | None = None  # the size and the flaws of the best
        self._settled = not (cutoff or usual_size)
        self._keys: list[Key] = []
        self._answers: dict[object, tuple[Key, Answer]] = {}
        self._offers = 0
        self._worst: dict[tuple[int, Flaws], Key | None] = {}

    def __len__(self) -> int:
        return len(self._keys)

    def offer(self, answer: Answer) -> None:
        if not self._survives(answer):
            self.cut += self._is_cut(answer)
            return
        network = answer.network
        pairs = answer.table_rows()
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
            self._keep([key for key in self._keys if key <= (self._worst_for(key[1], self._answer(key).flaws) or key)])

    def admits(self, rank: float, size: int, flaws: Flaws = FLAWLESS, *ties: object) -> bool:
        """Whether an answer that is at least this large and flawed, and no better than this, could be listed."""
        if rank > self._limit(size, flaws):
            return False
        worst = self._worst_for(size, flaws)
        return worst is None or (rank, size, *ties) < worst

    def worst_rank(self, size: int, flaws: Flaws) -> float:
        worst = self._worst_for(size, flaws)
        return min(worst[0] if worst else INFINITY, self._limit(size, flaws)) + _ROUNDING

    def settle(self, bound: float) -> None:
        """Take note that no answer still to come ranks better than this."""
        if not self._settled and self._keys and self._keys[0][0] < bound:
            best = self._answer(self._keys[0])
            self.cut_against(best, best.termset.bit_count())

    def cut_against(self, best: Answer, terms_held: int) -> None:
        """Let this best answer decide which are listed, among answers that hold this many terms."""
        self._settled, self._best = True, best
        self.keep_to(best.size, best.flaws)
        if self._cutoff:
            self.cut_from = self._ranking.rank_scoring(self._cutoff * best.score, terms_held) + _ROUNDING
        self.cut += sum(self._is_cut(self._answer(key)) for key in self._keys)
        self._keep([key for key in self._keys if self._survives(self._answer(key))])

    def keep_to(self, size: int, flaws: Flaws) -> None:
        """Admit only what a best answer of this size and these flaws would let be listed."""
        self._like = size, flaws

    def ranked(self) -> Iterator[Ranked]:
        """The top k, each with what it counts as."""
        self.settle(INFINITY)
        return ((self._answer(key), key[5]) for key in self._keys[: self.k])

    def candidates(self) -> Iterator[Answer]:
        """All that could be listed, whichever answer turns out to be the best."""
        return map(self._answer, self._keys)

    def _answer(self, key: Key) -> Answer:
        return self._answers[key[5]][1]

    def _limit(self, size: int, flaws: Flaws) -> float:
        """The worst rank at which the best answer lets one like this be listed."""
        if self._like is None:
            return INFINITY
        best_size, most = self._like
        if (
            flaws[0] > most[0]
            or flaws[1] > most[1]
            or flaws[2] > most[2]
            or size > max(best_size, self.usual_size or size)
        ):
            return -INFINITY
        return self.cut_from if size > best_size else INFINITY

    def _survives(self, answer: Answer) -> bool:
        return self._limit(answer.size, answer.flaws) > -INFINITY and not self._is_cut(answer)

    def _is_cut(self, answer: Answer) -> bool:
        best = self._best
        return bool(best and answer.size > best.size and answer.score < self._cutoff * best.score)

    def _worst_for(self, size: int, flaws: Flaws) -> Key | None:
        if len(self._keys) < self.k:
            return None
        if self._settled:
            return self._keys[self.k - 1]
        if (size, flaws) not in self._worst:
            rivals = [key for key in self._keys if key[1] <= size and all(map(le, self._answer(key).flaws, flaws))]
            self._worst[size, flaws] = rivals[self.k - 1] if len(rivals) >= self.k else None
        return self._worst[size, flaws]

    def _keep(self, keys: list[Key]) -> None:
        self._keys = keys
        self._answers = {key[5]: self._answers[key[5]] for key in keys}
        self._worst.clear()

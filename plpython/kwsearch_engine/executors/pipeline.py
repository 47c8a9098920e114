"""One network, read a batch at a time: the building block of Single and Global Pipelined.

The paper probes each new tuple against the prefixes that were read of the other tuple-sets. Here a batch
is followed along its keys into the whole of them, which costs no more. An answer that is still unseen then
has an unread row in every slot, so the bound is the sum of the next rows, and far tighter.
"""

from __future__ import annotations

from ..networks.shape import CandidateNetwork
from ..probes.top_k import Key, TopK
from ..tuplesets.tupleset import INFINITY
from .job import Job

_FIRST_BATCH = 16
_LARGEST_BATCH = 2048
# Opening a large tuple-set costs about as much as probing this many rows of one that is open.
_OPENING = 256


class Pipeline:
    """A network, and how far each of its tuple-sets has been probed."""

    __slots__ = ("_is_futile", "_job", "_read", "_scorer", "network")

    def __init__(self, job: Job, network: CandidateNetwork) -> None:
        self.network = network
        self._job = job
        self._is_futile = False
        self._scorer = job.scorer(network)
        self._read = [0] * len(network.tuple_sets)

    def upper_bound(self) -> Key | None:
        """The best that an unseen answer can be (the paper's MPFS). None when there is none."""
        tuple_sets, network = self._scorer.tuple_sets, self.network
        weight = sum([held.bound(read) for held, read in zip(tuple_sets, self._read)])
        if weight == INFINITY or self._is_futile:
            return None
        first = tuple_sets[0].row_at(self._read[0]) if network.shape.slots[0] == 0 else ()
        return (self._scorer.bound(weight), network.shape.size, self._scorer.flaws, network.key, (first,))

    def step(self, top: TopK) -> None:
        """Probe the next batch of the tuple-set that is cheapest to advance."""
        tuple_sets, read = self._scorer.tuple_sets, self._read
        if self._job.goal.telling and not self._scorer.may_be_worth_it():
            self._is_futile = True
            return
        slot = min(range(len(read)), key=self._effort)
        tuple_set, start = tuple_sets[slot], read[slot]
        count = min(max(_FIRST_BATCH, top.k, 3 * start), _LARGEST_BATCH)
        others = sum([held.bound(read[other]) for other, held in enumerate(tuple_sets) if other != slot])
        up_to = self._scorer.heaviest(top.worst_rank(self.network.shape.size, self._scorer.flaws)) - others
        tuple_set.read(start + count, max(up_to, tuple_set.bound(start)))
        end = min(start + count, len(tuple_set.rows))
        while end > start + 1 and tuple_set.costs[end - 1] > up_to:
            end -= 1
        if end > start:
            self._job.probe(self.network, self._scorer, {slot: tuple_set.rows[start:end]}, top)
            read[slot] = end

    def _effort(self, slot: int) -> tuple[float, float]:
        tuple_set, read = self._scorer.tuple_sets[slot], self._read[slot]
        left = len(tuple_set.rows) - read if tuple_set.complete else INFINITY
        # Among unopened tuple-sets, the one with the most terms is likely the smallest.
        return min(read, left / 4) + (0 if tuple_set.opened else _OPENING - tuple_set.termset.bit_count()), left

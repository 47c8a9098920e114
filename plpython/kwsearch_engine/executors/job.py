"""What an executor works on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from time import perf_counter

from ..base.types import Row
from ..catalog.context import Context
from ..networks.generator import NO_PRUNING, Goal, NetworkGenerator, Pruning
from ..networks.shape import CandidateNetwork
from ..probes.prober import Prober
from ..probes.top_k import TopK
from ..ranking.base import Scorer
from ..tuplesets.tupleset import INFINITY

_MOST_LOGGED = 1000


class Job:
    """A goal, the networks that serve it, and the best answers so far."""

    def __init__(self, context: Context, generator: NetworkGenerator, prober: Prober, goal: Goal, top: TopK) -> None:
        self.context = context
        self.check = context.clock.check
        self.generator = generator
        self.prober = prober
        self.goal = goal
        self.top = top
        self.unfinished: dict[CandidateNetwork, None] = {}
        self.lost_networks = False  # the time ran out inside the generator, which cannot take up that work again
        self.made = 0
        self.making_ms = 0.0
        self.probed = 0
        self.log: list[CandidateNetwork] = []  # the first networks that were made
        self.note = ""  # from the executor, for kw_explain
        self._scorers: dict[CandidateNetwork, Scorer] = {}

    def advance(self, pruning: Pruning = NO_PRUNING) -> list[CandidateNetwork]:
        earlier, self.lost_networks = self.lost_networks, True
        started = perf_counter()
        try:
            networks = self.generator.advance(pruning)
        finally:
            self.making_ms += (perf_counter() - started) * 1000
        self.lost_networks = earlier
        networks = [network for network in networks if self.prober.narrowing.allows(network.shape)]
        if self.goal.target:
            networks = [network for network in networks if self.goal.leads_directly(network.shape)]
        self.made += len(networks)
        if self.goal.telling:
            networks = [network for network in networks if not self.scorer(network).says_nothing()]
        self.unfinished.update(dict.fromkeys(networks))
        if len(self.log) < _MOST_LOGGED:
            self.log += networks
        return networks

    def all_networks(self) -> Iterator[CandidateNetwork]:
        while self.generator.peek() is not None:
            self.check()
            yield from self.advance()

    def scorer(self, network: CandidateNetwork) -> Scorer:
        self.check()
        if network not in self._scorers:
            self._scorers[network] = self.prober.scorer(network)
        return self._scorers[network]

    def probe(
        self, network: CandidateNetwork, scorer: Scorer, chosen: Mapping[int, list[Row]], top: TopK | None = None
    ) -> None:
        self.check()
        if self.goal.telling and not scorer.may_be_worth_it():
            return
        self.probed += not network.probes
        self.prober.probe(network, scorer, chosen, self.goal, self.top if top is None else top)

    def probe_whole(self, network: CandidateNetwork, scorer: Scorer, top: TopK | None = None) -> None:
        for tuple_set in scorer.tuple_sets:
            tuple_set.read(INFINITY)
        if all(tuple_set.rows for tuple_set in scorer.tuple_sets):
            self.probe(network, scorer, {slot: held.rows for slot, held in enumerate(scorer.tuple_sets)}, top)

    def own_top(self) -> TopK:
        """For an executor that finds the top k of each network apart, and merges them."""
        return TopK(self.top.k, self.prober.ranking, 0.0, self.top.target, self.top.usual_size)

    def merge(self, own: TopK) -> None:
        for answer in own.candidates():
            self.top.offer(answer)

    def finish(self, network: CandidateNetwork) -> None:
        del self.unfinished[network]
        self._scorers.pop(network, None)

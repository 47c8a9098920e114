"""Runs probes, and judges the trees that they find by what their rows really hold."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice

from ..base.types import Protocol, Row
from ..catalog.context import Context
from ..networks.generator import FLAWLESS, Goal, flaws_of
from ..networks.shape import CandidateNetwork
from ..ranking.base import Ranking, Scorer
from ..tuplesets.matching import MatchingRows
from ..tuplesets.tupleset import INFINITY, TupleSet
from .hops import Frontier, Hops
from .joins import Join
from .narrowing import Narrowing
from .scout import RowScout, small_frontiers
from .top_k import Answer, TopK
from .trees import lightest_trees

_MOST_JUDGED_AT_ONCE = 512


class NodeConditions(Protocol):
    """Conditions on the rows at the nodes of one shape, as a filled form makes."""

    def keep(self, node: int, frontier: Frontier) -> Frontier: ...

    def starts(self) -> dict[int, list[Row]]:
        """The nodes that they leave few rows, with those rows. A join can start from them."""


class Prober:
    """Joins rows and judges the result, for all the jobs of one search."""

    def __init__(
        self,
        context: Context,
        matching: MatchingRows,
        ranking: Ranking,
        tuple_sets: list[TupleSet],
        required: int,
        narrowing: Narrowing,
        conditions: NodeConditions | None,
    ) -> None:
        self.ranking = ranking
        self.narrowing = narrowing
        self.probes = 0
        self._check = context.clock.check
        self._matching = matching
        self._tuple_sets = tuple_sets
        self._hops = Hops(context.server)
        self.scout = RowScout(self._hops, self._check)
        self._required = required  # stop words that an answer must hold
        self._conditions = conditions

    def scorer(self, network: CandidateNetwork) -> Scorer:
        return self.ranking.scorer(network, self._tuple_sets)

    def probe(
        self, network: CandidateNetwork, scorer: Scorer, chosen: Mapping[int, list[Row]], goal: Goal, top: TopK
    ) -> None:
        """Find the answers that have the chosen rows in these slots, and any rows of their tuple-sets in the others."""
        self.probes += 1
        network.probes += 1
        shape = network.shape
        tuple_sets = dict(zip(shape.slots, scorer.tuple_sets))
        known = small_frontiers(self._hops, shape, tuple_sets)
        for node, rows in self._conditions.starts().items() if self._conditions else ():
            if node not in tuple_sets:
                known[node] = Frontier(rows)
        for slot, rows in chosen.items():
            known[shape.slots[slot]] = self._hops.frontier(scorer.tuple_sets[slot], rows)

        def up_to(node: int) -> float:
            heaviest = scorer.heaviest(top.worst_rank(shape.size, scorer.flaws))
            for slot, held in enumerate(scorer.tuple_sets):
                if shape.slots[slot] != node and heaviest < INFINITY:
                    heaviest -= min(map(held.cost_of.__getitem__, chosen[slot])) if slot in chosen else held.bound()
            return heaviest

        def wanted(weight: float, rows: tuple[Row, ...]) -> bool:
            return top.admits(scorer.bound(weight), shape.size, scorer.flaws, network.key, rows)

        keep = self._conditions.keep if self._conditions else None
        join = Join(self._hops, shape, tuple_sets, self._check, up_to, keep)
        for frontiers in join.solve(known):
            spoiled: set[tuple[int, Row]] = set()
            costs = {node: held.cost_of for node, held in tuple_sets.items()}
            trees = lightest_trees(shape, frontiers, costs, wanted, spoiled, self._check)
            count = min(top.k, _MOST_JUDGED_AT_ONCE)
            while batch := list(islice(trees, count)):
                self._judge(network, scorer, batch, goal, top, spoiled)
                count = min(2 * count, _MOST_JUDGED_AT_ONCE)

    def _judge(
        self,
        network: CandidateNetwork,
        scorer: Scorer,
        trees: list[tuple[Row, ...]],
        goal: Goal,
        top: TopK,
        spoiled: set[tuple[int, Row]],
    ) -> None:
        shape, query = network.shape, self._matching.query
        trees = self.narrowing.keep(shape, trees)
        readers = [self._matching.reader(table) for table in shape.tables]
        for table, reader in dict(zip(shape.tables, readers)).items():
            rows = {tree[node] for node, other in enumerate(shape.tables) if other is table for tree in trees}
            reader.read(rows)
            self.ranking.prefetch(table, rows)
        tuple_sets = dict(zip(shape.slots, network.tuple_sets))
        mixed = network.tuple_sets[0].mixed
        own_terms = [] if mixed else _own_terms(network)

        for tree in trees:
            words = [reader.words(row) for reader, row in zip(readers, tree)]
            in_slots = elsewhere = 0
            sound = True
            for node, own in enumerate(words):
                termset = own.termset & query.content
                if node in tuple_sets:
                    in_slots |= own.termset
                    fits = mixed or termset == tuple_sets[node].termset
                else:
                    elsewhere |= own.termset
                    fits = not termset or not (termset & ~network.termset or any(not t & ~termset for t in own_terms))
                if not fits or own.termset & query.excluded:
                    spoiled.add((node, tree[node]))
                    sound = False
            held = in_slots & query.content
            if (
                sound
                and not elsewhere & query.content & ~held
                and all(terms & ~elsewhere for terms in own_terms)
                and not self._required & ~(in_slots | elsewhere)
            ):
                names = scorer.names(words)
                termset = held | sum([name.term.bit for _, name in names])
                flaws = flaws_of(goal.terms & ~termset, query.named, scorer.flaws[2]) if query.priced else FLAWLESS
                rank = scorer.rank(tree, words, held)
                if (
                    goal.accepts(termset)
                    and top.admits(rank, shape.size, flaws, network.key, tree)
                    and (not query.priced or scorer.is_worth_it(tree, words, goal.telling))
                ):
                    score = self.ranking.score(rank, termset)
                    top.offer(Answer(network, scorer, tree, names, termset, flaws, rank, score))


def _own_terms(network: CandidateNetwork) -> list[int]:
    """For each leaf, the terms that no other slot holds. Connecting rows must leave it one of them."""
    seen = twice = 0
    for tuple_set in network.tuple_sets:
        twice |= seen & tuple_set.termset
        seen |= tuple_set.termset
    leaves = network.shape.leaves
    return [
        held.termset & ~twice
        for node, held in zip(network.shape.slots, network.tuple_sets)
        if node in leaves and held.termset
    ]

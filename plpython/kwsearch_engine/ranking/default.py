"""The default ranking: a sum of costs, so it is monotone. The score is exp(1 - cost)."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from math import exp, log

from ..base.types import Json, Row
from ..catalog.context import Context
from ..catalog.model import Table
from ..catalog.prose import is_prose
from ..networks.generator import flaws_of
from ..networks.paths import SchemaGraph
from ..networks.shape import CandidateNetwork, Shape
from ..query.query import NameMatch
from ..tuplesets.locations import Location, uses_gin
from ..tuplesets.matching import MatchingRows
from ..tuplesets.tupleset import INFINITY, TupleSet
from ..tuplesets.words import RowWords
from .base import Ranking, Scorer, on_grid
from .joins import JOIN, LOOKUP, JoinCosts, shortcuts
from .rows import DELETED, RowCosts, total
from .words import Option, WordPrices, bits_of

NAMED_END = 0.05  # a row that is there for a name alone, plus a share of what a minor table costs
NAMED_END_MINOR = 0.2
THROUGH_HISTORY = 0.4  # a row of a log or the like that holds no word
DOUBTFUL = 3.0  # the price of a missing word, or of the joins, from which other readings of the words are tried


class DefaultRanking(Ranking):
    """Adds up what each row, each join and each word that is not a value leaves in doubt."""

    counts_referrers = True
    words_first = True

    def __init__(self, context: Context, matching: MatchingRows, terms: int, options: Json) -> None:
        super().__init__(context, matching, terms, options)
        query = matching.query
        self.priced = query.priced
        self.rows = RowCosts(context, matching)
        self.joins = JoinCosts(context, query.priced)
        self.words = WordPrices(matching, lambda table: SchemaGraph.of(context).distances(table))
        self.guessable = self.words.guessable
        # A word that nothing holds costs every answer alike, so that scores compare between databases.
        self.asked = query.content if query.priced else terms
        self._ends: dict[object, list[tuple[Table, int]]] = {}
        self._naming: dict[Table, int] = {}
        self._by_words: bool = options["semantics"] == "any"

    def row_cost(self, table: Table, words: RowWords) -> float:
        return self.rows.cost(table, words)

    def unread_bound(
        self, table: Table, held: list[Location], stop: list[Location]
    ) -> tuple[int, Callable[[int], float]]:
        return self.rows.unread_bound(table, held, stop)

    def partial_bound(
        self, weight: float, size: int, shape: Shape | None, lacking: int, tables: Sequence[Table]
    ) -> float:
        cost = weight + (self.joins.structure(shape) if shape else 0.0)
        lacking |= self.asked & ~self.terms
        if not lacking & self.words.named:
            return cost + self.joins.of_size(size) + self.words.omission(lacking)
        # Its rows that are not known yet may hold names, and further rows may hold more.
        by_reach = self.words.by_reach(lacking, tables)[min(size - len(tables), 7) :]
        return cost + min(self.joins.of_size(size + more) + price for more, price in enumerate(by_reach))

    def stands_alone(self, tuple_set: TupleSet) -> bool:
        """The words of a pasted text can all be found in some texts that happen to be joined, which means nothing."""
        return self.words.is_long and not tuple_set.termset & self._naming_terms(tuple_set.table)

    def named_ends(self, network: CandidateNetwork) -> list[tuple[Table, int]]:
        lacking = self.words.named & ~network.termset
        options = self.words.options(network.shape, network.termsets, lacking)
        now = tuple(
            (bit, options[bit][0][0] if bit in options else self.words.omission(bit)) for bit in bits_of(lacking)
        )
        if now not in self._ends:
            savings = self.words.savings(dict(now))
            most = sum(max([own.get(bit, 0.0) for own in savings.values()], default=0.0) for bit, _ in now)
            worth = [table for table, own in savings.items() if sum(own.values()) > JOIN + NAMED_END]
            self._ends[now] = [(table, int((most - NAMED_END) / JOIN)) for table in worth]
        return self._ends[now]

    def scorer(self, network: CandidateNetwork, tuple_sets: list[TupleSet]) -> Scorer:
        return _DefaultScorer(self, network)

    def score(self, rank: float, termset: int) -> float:
        fit = exp(1 - rank)
        return termset.bit_count() - 1 + fit / (1 + fit) if self._by_words else fit

    def rank_scoring(self, score: float, terms_held: int) -> float:
        if self._by_words:
            share = score - (terms_held - 1)
            if share >= 1:
                return -INFINITY
            score = share / (1 - share)
        return 1 - log(score) if score > 0 else INFINITY

    def _naming_terms(self, table: Table) -> int:
        """Those that the table has anywhere but in prose."""
        if table not in self._naming:
            self._naming[table] = 0
            for own in self.matching.census.get(table, ()):
                if not (own.column and uses_gin(own) and is_prose(self.context, own.column)):
                    self._naming[table] |= own.term.bit
        return self._naming[table]


class _DefaultScorer(Scorer):
    """The default ranking, for one network."""

    def __init__(self, ranking: DefaultRanking, network: CandidateNetwork) -> None:
        self.tuple_sets = network.tuple_sets
        self._ranking = ranking
        self._network = network
        self._shape = shape = network.shape
        self._worded = [node for node, termset in network.termsets.items() if termset]
        self._lacking = ranking.asked & ~network.termset
        self._options = ranking.words.options(shape, network.termsets, self._lacking)
        self._lookups = ranking.joins.lookups(shape, self._worded) if ranking.priced and shape.size > 2 else []
        self._frame = ranking.joins.of_size(shape.size) + ranking.joins.structure(shape)
        if ranking.priced:
            self._frame += sum(self._unworded(range(shape.size)).values())
        self._least = self._frame + self._doing_without(self._lacking, self._options, range(shape.size))
        if ranking.priced:
            meeting = (
                2 if self._lookups else int(shape.size > 2 and ranking.joins.meets_among_many(shape, self._worded))
            )
            self.flaws = flaws_of(
                ranking.terms & self._lacking & ~sum(self._options), ranking.matching.query.named, meeting
            )

    def bound(self, weight: float) -> float:
        return self._least + weight

    def heaviest(self, rank: float) -> float:
        return rank - self._least

    def is_doubtful(self, termset: int) -> bool:
        words = self._ranking.words
        lacking = bits_of(self._ranking.matching.held & self._ranking.terms & ~words.named & ~termset)
        return max([self._frame * (len(self._worded) > 1), *map(words.omission, lacking)]) >= DOUBTFUL

    def says_nothing(self) -> bool:
        return bool(self._lookups) and self._ranking.joins.says_nothing(self._shape, self._worded)

    def may_be_worth_it(self) -> bool:
        least = {node: held.bound() for node, held in zip(self._shape.slots, self.tuple_sets)}
        return self._pays({node: least[node] for node in self._worded})

    def is_worth_it(self, rows: Sequence[Row], words: Sequence[RowWords], strictly: bool) -> bool:
        holding = set(self._worded)
        for _, node, name in self._taken(words):
            holding.update([node], (other for other, step in self._shape.neighbours[node] if step.link is name.link))
        if not holding.issuperset(self._shape.leaves):
            return False
        if not strictly:
            return True
        for first, last, between, step in self._shape.memo.once(shortcuts, self._shape):
            key = step.start.get(rows[first])
            if key == step.end.get(rows[last]) and step.start.keys([rows[first]]) and holding.isdisjoint(between):
                return False
        return self._pays({node: self._cost(node, words[node]) for node in self._worded})

    def names(self, words: Sequence[RowWords] = ()) -> list[tuple[int, NameMatch]]:
        return [(node, name) for _, node, name in self._taken(words)]

    def rank(self, rows: Sequence[Row], words: Sequence[RowWords], termset: int) -> float:
        lacking, rank = self._ranking.asked & ~termset, self._frame
        for price, _, name in self._taken(words):
            rank, lacking = rank + price, lacking & ~name.term.bit
        return rank + self._ranking.words.omission(lacking) + sum(map(self._cost, range(len(words)), words))

    def parts(self, rows: Sequence[Row], words: Sequence[RowWords], termset: int) -> Iterator[str]:
        shape, ranking = self._shape, self._ranking
        for node in self._worded:
            parts, weight = ranking.rows.parts(shape.tables[node], words[node])
            listed = " + ".join(f"{name} {cost:.3f}" for name, cost in parts.items() if cost)
            weighted = f", at weight {weight:g}" if weight != 1 else ""
            yield f"{shape.tables[node].display} costs {total(parts, weight):.3f}: {listed}{weighted}"
        for price, _, name in self._taken(words):
            yield f"{name.shown} costs {price:.3f}: {name.how} {name.place}"
        nodes = range(shape.size)
        others = {
            "joins": ranking.joins.of_size(shape.size),
            **ranking.joins.parts(shape, nodes),
            **(self._unworded(nodes) if ranking.priced else {}),
            "deleted rows": sum(self._cost(node, words[node]) for node in nodes if node not in self._worded),
            "missing words": ranking.words.omission(ranking.asked & ~termset),
        }
        yield from (f"{name} cost {cost:.3f}" for name, cost in others.items() if cost)

    def _cost(self, node: int, words: RowWords) -> float:
        table = self._shape.tables[node]
        if node not in self._worded:
            return DELETED if words.passed and self._ranking.rows.is_deleted(table, words) else 0.0
        if words.cost is None:
            words.cost = self._ranking.row_cost(table, words)
        return words.cost

    def _taken(self, words: Sequence[RowWords]) -> Iterator[Option]:
        """For each name, the cheapest way in which these rows hold it."""
        query = self._ranking.matching.query
        for options in self._options.values():
            for option in options:
                _, node, name = option
                if not (words and query.test_bit(name.table, name.test) & ~words[node].passed):
                    yield option
                    break

    def _unworded(self, nodes: Collection[int]) -> dict[str, float]:
        """What these nodes cost where they hold no word as a value."""
        shape, rows = self._shape, self._ranking.rows
        free = [node for node in nodes if node not in self._worded]
        ends = [node for node in free if sum(other in nodes for other, _ in shape.neighbours[node]) <= 1]
        return {
            "named rows": sum(on_grid(NAMED_END + NAMED_END_MINOR * rows.minor(shape.tables[node])) for node in ends),
            "history rows": on_grid(THROUGH_HISTORY) * sum(rows.is_history(shape.tables[node]) for node in free),
            "meeting at a lookup": LOOKUP * sum(node in nodes for node in self._lookups),
        }

    def _doing_without(self, lacking: int, options: dict[int, list[Option]], nodes: Collection[int]) -> float:
        """The least that these terms cost where no value holds them, given only these nodes."""
        cost = 0.0
        for bit, own in options.items():
            for price, node, name in own if bit & lacking else ():
                if node in nodes and all(
                    o in nodes for o, step in self._shape.neighbours[node] if step.link is name.link
                ):
                    cost, lacking = cost + price, lacking & ~bit
                    break
        return cost + self._ranking.words.omission(lacking)

    def _pays(self, costs: dict[int, float]) -> bool:
        """Whether every branch is worth what it costs, given the costs of the rows with words."""
        if self._shape.size == 1 or self._frame + sum(costs.values()) - min(costs.values(), default=0.0) < self._surely:
            return True
        return all(sum(costs[node] for node in nodes) < most for nodes, most in self._limits)

    @cached_property
    def _surely(self) -> float:
        """The least that cutting off any branch would add for the words that go with it."""
        words, termset = self._ranking.words, self._network.termset
        if termset & words.named or not set(self._shape.leaves).issubset(self._worded):
            return -INFINITY
        return min(map(words.omission, bits_of(termset)))

    @cached_property
    def _limits(self) -> list[tuple[list[int], float]]:
        """For each branch that could be cut off: its nodes with words, and what they may cost before that is better."""
        ranking, shape, termsets = self._ranking, self._shape, self._network.termsets
        options = ranking.words.options(shape, termsets, ranking.asked)
        limits = []
        for kept in shape.halves:
            held = 0
            for node in kept:
                held |= termsets.get(node, 0)
            cut = [node for node in self._worded if node not in kept]
            # What is left must be an answer of the same kind, and ends in no row that only joins.
            if (held & ~ranking.matching.query.anchor or not cut) and (not cut or self._ends_well(kept, options)):
                frame = ranking.joins.of_size(len(kept)) + sum(ranking.joins.parts(shape, kept).values())
                frame += sum(self._unworded(kept).values())
                limits.append((cut, frame + self._doing_without(ranking.asked & ~held, options, kept) - self._least))
        return limits

    def _ends_well(self, kept: Collection[int], options: dict[int, list[Option]]) -> bool:
        useful = {node for own in options.values() for _, node, _ in own}.union(self._worded)
        return all(node in useful or sum(o in kept for o, _ in self._shape.neighbours[node]) > 1 for node in kept)

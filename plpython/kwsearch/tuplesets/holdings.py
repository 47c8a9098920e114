"""Everything that a query's terms match: for each table its sources, its reader and its tuple-sets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import combinations, product
from math import prod

from ..catalog.model import Table
from ..context import Context
from ..query.terms import Query
from ..types import Row
from .census import take_census
from .conditions import any_of, may_hold_any, two_of
from .cursors import Branch
from .reader import Reader
from .referrers import count_referrers
from .sources import RARE, Aside, Source, TextSource, uses_gin
from .tupleset import TupleSet
from .words import RowWords

# Each way to spread common terms over a table's columns is a cursor. Past this many, reading the rows is cheaper.
_MOST_BRANCHES = 128


class RowCosts:
    """What tuple-sets need of a ranking: a cost for each row, which adds up over an answer."""

    reads_every_row = False  # it has no bound for a row that is unread
    counts_referrers = False

    def row_cost(self, table: Table, words: RowWords) -> float:
        raise NotImplementedError

    def unread_bound(self, table: Table, held: list[Source], stop: list[Source]) -> tuple[int, Callable[[int], float]]:
        """The least that matched fields can measure in bytes, and a bound on a row's cost by that measure.

        The row has its terms in the sources `held`, and may have stop words in the sources `stop`.
        """
        raise NotImplementedError


class Holdings:
    def __init__(self, context: Context, query: Query, read_every_row: bool) -> None:
        self.query = query
        self.sources: dict[Table, list[Source]] = {}
        self.tuple_sets: list[TupleSet] = []
        self._context = context
        self._read_every_row = read_every_row
        self._readers: dict[Table, Reader] = {}
        # By table: the sources whose rows were left unread, and how many of them in text a row can have.
        self._unread: dict[Table, tuple[list[Source], int]] = {}

    def take_census(self) -> None:
        """If the time runs out, `sources` has those that were found."""
        found = []
        try:
            for source in take_census(self._context, self.query):
                found.append(source)
        finally:
            for source in sorted(found, key=lambda own: (own.table.ordinal, own.term.bit, isinstance(own, Aside))):
                self.sources.setdefault(source.table, []).append(source)

    def read(self) -> None:
        """Read the rows of rare terms, and all that no index can find later. Small tables go first."""
        for table in sorted(self.sources, key=lambda table: table.scanned * table.estimated_rows):
            self._read_table(table)

    def reader(self, table: Table) -> Reader:
        if table not in self._readers:
            self._readers[table] = Reader(self._context, table, self.sources.get(table, []), self._read_every_row)
        return self._readers[table]

    def held(self) -> int:
        """The terms that some row holds, or may."""
        termset = 0
        for table, reader in self._readers.items():
            for source in self._unread.get(table, ([], 0))[0]:
                termset |= source.term.bit
            for words in reader.known.values():
                termset |= words.termset
        return termset

    def rows_holding(self, bit: int) -> int:
        """A count that stops at a few dozen for each column. A phrase or a prefix counts as rare."""
        sources = [source for own in self.sources.values() for source in own if source.term.bit == bit]
        return sum(source.count for source in sources if _is_exact(source)) or 1

    def make_tuple_sets(self, costs: RowCosts, count: bool) -> None:
        """If the time runs out, the tuple-sets have the rows that it allowed."""
        for reader in sorted(self._readers.values(), key=lambda reader: reader.table.ordinal):
            if count and costs.counts_referrers:
                self._count_referrers(reader)
            branches: dict[int, list[Branch]] = {}
            for termset, branch in self._branches(reader, costs):
                branches.setdefault(termset, []).append(branch)
            by_termset: dict[int, dict[Row, float]] = {termset: {} for termset in branches}
            try:
                for row, words in reader.known.items():
                    termset = words.termset & self.query.content
                    if termset and not words.termset & self.query.excluded:
                        self._context.clock.check()
                        words.cost = costs.row_cost(reader.table, words)
                        by_termset.setdefault(termset, {})[row] = words.cost
            finally:
                for termset in sorted(by_termset):
                    self.tuple_sets.append(
                        TupleSet(reader.table, termset, by_termset[termset], branches.get(termset, ()))
                    )

    def _read_table(self, table: Table) -> None:
        reader, sources = self.reader(table), self.sources[table]
        # Common stop words bring in no row of their own, so they are only ever looked for in rows that are read anyway.
        optional = [s for s in sources if s.term.stop and (s.count > RARE or (table.scanned and uses_gin(s)))]
        sources = [source for source in sources if source not in optional]
        in_text = [source for source in sources if isinstance(source, TextSource) and uses_gin(source)]
        others = [source for source in sources if not uses_gin(source)]
        unread: list[Source] = []
        if in_text and table.scanned:
            reader.read_where(lambda parameters: may_hold_any(in_text, parameters))
            hits = Counter(source for words in reader.known.values() for f in words.fields for source, _ in f.hits)
            for source in in_text:
                source.count = min(hits[source], RARE + 1)
        else:
            unread += [source for source in in_text if source.count > RARE and not self._read_every_row]
            if rare := [source for source in in_text if source not in unread]:
                reader.read_where(lambda parameters: any_of(rare, parameters), few=not self._read_every_row)

        common = [source for source in others if source.count > RARE]
        if self._read_every_row or self._branch_count(common) > _MOST_BRANCHES:
            common = []
        for other in others:
            if other not in common:
                reader.read_where(other.condition, few=other.count <= RARE)

        most_in_text = len(unread)
        if self._branch_count(unread + common) > _MOST_BRANCHES:
            wanted = [source for source in unread if isinstance(source, TextSource) and not source.term.excluded]
            if len({source.term for source in wanted}) > 1:
                reader.read_where(lambda parameters: two_of(wanted, parameters))
            most_in_text = 1
        self._unread[table] = (unread + common + optional, most_in_text)
        reader.knows_all = not (unread or common or optional)

    def _branch_count(self, sources: list[Source]) -> int:
        choices = Counter(s.term for s in sources if not s.term.excluded and not _is_universal(s))
        return prod(1 + count for count in choices.values())

    def _branches(self, reader: Reader, costs: RowCosts) -> Iterator[tuple[int, Branch]]:
        unread, most_in_text = self._unread.get(reader.table, ([], 0))
        optional = [source for source in unread if source.term.stop]
        unread = [source for source in unread if not source.term.stop]
        if not unread or any(source.term.excluded and _is_universal(source) for source in unread):
            return
        choices: dict[int, list[Source | None]] = {}
        for source in unread:
            if not source.term.excluded:
                choices.setdefault(source.term.bit, []).append(source)
        for bit, own in choices.items():
            if not any(source and _is_universal(source) for source in own):
                choices[bit].append(None)
        skipped = set(reader.known)
        for held in _assignments(list(choices.values()), most_in_text):
            self._context.clock.check()
            if termset := sum(source.term.bit for source in held):
                absent = [source for source in unread if not source.term.bit & termset]
                shortest, bound = costs.unread_bound(reader.table, held, optional)
                yield termset, Branch(self._context, reader.table, held, absent, skipped, shortest, bound)

    def _count_referrers(self, reader: Reader) -> None:
        """Only rows that a rare word picks out: that is where namesakes tie, and where counting is cheap."""
        rare = {s for s in reader.sources if 0 < s.count <= RARE and _is_exact(s) and s.term.bit & self.query.content}
        rows = [
            row
            for row, words in reader.known.items()
            if any(source in rare for field in words.fields for source, _ in field.hits)
        ]
        if rows:
            for row, count in count_referrers(self._context, reader.table, rows).items():
                reader.known[row].referrers = count


def _assignments(choices: list[list[Source | None]], most_in_text: int) -> Iterator[list[Source]]:
    """Every way to take at most one source for each term, with a limit on those in indexed text."""
    in_text = [[source for source in own if source and uses_gin(source)] for own in choices]
    elsewhere = [[source for source in own if not (source and uses_gin(source))] for own in choices]
    places = [place for place, own in enumerate(in_text) if own]
    for count in range(min(most_in_text, len(places)) + 1):
        for chosen in combinations(places, count):
            options = [in_text[place] if place in chosen else elsewhere[place] for place in range(len(choices))]
            for held in product(*options):
                yield [source for source in held if source]


def _is_universal(source: Source) -> bool:
    return isinstance(source, Aside) and source.universal


def _is_exact(source: Source) -> bool:
    return not isinstance(source, TextSource) or source.index_is_exact

"""Groups the matching rows of each table into tuple-sets, by their termsets."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial, reduce
from operator import or_

from ..base.types import Protocol, Row
from ..catalog.context import Context
from ..catalog.model import Table
from ..query.query import Query
from .assignments import Anywhere, assignments
from .cursors import Branch
from .locations import RARE, Location
from .matching import MatchingRows, Unread
from .reader import Reader
from .referrers import count_referrers
from .tupleset import TupleSet
from .words import RowWords


class RowCosts(Protocol):
    """What tuple-sets need of a ranking: a cost for each row, which adds up over an answer."""

    def row_cost(self, table: Table, words: RowWords) -> float: ...

    def unread_bound(
        self, table: Table, held: list[Location], stop: list[Location]
    ) -> tuple[int, Callable[[int], float]]:
        """The least that matched fields can measure in bytes, and a bound on a row's cost by that measure.

        The row has its terms in the locations `held`, and may have stop words in the locations `stop`.
        """


def make_tuple_sets(context: Context, rows: MatchingRows, costs: RowCosts, with_referrers: bool) -> list[TupleSet]:
    """If the time runs out, they have the rows that it allowed."""
    query, tuple_sets = rows.query, []
    with context.clock:
        if with_referrers:
            count_referrers(context, {reader: _picked_out(query, reader) for reader in rows.readers.values()})
        for table, reader in rows.readers.items():
            branches: dict[int, list[Branch]] = {}
            for termset, branch in _branches(context, query, reader, rows.unread.get(table, Unread([])), costs):
                branches.setdefault(termset, []).append(branch)
            by_termset: dict[int, dict[Row, float]] = {termset: {} for termset in branches}
            try:
                for row, words in reader.known.items():
                    termset = words.termset & query.content
                    if termset and not words.termset & query.excluded:
                        context.clock.check()
                        words.cost = costs.row_cost(table, words)
                        by_termset.setdefault(termset, {})[row] = words.cost
            finally:
                for termset in sorted(by_termset):
                    sieve = partial(_sift, query, reader, costs, termset)
                    tuple_sets.append(TupleSet(table, termset, by_termset[termset], branches.get(termset, ()), sieve))
    return tuple_sets


def unworded_tuple_sets(context: Context, rows: MatchingRows) -> list[TupleSet]:
    """An answer may be nothing but names, so each named table has a tuple-set of its rows that hold no word."""
    named = dict.fromkeys(
        name.table for name in rows.query.names if name.how != "initial" and name.table not in context.empty
    )
    return [_without_words(context, rows.query, rows.reader(table), rows.unread.get(table)) for table in named]


def _without_words(context: Context, query: Query, reader: Reader, unread: Unread | None) -> TupleSet:
    worded = {row for row, words in reader.known.items() if words.termset & ~query.stop}
    absent = [own for own in unread.locations if not own.term.stop and not own.term.group] if unread else []
    return TupleSet(
        reader.table,
        0,
        {},
        [Branch(context, reader.table, [], absent, worded, 0, lambda _: 0.0)],
        partial(_sift, query, reader, None, 0),
    )


def _sift(query: Query, reader: Reader, costs: RowCosts | None, termset: int, rows: list[Row]) -> dict[Row, float]:
    reader.read(rows)
    found = {}
    for row in rows:
        words = reader.words(row)
        if words.termset & (query.content | query.excluded) == termset:
            if costs and words.cost is None:
                words.cost = costs.row_cost(reader.table, words)
            found[row] = words.cost or 0.0
    return found


def _branches(
    context: Context, query: Query, reader: Reader, unread: Unread, costs: RowCosts
) -> Iterator[tuple[int, Branch]]:
    optional = [own for own in unread.locations if own.term.stop]
    locations = [own for own in unread.locations if not own.term.stop]
    if not locations or any(own.term.excluded and own.universal for own in locations):
        return
    choices: dict[int, list[Location]] = {}
    for location in locations:
        if not location.term.excluded:
            choices.setdefault(location.term.bit & -location.term.bit, []).append(location)
    skipped = set(reader.known)
    for held in assignments(context, choices, unread.is_crowded):
        context.clock.check()
        holds = reduce(or_, (location.term.bit for location in held), 0)
        if (termset := holds & query.content) and all(holds & group in (0, group) for group in query.groups):
            # A row may have part of a group, which counts for nothing.
            absent = [own for own in locations if own.term.bit & ~holds & ~query.stop and not own.term.group]
            shortest, bound = _bound(costs, reader.table, held, optional)
            yield (
                termset,
                Branch(context, reader.table, held, absent, skipped, shortest, bound, termset != query.content),
            )


def _bound(
    costs: RowCosts, table: Table, held: list[Location], stop: list[Location]
) -> tuple[int, Callable[[int], float]]:
    if not any(isinstance(own, Anywhere) for own in held):
        return costs.unread_bound(table, held, stop)
    # With no telling which fields hold its terms, a row costs no less than it would with only one of them.
    singly = [one for own in held for one in (own.locations if isinstance(own, Anywhere) else [own])]
    floor = min(bound(shortest) for shortest, bound in (costs.unread_bound(table, [one], stop) for one in singly))
    return 0, lambda _: floor


def _picked_out(query: Query, reader: Reader) -> list[Row]:
    """The rows of a rare word: that is where namesakes tie, and where counting what points to them is cheap."""
    rare = {
        own for own in reader.locations if 0 < own.count <= RARE and own.index_is_exact and own.term.bit & query.content
    }
    return [
        row
        for row, words in reader.known.items()
        if any(location in rare for field in words.fields for location, _ in field.hits)
    ]

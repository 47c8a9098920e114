"""From the typed text to the tuple-sets: all that a search needs before it joins."""

from __future__ import annotations

from functools import cache, partial

from ..catalog.context import Context
from ..catalog.model import Table
from ..networks.generator import TupleSetGraph
from ..networks.paths import SchemaGraph
from ..probes.narrowing import Narrowing
from ..query.query import Query
from ..query.reading import read_query
from ..ranking.base import Ranking
from ..tuplesets.census import take_census
from ..tuplesets.grouping import make_tuple_sets, unworded_tuple_sets
from ..tuplesets.matching import MatchingRows, read_rows
from ..tuplesets.tupleset import TupleSet
from .methods import ranking_class
from .request import Request

# Shares of the time for searching by which each stage must end.
_CENSUS = 0.6
_READING = 0.75
_GROUPING = 0.88


class Prepared:
    """A query with its tuple-sets, ready to be joined."""

    def __init__(
        self,
        context: Context,
        request: Request,
        rows: MatchingRows,
        ranking: Ranking,
        tuple_sets: list[TupleSet],
        narrowing: Narrowing,
    ) -> None:
        self.context = context
        self.request = request
        self.query = rows.query
        self.rows = rows
        self.narrowing = narrowing
        self.ranking = ranking
        self.terms = ranking.terms  # those that an answer should hold; none if there can be no answer
        unworded = cache(partial(unworded_tuple_sets, context, rows))
        self.graph = TupleSetGraph(SchemaGraph.of(context), tuple_sets, ranking, context, unworded)
        self.read_whole = not context.clock.timed_out  # no time limit cut the tuple-sets short


def prepare(context: Context, request: Request, target: Table | None = None, for_answers: bool = True) -> Prepared:
    """Unless it is `for_answers`, every row counts as of average standing."""
    context.clock.lap("catalog")
    narrowing = Narrowing(context, request.query)
    query = read_query(narrowing.words, context, request.is_priced, target)
    context.clock.lap("words")
    rows = _find_rows(context, request, query)
    if request.semantics == "auto" and (lost := query.content & ~rows.held & ~query.anchor):
        rows = _guessing(context, request, _in_pieces(context, request, rows, lost))
    return _grouped(context, request, rows, narrowing, for_answers)


def reconsider(prepared: Prepared) -> Prepared | None:
    """With guesses at what its terms were meant as, if one brings in any row."""
    context, request, doubted = prepared.context, prepared.request, prepared.ranking.guessable
    rows = _guessing(context, request, prepared.rows, doubted) if doubted else prepared.rows
    new = set(rows.query.others) - set(prepared.query.others)
    if context.clock.timed_out or not any(map(rows.adds_rows, new)):
        return None
    return _grouped(context, request, rows, prepared.narrowing, True)


def _grouped(
    context: Context, request: Request, rows: MatchingRows, narrowing: Narrowing, for_answers: bool
) -> Prepared:
    clock = context.clock
    clock.allow(_GROUPING * request.searching_share)
    ranking = ranking_class(request.options["ranking"])(context, rows, _wanted_terms(request, rows), request.options)
    with_referrers = ranking.counts_referrers and for_answers and not clock.timed_out
    tuple_sets = make_tuple_sets(context, rows, ranking, with_referrers) if ranking.terms else []
    clock.allow(request.searching_share)
    clock.lap("tuple-sets")
    return Prepared(context, request, rows, ranking, tuple_sets, narrowing)


def _find_rows(context: Context, request: Request, query: Query) -> MatchingRows:
    options = request.options
    every_row = ranking_class(options["ranking"]).reads_every_row or options["generator"] == "discover"
    context.clock.allow(_CENSUS * request.searching_share)
    census = take_census(context, query)
    context.clock.allow(_READING * request.searching_share)
    return read_rows(context, query, census, every_row)


def _in_pieces(context: Context, request: Request, rows: MatchingRows, lost: int) -> MatchingRows:
    from .guesses import with_pieces

    query = rows.query if context.clock.timed_out else with_pieces(rows.query, lost & ~rows.query.named)
    return rows if query is rows.query else _find_rows(context, request, query)


def _guessing(context: Context, request: Request, rows: MatchingRows, doubted: int = 0) -> MatchingRows:
    """With guesses for these terms, and for those that no row holds."""
    from .guesses import with_guesses

    query = rows.query
    if not context.clock.timed_out:
        context.clock.allow(_READING * request.searching_share)
        with context.clock:
            query = with_guesses(context, query, doubted | (query.content & ~rows.held & ~query.anchor), rows.held)
    return rows if query is rows.query else _find_rows(context, request, query)


def _wanted_terms(request: Request, rows: MatchingRows) -> int:
    query = rows.query
    terms = query.content & (rows.held | query.named)
    return 0 if terms == query.anchor or (request.semantics == "all" and terms != query.content) else terms

"""Reads a query as a source would, and finds the nodes of its graph through which a row can hold each term."""

from __future__ import annotations

from ...base.clock import Clock
from ...base.server import Server
from ...catalog.context import Context
from ...catalog.statistics import Statistics
from ...probes.narrowing import Narrowing
from ...query.reading import read_over
from ...query.repairs import pieces_of, repairable_word
from ...query.terms import Alternative, Term
from ...query.value_pattern import forms_in_text
from ...text import words as text
from ...text.dates import span
from ...text.edits import most_edits, one_edit_from
from ...text.index_format import ENDING_MARK
from ...tuplesets.locations import NameOrValue
from ...tuplesets.non_text import non_text_locations
from ...tuplesets.typed_values import fitting
from ..summary.extents import may_lie_within
from ..summary.layout import KEY_MARK, NO_NODE
from ..summary.outline import Outline
from .summaries import MOST_NODES, Source

# Words to look up that a row must all hold. Each is a set, because languages stem it differently.
_Way = list[set[str]]
# For each chunk of a word or a phrase, the ways in which a row can hold it.
_Spelling = list[list[_Way]]


class Keyword:
    """A term that a source holds."""

    def __init__(self, nodes: set[int]) -> None:
        # A name, a typed value or a stop word has no node. Where one can stand for the term, edges prove nothing.
        self.placed = NO_NODE not in nodes and len(nodes) <= MOST_NODES
        self.nodes = sorted(nodes - {NO_NODE})[:MOST_NODES]


class Reading:
    """A query's terms under one schema. A synonym or a typed value is one more way to hold the terms it stands for."""

    def __init__(self, server: Server, typed: str, outline: Outline, semantics: str) -> None:
        context = Context(server, Clock(server, 0), outline.catalog, Statistics())
        self._stemmers, self._lexicon = outline.stemmers, context.lexicon
        words = Narrowing(context, typed).words
        query = read_over(words, context.catalog, context.lexicon, context.tables, priced=semantics == "auto")
        self.terms = query.of(query.content & ~query.stressed("filler") | (query.stop if semantics == "all" else 0))
        self._named = query.named
        self._spellings: dict[Term, list[_Spelling]] = {term: [] for term in query.terms}
        self._non_text: dict[Term, list[NameOrValue]] = {term: [] for term in query.terms}
        for reading in query.readings:
            for term in reading.stands_for or [reading]:
                self._spellings[term] += map(self._spell, reading.alternatives)
        for location in non_text_locations(query, context.tables):
            for term in location.term.stands_for or [location.term]:
                self._non_text[term].append(location)
        self._listed = {term: set().union(*map(_listed_as, self._non_text[term])) for term in self.terms}

    def words(self) -> set[str]:
        """All that must be looked up."""
        ways = [way for term in self.terms for chunks in self._spellings[term] for ways in chunks for way in ways]
        return set().union(*self._listed.values(), *(forms for way in ways for forms in way))

    def keyword(self, term: Term, source: Source) -> Keyword | None:
        nodes = _nodes(self._listed[term], source)
        for chunks in self._spellings[term]:
            nodes |= _narrowest([_nodes_of_ways(ways, source) for ways in chunks], source)
        if term.bit & self._named or any(_may_hold(location, source) for location in self._non_text[term]):
            nodes.add(NO_NODE)
        return Keyword(nodes) if nodes else None

    def forgive(self, term: Term) -> None:
        """Lets the term be held in the likeliest ways that auto tries: corrected, completed, or by a piece."""
        if word := repairable_word(term):
            instead = pieces_of(word) or (one_edit_from(word) if most_edits(word) else [])
            self._spellings[term].append([[[self._stems(instead) | {word + "*"}]]])

    def _spell(self, alternative: Alternative) -> _Spelling:
        if not alternative.chunks:
            return [[list(map(self._stems, way)) for form in forms_in_text(alternative) for way in form.ways]]

        def forms(word: str, last: bool) -> set[str]:
            if alternative.phrase or (alternative.prefix and last):
                return {word + "*" if alternative.prefix else word}
            return self._stems([word])

        return [
            [[forms(word, place == len(way)) for place, word in enumerate(way, 1)] for way in text.spellings(chunk)]
            for chunk in alternative.chunks
        ]

    def _stems(self, words: list[str]) -> set[str]:
        known = [self._lexicon.stems(stemmer, words) for stemmer in self._stemmers]
        return {word if word.startswith(ENDING_MARK) else stems[word] or word for stems in known for word in words}


def _listed_as(location: NameOrValue) -> set[str]:
    """The words under which a summary lists a key or a year. Empty for any other location."""
    column, alternative = location.column, location.alternative
    if location.is_name or not column or column in alternative.ranges or column.kind not in ("integer", "uuid", "year"):
        return set()
    return {value if column.kind == "year" else KEY_MARK + value for value in fitting(column, alternative.values)}


def _may_hold(location: NameOrValue, source: Source) -> bool:
    """For what a summary does not list. Only the least and greatest value of a column can rule it out."""
    table, column, alternative = location.table, location.column, location.alternative
    if location.is_name or not column:
        return True
    if column in alternative.ranges:
        return may_lie_within(source.extents, table, column, alternative.ranges[column])
    values = fitting(column, alternative.values)
    if column.kind == "date":
        ranges = [list(zip((">=", "<"), span(period))) for period in values]
    elif column.kind == "number":
        ranges = [[(">=", sign + number), ("<=", sign + number)] for number in values for sign in ("", "-")]
    else:
        return not _listed_as(location)
    return any(may_lie_within(source.extents, table, column, limits) for limits in ranges)


def _nodes(words: set[str], source: Source) -> set[int]:
    return {node for word in words for node in source.words.get(word, ())}


def _nodes_of_ways(ways: list[_Way], source: Source) -> set[int]:
    return {node for way in ways for node in _narrowest([_nodes(forms, source) for forms in way], source)}


def _narrowest(choices: list[set[int]], source: Source) -> set[int]:
    """A row that holds several words holds the rarest, so that one can stand for all. Empty if one is missing."""
    if not (choices and all(choices)):
        return set()
    return min(choices, key=lambda nodes: (NO_NODE in nodes, sum(source.nodes[node][0] for node in nodes if node)))

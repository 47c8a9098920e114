"""Reads a query as a source would, and finds the nodes of its graph through which a row can hold each term."""

from __future__ import annotations

from collections.abc import Iterator

from ...query.reading import read_over
from ...query.repairs import misspellings, pieces_of, repairable_word
from ...query.terms import Alternative, Term
from ...text import words as text
from ...text.lexicon import Lexicon
from ...tuplesets.locations import NameOrValue
from ...tuplesets.non_text import non_text_locations
from ..summary.extents import may_lie_within
from ..summary.layout import KEY_MARK, NO_NODE
from ..summary.outline import Outline
from .summaries import MOST_NODES, Source

# Words to look up that a row must all hold. Each is a set, because languages stem it differently.
_Way = list[set[str]]


class Keyword:
    """A term that a source holds."""

    def __init__(self, nodes: set[int]) -> None:
        # A name, a key, a range or a stop word has no node. Where one can stand for the term, edges prove nothing.
        self.placed = NO_NODE not in nodes and len(nodes) <= MOST_NODES
        self.nodes = sorted(nodes - {NO_NODE})[:MOST_NODES]


class Reading:
    """A query's terms under one schema."""

    def __init__(self, text: str, outline: Outline, lexicon: Lexicon, stop_words_too: bool) -> None:
        catalog, self._stemmers = outline.catalog, outline.stemmers
        self._lexicon = lexicon
        query = read_over(text, catalog, lexicon, catalog.tables)
        self.terms = query.of(query.content | (query.stop if stop_words_too else 0))
        self._non_text: dict[Term, list[NameOrValue]] = {term: [] for term in query.terms}
        for location in non_text_locations(query, catalog.tables):
            self._non_text[location.term].append(location)
        self._chunks = {term: [self._spell(own) for own in term.alternatives if own.chunks] for term in self.terms}

    def words(self) -> set[str]:
        """All that must be looked up."""
        ways = [way for term in self.terms for chunks in self._chunks[term] for ways in chunks for way in ways]
        values = {word for term in self.terms for location in self._non_text[term] if (word := _value(location))}
        return values.union(*(forms for way in ways for forms in way))

    def keyword(self, term: Term, source: Source) -> Keyword | None:
        nodes: set[int] = set()
        for chunks in self._chunks[term]:
            nodes |= _narrowest([set().union(*_nodes_of_ways(ways, source)) for ways in chunks], source)
        for location in self._non_text[term]:
            ranges = location.alternative.ranges
            if word := _value(location):
                nodes |= source.words.get(word, set())
            elif location.is_name or (
                location.column
                and may_lie_within(source.extents, location.table, location.column, ranges[location.column])
            ):
                nodes.add(NO_NODE)
        return Keyword(nodes) if nodes else None

    def forgive(self, term: Term) -> None:
        """Lets the term be held as a search under auto would repair it: by a typo's correction, or by a piece."""
        word = repairable_word(term)
        if instead := pieces_of(word) or misspellings(word):
            self._chunks[term].append([[[self._stems(instead)]]])

    def _spell(self, alternative: Alternative) -> list[list[_Way]]:
        """For each chunk, the ways in which a row can hold it."""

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
        return {stems[word] or word for stems in known for word in words}


def _value(location: NameOrValue) -> str | None:
    """The word under which a summary lists a key or a year."""
    if location.is_name or not location.column or location.column in location.alternative.ranges:
        return None
    word = location.alternative.chunks[0]
    return word if location.column.kind == "year" else KEY_MARK + word.replace("-", "")


def _nodes_of_ways(ways: list[_Way], source: Source) -> Iterator[set[int]]:
    for way in ways:
        yield _narrowest([{node for word in forms for node in source.words.get(word, ())} for forms in way], source)


def _narrowest(choices: list[set[int]], source: Source) -> set[int]:
    """A row that holds several words holds the rarest, so that one can stand for all. Empty if one is missing."""
    if not (choices and all(choices)):
        return set()
    return min(choices, key=lambda nodes: (NO_NODE in nodes, sum(source.nodes[node][0] for node in nodes if node)))

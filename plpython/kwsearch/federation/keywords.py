"""Reads a query as a source would, and finds the nodes of its graph through which a row can hold each term."""

from __future__ import annotations

from collections.abc import Iterator

from .. import text
from ..catalog.model import Catalog
from ..lexicon import Lexicon
from ..query.names import Names
from ..query.terms import Alternative, Query, Term, read_terms
from ..tuplesets.asides import list_asides
from ..tuplesets.sources import Aside
from .extents import may_lie_within
from .outline import stemmers_of
from .scan import KEY_MARK
from .summaries import MOST_NODES, Source

# Words to look up that a row must all hold. Each is a set, because languages stem it differently.
_Way = list[set[str]]


class Keyword:
    """A term that a source holds."""

    def __init__(self, nodes: set[int]) -> None:
        # A name, a key, a range or a stop word has no node. Where one can stand for the term, edges prove nothing.
        self.placed = 0 not in nodes and len(nodes) <= MOST_NODES
        self.nodes = sorted(nodes - {0})[:MOST_NODES]


class Reading:
    """A query's terms under one schema."""

    def __init__(self, text: str, catalog: Catalog, lexicon: Lexicon, stop_words_too: bool) -> None:
        self._stemmers = stemmers_of(catalog)
        self._lexicon = lexicon
        query = Query(read_terms(text, catalog, lexicon), catalog, lexicon)
        self.terms = query.of(query.content | (query.stop if stop_words_too else 0))
        self._asides: dict[Term, list[Aside]] = {term: [] for term in query.terms}
        for aside in list_asides(query, catalog.tables, Names.of(catalog, lexicon)):
            self._asides[aside.term].append(aside)
        self._chunks = {term: [self._spell(own) for own in term.alternatives if own.chunks] for term in self.terms}

    def words(self) -> set[str]:
        """All that must be looked up."""
        ways = [way for term in self.terms for chunks in self._chunks[term] for ways in chunks for way in ways]
        values = {word for term in self.terms for aside in self._asides[term] if (word := _value(aside))}
        return values.union(*(forms for way in ways for forms in way))

    def keyword(self, term: Term, source: Source) -> Keyword | None:
        nodes: set[int] = set()
        for chunks in self._chunks[term]:
            nodes |= _narrowest([set().union(*_nodes_of_ways(ways, source)) for ways in chunks], source)
        for aside in self._asides[term]:
            ranges = aside.alternative.ranges
            if word := _value(aside):
                nodes |= source.words.get(word, set())
            elif aside.is_name or (
                aside.column and may_lie_within(source.extents, aside.table, aside.column, ranges[aside.column])
            ):
                nodes.add(0)
        return Keyword(nodes) if nodes else None

    def forgive(self, term: Term) -> None:
        """Lets the term be held as a search under auto would repair it: by a typo's correction, or by a piece."""
        (first, *others) = term.alternatives
        if others or first.phrase or first.prefix or not first.chunks:
            return
        from ..tuplesets.typos import LONGEST_FORGIVEN, SHORTEST_FORGIVEN, one_edit

        word = first.chunks[0]
        if not word.isalnum():
            instead = text.spellings(word)[0]
        elif word.isalpha() and SHORTEST_FORGIVEN <= len(word) <= LONGEST_FORGIVEN:
            instead = one_edit(word)
        else:
            return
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


def _value(aside: Aside) -> str | None:
    """The word under which a summary lists a key or a year."""
    if aside.is_name or not aside.column or aside.column in aside.alternative.ranges:
        return None
    word = aside.alternative.chunks[0]
    return word if aside.column.kind == "year" else KEY_MARK + word.replace("-", "")


def _nodes_of_ways(ways: list[_Way], source: Source) -> Iterator[set[int]]:
    for way in ways:
        yield _narrowest([{node for word in forms for node in source.words.get(word, ())} for forms in way], source)


def _narrowest(choices: list[set[int]], source: Source) -> set[int]:
    """A row that holds several words holds the rarest, so that one can stand for all. Empty if one is missing."""
    if not (choices and all(choices)):
        return set()
    return min(choices, key=lambda nodes: (0 in nodes, sum(source.nodes[node][0] for node in nodes if node)))

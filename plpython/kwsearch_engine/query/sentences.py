"""Tells a sentence from keywords, and finds its filler, its marked values and its comparisons."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from ..catalog.naming import singulars
from .english import LANGUAGES
from .terms import Term

_LONGEST_PHRASE = 3


class Sentence:
    """The typed terms in order, with what their wording says about them."""

    def __init__(self, terms: list[Term], typed: str) -> None:
        self.terms = terms
        self.words = [term.plain_word or "" if not term.excluded else "" for term in terms]
        opens = any(start == 0 for language in LANGUAGES for start, _ in self.runs(language.openers))
        self.is_sentence = opens or typed.rstrip().endswith("?")
        self.filler = {
            term
            for language in LANGUAGES
            for start, end in self.runs(language.filler)
            for term in terms[start:end]
            if self.is_sentence
        }
        self.marked = set(self._marked(typed))
        self.filler -= self.marked
        # A comparison or a filter stands out by itself, and shows nothing of how this writer treats values.
        self.marks_values = any(term.alternatives[0].scope is None for term in self.marked)
        # The songs of `songs by queen`, which the data may well call something else.
        asks = len(terms) > 2 and any(self.words[1] in language.prepositions for language in LANGUAGES)
        self.kind = terms[0] if asks and len(singulars(self.words[0])) > 1 and terms[0].typed.islower() else None

    def runs(self, phrases: Collection[str]) -> Iterator[tuple[int, int]]:
        """Where each of these phrases starts and ends."""
        for start in range(len(self.words)):
            for end in range(start + 1, min(start + _LONGEST_PHRASE, len(self.words)) + 1):
                if " ".join(self.words[start:end]) in phrases:
                    yield start, end

    def _marked(self, typed: str) -> Iterator[Term]:
        """The words that a writer set apart as values, by single quotes or by capitals amid lower case."""
        if not (self.is_sentence and any(term.typed.islower() for term in self.terms)):
            return
        in_quotes, starts_sentence = False, True
        for term in self.terms:
            in_quotes |= term.typed.startswith(("'", "‘"))
            capital = term.typed[:1].isupper() and not starts_sentence and term.typed != "I"
            if in_quotes or capital or not term.alternatives[0].plain:
                yield term
            bare = term.typed.rstrip(".?!,;")
            in_quotes &= not bare.endswith(("'", "’"))
            starts_sentence = term.typed.endswith((".", "?", "!")) or f'{term.typed}". ' in typed
            starts_sentence |= f'{term.typed}"? ' in typed

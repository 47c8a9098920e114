"""An alternative in one language: as a lookup in an index, as a sieve for a scan, and as a test on a field's words."""

from __future__ import annotations

from ..text import words as text
from ..text.index_format import any_of, prefix_lookup, word_lookup
from ..text.lexicon import ENGLISH, Lexicon, shared_start, stems_short_of
from .terms import Alternative

# More letters would make a sieve slower, and hardly finer.
_LONGEST_SIEVE = 24


class Found:
    """Where a field holds an alternative."""

    __slots__ = ("alternative", "as_typed", "count", "words")

    def __init__(self, alternative: Alternative, as_typed: bool, count: int, words: list[str]) -> None:
        self.alternative = alternative
        self.as_typed = as_typed
        self.count = count
        self.words = words  # the field's own


class Pattern:
    """What text must have in order to hold an alternative."""

    index_is_exact = False  # every row that its lookup finds holds it
    needs_sieve = True  # its lookup may find many rows that do not
    has_prefix = False  # its lookup cannot tell one column from another
    reads_text = True  # a field's words alone do not tell whether it is held

    def __init__(self, alternative: Alternative) -> None:
        self.alternative = alternative
        self.starts: list[str] = []  # a field that holds it has a word that starts with one of these,
        self.inside: list[str] = []  # or has one of these anywhere
        self.all_starts: list[str] = []  # `find` needs only the words that have one of these in them

    def lookup(self, version: int) -> str | None:
        """None if an index of that format cannot find it."""
        raise NotImplementedError

    def find(self, folded: str, words: list[str]) -> Found | None:
        raise NotImplementedError

    def matching(self, folded: str, words: list[str]) -> set[str]:
        """Those of a field's words that are to be marked."""
        raise NotImplementedError


class Word:
    """One word that a field must have."""

    def __init__(self, typed: str, stem: str, start: str, by_stem: bool, prefix: bool) -> None:
        self.typed = typed
        self.stem = stem
        self.start = start  # of every word that matches
        self.by_stem = by_stem  # or else only the typed form will do
        self.prefix = prefix


class WordPattern(Pattern):
    """A word, a prefix or a phrase."""

    def __init__(self, alternative: Alternative, stemmer: str, lexicon: Lexicon) -> None:
        super().__init__(alternative)
        self._stemmer = stemmer
        self._lexicon = lexicon
        spellings = [text.spellings(chunk) for chunk in alternative.chunks]
        stems = lexicon.stems(stemmer, self.words_of(alternative))

        def make(word: str, last: bool) -> Word:
            stem = stems[word] or word
            if alternative.phrase or (alternative.prefix and last):
                return Word(word, stem, word, False, alternative.prefix)
            return Word(word, stem, shared_start(stemmer, stem), True, False)

        # Every chunk must be there, in one of its ways, and a way needs all its words.
        self._chunks = [
            [[make(word, place == len(way)) for place, word in enumerate(way, 1)] for way in ways] for ways in spellings
        ]
        # 10.0.0.1 is not 10.0.1.0, so a compound of several numbers is a phrase too.
        atoms = text.atoms(" ".join(alternative.chunks)) if alternative.phrase or len(spellings[0][0]) > 1 else []
        self.phrase = "".join(atoms) if alternative.phrase or sum(map(str.isdigit, atoms)) > 1 else ""
        self.has_prefix = alternative.prefix
        self.reads_text = bool(self.phrase)
        self.needs_sieve = bool(self.phrase) and len(atoms) > 1
        # The index knows no word order, and cannot tell the prefix of a word from that of a stem.
        self.index_is_exact = not (alternative.phrase or self.phrase or alternative.prefix)
        self.all_starts = [word.start for ways in self._chunks for way in ways for word in way]
        longest = [max((word.start for word in way), key=len) for way in self._chunks[0]]
        self.starts = [start[:_LONGEST_SIEVE] for start in ([self.phrase] if self.phrase else longest)]

    @staticmethod
    def words_of(alternative: Alternative) -> list[str]:
        """Those whose stems it needs."""
        return [word for chunk in alternative.chunks for way in text.spellings(chunk) for word in way]

    def lookup(self, version: int) -> str:
        def of_way(way: list[Word]) -> str:
            return " & ".join(self._word_lookup(word, version) for word in way)

        return "(" + " & ".join(f"({' | '.join(map(of_way, ways))})" for ways in self._chunks) + ")"

    def find(self, folded: str, words: list[str]) -> Found | None:
        as_typed, count, own = True, len(words), []
        for ways in self._chunks:
            best = None
            for way in ways:
                held = self._find_way(way, words)
                if held and (best is None or (held[0] and not best[0])):
                    best = held
            if best is None:
                return None
            as_typed, count = as_typed and best[0], min(count, best[1])
            own += best[2]
        if self.phrase and not text.holds_phrase(folded, self.phrase, self.alternative.prefix):
            return None
        return Found(self.alternative, as_typed, count, own)

    def matching(self, folded: str, words: list[str]) -> set[str]:
        return {own for ways in self._chunks for way in ways for word in way for own in self._forms(word, words)}

    def _word_lookup(self, word: Word, version: int) -> str:
        typed = word.typed
        if not word.prefix:
            forms = [word.stem] if version > 1 or (word.by_stem and not typed.isdigit()) else [typed]
            return any_of(word_lookup(version, form) for form in forms)
        lookups = [prefix_lookup(version, typed)]
        if version > 1 and typed.isdigit() and typed.startswith("0"):
            lookups += [prefix_lookup(version, start) for start in ([typed.lstrip("0")] if int(typed) else "123456789")]
        elif version > 1 and self._stemmer == ENGLISH:
            lookups += [word_lookup(version, stem) for stem in stems_short_of(typed)]
        return any_of(lookups)

    def _find_way(self, way: list[Word], words: list[str]) -> tuple[bool, int, list[str]] | None:
        as_typed, count, own = True, len(words), []
        for word in way:
            forms = self._forms(word, words)
            if not forms:
                return None
            exact = word.typed in forms
            as_typed = as_typed and (exact or word.prefix)
            count = min(count, len(forms))
            own.append(word.typed if exact else forms[0])
        return as_typed, count, own

    def _forms(self, word: Word, words: list[str]) -> list[str]:
        start, typed, stem = word.start, word.typed, word.stem
        if word.by_stem and typed.isdigit():
            return [own for own in words if text.without_zeros(own) == stem]
        near = [own for own in words if own.startswith(start)]
        if word.prefix or not near or near == [typed]:
            return near
        if not word.by_stem:
            return [own for own in near if own == typed]
        stems = self._lexicon.stems(self._stemmer, near)
        # In other languages the index has each word as it is written too.
        as_written = self._stemmer != ENGLISH
        return [own for own in near if (stems[own] or own) == stem or (as_written and own == stem)]

"""An alternative in one language: as a tsquery, as a filter for a scan, and as a test on a field's words."""

from __future__ import annotations

from collections.abc import Collection

from ..base.quoting import lexeme
from ..text import words as text
from ..text.lexicon import Lexicon, shared_start
from .terms import Alternative


class Found:
    """Where a field holds an alternative."""

    __slots__ = ("alternative", "as_typed", "count", "words")

    def __init__(self, alternative: Alternative, as_typed: bool, count: int, words: list[str]) -> None:
        self.alternative = alternative
        self.as_typed = as_typed
        self.count = count
        self.words = words  # the field's own


class Word:
    """One word that a field must have."""

    def __init__(self, typed: str, stem: str | None, start: str, prefix: bool) -> None:
        self.typed = typed
        self.stem = stem  # None where only the typed form will do
        self.start = start  # of every word that matches
        self.prefix = prefix


class Pattern:
    """What text must have in order to hold an alternative."""

    def __init__(self, alternative: Alternative, stemmer: str, lexicon: Lexicon) -> None:
        self.alternative = alternative
        self._stemmer = stemmer
        self._lexicon = lexicon
        spellings = [text.spellings(chunk) for chunk in alternative.chunks]
        stems = lexicon.stems(stemmer, [word for ways in spellings for way in ways for word in way])

        def make(word: str, last: bool) -> Word:
            if alternative.phrase or (alternative.prefix and last):
                return Word(word, None, word, alternative.prefix)
            stem = stems[word] or word
            return Word(word, stem, shared_start(stemmer, stem), False)

        # Every chunk must be there, in one of its ways, and a way needs all its words.
        self._chunks = [
            [[make(word, place == len(way)) for place, word in enumerate(way, 1)] for way in ways] for ways in spellings
        ]
        # 10.0.0.1 is not 10.0.1.0, so a compound of several numbers is a phrase too.
        atoms = text.atoms(" ".join(alternative.chunks)) if alternative.phrase or len(spellings[0][0]) > 1 else []
        self.phrase = "".join(atoms) if alternative.phrase or sum(map(str.isdigit, atoms)) > 1 else ""
        # The index knows no word order, and cannot tell the prefix of a word from that of a stem.
        self.index_is_exact = not (alternative.phrase or self.phrase or alternative.prefix)

    def tsquery(self) -> str:
        def operand(word: Word) -> str:
            return lexeme(word.stem or word.typed) + (":*" if word.prefix else "")

        return " & ".join(
            "(" + " | ".join(" & ".join(map(operand, way)) for way in ways) + ")" for ways in self._chunks
        )

    def starts(self) -> list[str]:
        """A field that holds this has a word that starts with one of these."""
        return [max((word.start for word in way), key=len) for way in self._chunks[0]]

    def all_starts(self) -> list[str]:
        """`find` needs only the words that start with one of these."""
        return [word.start for ways in self._chunks for way in ways for word in way]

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

    def matching(self, words: list[str]) -> set[str]:
        """Those of a field's words that are any word of this pattern."""
        return {own for ways in self._chunks for way in ways for word in way for own in self._forms(word, words)}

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
        near = [own for own in words if own.startswith(start)]
        if word.prefix or not near or near == [typed]:
            return near
        if stem is None:
            return [own for own in near if own == typed]
        stems = self._lexicon.stems(self._stemmer, near)
        return [own for own in near if own == stem or stems[own] == stem]


def scan_filter(starts: Collection[str], inside: Collection[str] = ()) -> str:
    """A regular expression for folded text with a word that has one of these starts, or one of these inside."""

    def spelled(letters: str) -> str:
        # Punctuation may lie inside a word: o'dell is odell.
        return "[^a-z0-9]*".join("\\" + letter if letter in "#+" else letter for letter in letters)

    after_a_break = [spelled(start) for start in sorted(set(starts)) if "a" <= start[:1] <= "z"]
    anywhere = [spelled(own) for own in sorted({*inside, *(start for start in starts if not "a" <= start[:1] <= "z")})]
    return "|".join([*anywhere, *([f"(?:^|[^a-z])(?:{'|'.join(after_a_break)})"] if after_a_break else [])])

"""What a word that no row holds may have been meant as."""

from __future__ import annotations

from .terms import Term


def repairable_word(term: Term) -> str:
    """Empty if the term is to be taken as typed."""
    (first, *others) = term.alternatives
    return "" if others or first.phrase or first.prefix or not first.chunks else first.chunks[0]


def pieces_of(word: str) -> list[str]:
    """The words of a compound. Not those of an address or a code, which would find somebody else's."""
    pieces = word.replace("/", "-").split("-")
    return pieces if len(pieces) > 1 and all(map(str.isalpha, pieces)) else []

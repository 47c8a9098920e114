"""What a word that no row holds may have been meant as."""

from __future__ import annotations

from .terms import Term

SHORTEST_FORGIVEN = 5
LONGEST_FORGIVEN = 30
_ALPHABETS = ("abcdefghijklmnopqrstuvwxyz", "абвгдежзийклмнопрстуфхцчшщъыьэюя", "αβγδεζηθικλμνξοπρστυφχψω")


def repairable_word(term: Term) -> str:
    """Empty if the term is to be taken as typed."""
    (first, *others) = term.alternatives
    return "" if others or first.phrase or first.prefix or not first.chunks else first.chunks[0]


def pieces_of(word: str) -> list[str]:
    """The words of a compound. Not those of an address or a code, which would find somebody else's."""
    pieces = word.replace("/", "-").split("-")
    return pieces if len(pieces) > 1 and all(map(str.isalpha, pieces)) else []


def misspellings(word: str) -> list[str]:
    """Every word that is one deletion, swap, change or insertion away, if the word is long enough to tell."""
    if not (word.isalpha() and SHORTEST_FORGIVEN <= len(word) <= LONGEST_FORGIVEN):
        return []
    letters = {*word, *(letter for alphabet in _ALPHABETS if word[0] in alphabet for letter in alphabet)}
    variants = set()
    for place in range(len(word) + 1):
        head, tail = word[:place], word[place:]
        variants |= {head + tail[1:], head + tail[1:2] + tail[:1] + tail[2:]}
        variants |= {head + letter + rest for letter in letters for rest in (tail, tail[1:])}
    return sorted(variants - {word})

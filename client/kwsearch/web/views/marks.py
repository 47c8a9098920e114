"""Text with its matches marked, as pieces. No markup from the database reaches a page."""

import html
import re
import unicodedata
from collections.abc import Iterable

# Every second piece is a match.
Marked = list[str]

_UNSPACED = "\u0e00-\u109f\u1780-\u17ff\u3005-\ud7af"


def from_snippet(snippet: str) -> Marked:
    return [html.unescape(piece) for piece in re.split("</?mark>", snippet)]


def mark(text: str, words: Iterable[str]) -> Marked:
    """Whatever their case and accents. A word that ends in a star is a prefix."""
    choices = [_pattern(word) for word in sorted(words, key=len, reverse=True) if word.strip("*")]
    if not choices:
        return [text]
    edges = [edge for found in re.finditer("|".join(choices), _folded(text)) for edge in found.span()]
    return [text[start:end] for start, end in zip([0, *edges], [*edges, len(text)])]


def joined(pieces: Marked) -> Marked:
    """The parts of a code or an address make one mark."""
    whole = pieces[:2]
    for gap, match in zip(pieces[2::2], pieces[3::2]):
        if re.fullmatch(r"[^\w\s]|_", gap):
            whole[-1] += gap + match
        else:
            whole += [gap, match]
    return whole + pieces[2:][-1:]


def _pattern(word: str) -> str:
    letter = rf"[^\W\d_{_UNSPACED}]"
    bare = _folded(word.rstrip("*"))
    before, after = (
        r"\d" if end.isdigit() else letter if re.match(letter, end) else "$^" for end in (bare[0], bare[-1])
    )
    return f"(?<!{before}){re.escape(bare)}" + (r"\w*" if word.endswith("*") else f"(?!{after})")


def _folded(text: str) -> str:
    """Of the same length as the text."""
    return "".join(
        unicodedata.normalize("NFD", letter)[0].lower()[0] if letter < "\u3000" else letter for letter in text
    )

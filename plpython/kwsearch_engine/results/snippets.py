"""A stretch of a field's text, with the query's words marked."""

from __future__ import annotations

import re

from ..query.pattern import Pattern
from ..text import words as text
from ..text.folding import EMOJI, fold_stored

_LENGTH = 160
_LEAD = 40
# Folding changes lengths, so the place of a match in the folded text is only near its place in the stored one.
_WINDOW = 600

Span = tuple[int, int]


def snippet(stored: str, patterns: list[Pattern], html: bool) -> str:
    """`stored` has lost its markup."""
    folded = fold_stored(stored)
    words = text.words(folded)
    wanted = {word for pattern in patterns for word in pattern.matching(folded, words)}
    first = min((place for place in map(folded.find, wanted) if place >= 0), default=0)
    spans: list[Span] = []
    start = 0
    near = max(0, first * len(stored) // max(1, len(folded)) - _WINDOW)
    for start in (near, *range(0, len(stored), _WINDOW)):
        if spans := _spans(stored[start : start + 2 * _WINDOW], wanted):
            break
    spans = [(start + begin, start + end) for begin, end in spans]

    begin, end = 0, len(stored)
    if len(stored) > _LENGTH:
        begin = max(0, min(spans[0][0] - _LEAD, len(stored) - _LENGTH)) if spans else 0
        if begin and spans and (space := stored.find(" ", begin, spans[0][0])) >= 0:
            begin = space + 1
        end = max([begin + _LENGTH, *(stop for first, stop in spans if first < begin + _LENGTH)])
    pieces, place = ["…" if begin else ""], begin
    for first, stop in spans:
        if stop <= end:
            pieces += [_escaped(stored[place:first], html), mark(stored[first:stop], html)]
            place = stop
    pieces += [_escaped(stored[place:end], html), "…" if end < len(stored) else ""]
    return " ".join("".join(pieces).split())


def mark(stored: str, html: bool) -> str:
    return f"<mark>{_escaped(stored, html)}</mark>" if html else f"«{stored}»"


def _escaped(stored: str, html: bool) -> str:
    if not html:
        return stored
    for character, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ('"', "&quot;"), ("'", "&#x27;")):
        stored = stored.replace(character, entity)
    return stored


def _spans(stored: str, wanted: set[str]) -> list[Span]:
    """The smallest stretches that hold a wanted word: letters of unspaced script, else words, else compounds."""
    word = r"[^\W_](?:[^\W_]|[\u0300-\u036f\u0590-\u0dff\u00ad\u200b-\u200d])*(?:#|\+\+)?"
    unspaced = r"[\u0e00-\u109f\u1780-\u17ff\u3005-\ud7af]+"
    levels = (
        unspaced,
        f"{word}|(?:{EMOJI})[\ufe0f\U0001f3fb-\U0001f3ff]?",
        rf"{word}(?:[-'’./&_]{word})+",
        rf"{word} [0-9]+",
    )
    spans: list[Span] = []
    for level, pattern in enumerate(levels):
        found = [
            m
            for m in re.finditer(pattern, stored)
            if not any(m.start() < end and begin < m.end() for begin, end in spans)
        ]
        for match, folded in zip(found, (fold_stored(match[0]) for match in found)):
            if level == 0:
                spans += [
                    (match.start() + place, match.start() + place + len(own))
                    for own in wanted
                    for place in range(len(match[0]))
                    if match[0].startswith(own, place)
                ]
            elif wanted.intersection(text.words(folded)):
                spans.append(match.span())
    merged: list[Span] = []
    for begin, end in sorted(spans):
        if merged and begin <= merged[-1][1]:
            begin, end = merged[-1][0], max(end, merged.pop()[1])
        merged.append((begin, end))
    return merged

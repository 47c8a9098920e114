"""A cheap test in plain SQL that every stored text passes which holds certain letters. The engine then reads it."""

from __future__ import annotations

from collections.abc import Iterable

from .folding import VARIANTS

# Punctuation, an accent, a tag or an escape of JSON may lie inside a word: o'dell is odell.
_GAP = "(?:[^0-9A-Za-z{}]|<[^>]*>|\\\\[a-z])*"
# Letters of other scripts that folding never drops.
_OTHER_LETTERS = "\u0391-\u03c9\u0400-\u0481\u05d0-\u05ea\u0621-\u063f\u0641-\u064a\u1100-\u11ff\u4e00-\u9fff"
# Text in which any letter may be hidden.
_ENCODED = "&[#0-9A-Za-z]+;|\\\\u|<!--|<[sS][cCtT][rRyY][iIlL]"


def passes(text_sql: str, sieve_sql: str) -> str:
    """The SQL condition."""
    decomposed = f"normalize(translate({text_sql}, E'\\u2122\\u2120', '  '), NFKD)"
    # Most text is ASCII and fails, and for that one pass is enough. With AND, the planner would take that pass apart,
    # and put it before the look at the clock.
    return (
        f"""(CASE WHEN ({text_sql}) COLLATE "C" ~ ({sieve_sql} || '|[^[:ascii:]]')"""
        f' THEN octet_length({text_sql}) = length({text_sql}) OR {decomposed} COLLATE "C" ~ {sieve_sql} END)'
    )


def sieve(starts: Iterable[str], inside: Iterable[str] = ()) -> str:
    """A regular expression for text with a word that has one of these folded starts, or with one of these inside."""
    starts, inside = sorted(set(starts)), sorted(set(inside))
    letters = "".join([*starts, *inside])
    gap = _GAP.format("" if letters.isascii() else _OTHER_LETTERS)
    branches = [gap.join(_classes(own)) for own in inside]
    after_a_break = []
    for start in starts:
        classes = _classes(start)
        if "a" <= start[:1] <= "z":
            # A capital may start a part of a word.
            branches.append(gap.join([start[0].upper(), *classes[1:]]))
            after_a_break.append(gap.join(classes))
        else:
            branches.append(gap.join(classes))
    if after_a_break:
        branches.append(f"(?:^|[^A-Za-z]|\\\\[a-z])(?:{'|'.join(after_a_break)})")
    # One letter that stands for two.
    doubles = [own for own, usual in VARIANTS.items() if len(usual) > 1 and _may_hold(usual, [*starts, *inside])]
    if doubles:
        branches.append(f"[{''.join(doubles)}{''.join(map(_capital, doubles))}]")
    return "|".join([*branches, _ENCODED])


def _classes(folded: str) -> list[str]:
    if not folded.isascii():
        from unicodedata import combining, normalize

        folded = "".join(letter for letter in normalize("NFD", folded) if not combining(letter))
    classes = []
    for letter in folded:
        forms = [letter, *(own for own, usual in VARIANTS.items() if usual == letter)]
        classes.append(f"[{''.join(dict.fromkeys([*forms, *map(_capital, forms)]))}]")
    return classes


def _capital(letter: str) -> str:
    return "\u1e9e" if letter == "ß" else letter.upper()[0]


def _may_hold(pair: str, needles: list[str]) -> bool:
    return any(pair in own or own.startswith(pair[1]) or own.endswith(pair[0]) or not own for own in needles)

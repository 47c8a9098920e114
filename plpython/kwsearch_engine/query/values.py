"""Readings of typed words as values: those that span several words, and those that text spells in another way."""

from __future__ import annotations

from itertools import groupby

from ..text.folding import fold
from ..text.values import TypedValue, code, ending, runs_of_values
from .terms import Alternative, Term, distinct
from .value_pattern import forms_in_text

ENDING = 0.6
OTHER_MEANING = 0.2  # 1,250 as 1.25, or 03/04/2023 in April
_PRICES = {"ending": ENDING, "code": OTHER_MEANING}


def value_readings(terms: list[Term]) -> list[Term]:
    """`terms` are as `read_terms` gives them. The columns that hold a single word's value are the term's own."""
    readings, first = [], distinct(terms)
    for term in dict.fromkeys(first.values()):
        for own in term.alternatives if not term.stop else ():
            values = list(own.values)
            # Leaving out all that merely ends so would surprise.
            if len(own.chunks) == 1 and not (own.prefix or own.phrase or term.excluded):
                values += filter(None, (ending(term.typed, own.chunks[0]), code(own.chunks[0], own.values)))
            for reading in _readings([term], own.shown, values):
                alternative = reading.alternatives[0]
                alternative.scope, alternative.name, alternative.in_columns = own.scope, own.name, False
                if forms_in_text(alternative):
                    readings.append(reading)
    for is_bare, run in groupby(terms, _is_bare):
        # Punctuation may have made several terms of one typed word.
        words = [list(own) for _, own in groupby(run, lambda term: term.place)] if is_bare else []
        folded = [_as_typed(own[0]) for own in words]
        for start, stop, values in runs_of_values(folded):
            spanned = [first[term] for own in words[start:stop] for term in own]
            readings += _readings(spanned, " ".join(folded[start:stop]).rstrip(",.?"), values)
    return readings


def _is_bare(term: Term) -> bool:
    return bool(term.plain_word) and not term.excluded


def _as_typed(term: Term) -> str:
    """The parser takes the hour of 19:30 for the name of a column."""
    typed, word = fold(term.typed), term.plain_word or ""
    return word if ":" in word and ":" + typed.rstrip(",.?") in word else typed


def _readings(spanned: list[Term], shown: str, values: list[TypedValue]) -> list[Term]:
    """One for each price."""
    by_price: dict[float, list[TypedValue]] = {}
    for place, (kind, value) in enumerate(values):
        is_second = any(kind == earlier for earlier, _ in values[:place])
        by_price.setdefault(_PRICES.get(kind, OTHER_MEANING * is_second), []).append((kind, value))
    readings = []
    for price, own in by_price.items():
        alternative = Alternative(shown, [])
        alternative.values, alternative.length = own, len(shown.encode())
        reading = Term([alternative], spanned[0].excluded)
        reading.stands_for, reading.how, reading.price = list(dict.fromkeys(spanned)), "value", price
        readings.append(reading)
    return readings

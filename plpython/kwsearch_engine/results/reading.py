"""Says how a query was read, where that differs from what was typed. It goes by the answers, and so is true of them."""

from __future__ import annotations

from collections.abc import Iterator

from ..probes.top_k import Answer
from ..query.terms import Term
from ..search.execution import Outcome

_MOST_ANSWERS_LOOKED_AT = 10
_MOST_WORDS_NAMED = 4


def reading(outcome: Outcome) -> str:
    """Empty if the answers hold every word as typed."""
    if not outcome.ranked:
        return ""
    return "; ".join([*_replacements(outcome), *(_omissions(outcome) if outcome.request.semantics == "auto" else ())])


def left_out(outcome: Outcome, answer: Answer) -> int:
    """The words that an answer lacks, filler aside."""
    return outcome.query.content & ~answer.termset & ~outcome.query.stressed("filler")


def guessed(outcome: Outcome, answer: Answer) -> dict[tuple[Term, ...], list[str]]:
    """The typed terms that an answer holds only as other words, with those words."""
    found: dict[tuple[Term, ...], list[str]] = {}
    as_typed = 0
    for table, row in answer.table_rows():
        words = outcome.words(table, row)
        for other in words.non_text:
            if other.term.how == "printed key":
                found.setdefault(tuple(other.term.stands_for), []).append(other.term.shown)
            else:
                as_typed |= other.term.bit
        for location, hit in (pair for field in words.fields for pair in field.hits):
            if location.term.how in ("", "value", "comparison"):
                as_typed |= location.term.bit
            else:
                whole = " ".join(hit.words) if hit.alternative.prefix else hit.alternative.shown
                found.setdefault(tuple(location.term.stands_for), []).append(whole)
    for _, name in answer.names:
        if name.guess in ("correction", "prefix"):
            found.setdefault((name.term,), []).append((name.column or name.table).name)
    return {terms: own for terms, own in found.items() if any(term.bit & ~as_typed for term in terms)}


def _replacements(outcome: Outcome) -> Iterator[str]:
    for term, pieces in outcome.query.replaced:
        instead = "its words in one row" if pieces[0].group else f'"{" ".join(piece.written for piece in pieces)}"'
        yield f'no field holds "{term.written}"; searched for {instead} instead'
    meant: dict[tuple[Term, ...], list[str]] = {}
    for answer, _ in outcome.ranked[:_MOST_ANSWERS_LOOKED_AT] if outcome.query.others or outcome.query.named else ():
        for terms, words in guessed(outcome, answer).items():
            meant.setdefault(terms, []).extend(words)
    for terms, words in meant.items():
        # A word that was joined to the next is also the start of what they make.
        said = {word for wider, own in meant.items() if set(wider) > set(terms) for word in own}
        if listed := '" or "'.join([word for word in dict.fromkeys(words) if word not in said][:_MOST_WORDS_NAMED]):
            typed = " ".join(term.written for term in terms)
            yield f'searched for "{listed}" in place of "{typed}"'
    best = outcome.ranked[0][0]
    for table, row in best.table_rows():
        columns = {
            other.term: other.column.name
            for other in reversed(outcome.words(table, row).non_text)
            if other.term.how == "comparison" and other.column
        }
        yield from (f'took "{term.shown}" to be about {table.display}.{name}' for term, name in columns.items())


def _omissions(outcome: Outcome) -> Iterator[str]:
    query, best = outcome.query, outcome.ranked[0][0]
    held = 0
    for table, row in best.table_rows():
        held |= outcome.words(table, row).termset
    lacking = left_out(outcome, best)
    held_nowhere = lacking & ~outcome.prepared.terms
    if absent := sum(term.bit for term in query.of(held_nowhere) if not term.is_too_common):
        written = " ".join(term.written for term in query.of(absent))
        found = "no row holds" if outcome.prepared.read_whole else "the time ran out before any row was found with"
        yield f'{found} "{written}"; dropped it from the search'
    if dropped := (lacking & ~absent) | (query.stressed("filler") & ~held & ~best.termset & ~query.content):
        yield f'the first answer drops "{" ".join(term.written for term in query.of(dropped))}"'

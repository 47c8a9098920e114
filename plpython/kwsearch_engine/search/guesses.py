"""Other readings of the words that no row holds."""

from __future__ import annotations

from ..catalog.context import Context
from ..query.query import Query
from ..query.repairs import misspellings, repairable_word
from ..query.terms import Alternative, Term
from ..tuplesets.typos import corrections


def with_guesses(context: Context, query: Query, lost: int) -> Query:
    others = []
    for term in query.of(lost):
        word, first = repairable_word(term), term.alternatives[0]
        if misspellings(word) and (found := corrections(context, word, first.scope)):
            others.append(Term([Alternative(own, [own]) for own in found]))
            others[-1].stands_for = [term]
    return Query(query.terms, others, query.names) if others else query

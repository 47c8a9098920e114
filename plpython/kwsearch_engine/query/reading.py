"""Reads a query."""

from __future__ import annotations

from ..catalog.context import Context
from ..catalog.model import Table
from .names import Names
from .query import NameMatch, Query
from .terms import Alternative, Term, distinct, read_terms


def read_query(typed: str, context: Context, target: Table | None = None) -> Query:
    """With a target, one more term asks for a row of that table."""
    terms = list(dict.fromkeys(distinct(read_terms(typed, context.catalog, context.lexicon)).values()))
    if target:
        terms.append(Term([Alternative("", [])]))
        terms[-1].anchor = target
    return Query(terms, names=name_matches(terms, context.tables, Names.of(context.catalog, context.lexicon)))


def name_matches(terms: list[Term], tables: list[Table], names: Names) -> list[NameMatch]:
    allowed, found = set(tables), []
    plain = {
        own: "".join(filter(str.isalnum, own.chunks[0])) for term in terms for own in term.alternatives if own.plain
    }
    for term in terms:
        for alternative in term.alternatives if not term.stop else ():
            for named, whole in (
                names.named_by(plain[alternative], list(plain.values())) if alternative in plain else ()
            ):
                column = named.column
                if named.table in allowed and not (column and column.in_foreign_key):
                    how = "part" if not whole else "column" if column else "table"
                    found.append(NameMatch(term, alternative.shown, named.table, column, how, 0.0))
    return found

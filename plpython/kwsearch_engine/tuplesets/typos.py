"""Finds the words that a typo may stand for. There is no vocabulary: the indexes are asked for all its variants."""

from __future__ import annotations

from collections.abc import Iterator

from ..base.quoting import Parameters, lexeme
from ..base.server import IN_TIME
from ..catalog.column import Column
from ..catalog.context import Context
from ..catalog.model import Table
from ..query.pattern import scan_filter
from ..query.repairs import misspellings
from ..text import words as text
from ..text.lexicon import shared_start
from .census import Layout
from .locations import matches

_MOST_CORRECTIONS = 4


def corrections(context: Context, typed: str, scope: frozenset[Column] | None) -> list[str]:
    """The variants that rows spell just so, one for each stem. Failing those, variants whose stems they hold."""
    variants = misspellings(typed)
    spelled: dict[str, str] = {}
    by_stem: dict[str, str] = {}
    for table, column, indexed in _columns_to_ask(context, variants):
        if scope is not None and column not in scope:
            continue
        stems = context.lexicon.stems(column.stemmer, variants)
        wanted: dict[str, list[str]] = {}
        for variant in variants:
            if stems[variant]:
                wanted.setdefault(stems[variant], []).append(variant)
        for stem, word in _held(context, table, column, typed, set(wanted), indexed):
            by_stem[stem] = min(wanted[stem], key=len)
            if word in wanted[stem]:
                spelled[stem] = min(word, spelled.get(stem, word))
    return sorted((spelled or by_stem).values())[:_MOST_CORRECTIONS]


def _columns_to_ask(context: Context, variants: list[str]) -> Iterator[tuple[Table, Column, bool]]:
    layout = Layout.of(context)
    yield from ((table, column, False) for table, column in (*layout.enums, *layout.scanned))
    for group in layout.groups:
        stems = context.lexicon.stems(group.columns[0][1].stemmer, variants)
        (counts,) = group.count(context, [_any_of({stems[variant] or variant for variant in variants})])
        yield from ((table, column, True) for (table, column), count in zip(group.columns, counts) if count)


def _held(
    context: Context, table: Table, column: Column, typed: str, stems: set[str], indexed: bool
) -> Iterator[tuple[str, str]]:
    """Those of these stems that the column holds, each with the words in which it was seen."""
    starts = {shared_start(column.stemmer, stem) for stem in stems}
    lengths = set(map(len, starts))

    def among(folded: str) -> list[tuple[str, str]]:
        context.clock.check()
        near = [word for word in text.words(folded) if any(word[:length] in starts for length in lengths)]
        known = context.lexicon.stems(column.stemmer, near)
        return [(stem, word) for word in near for stem in {word, known[word]} if stem in stems]

    if column.kind == "enum":
        yield from (pair for label in context.lexicon.fold(column.labels) for pair in among(label))
        return
    select = f"SELECT {column.folded} AS folded FROM {table.source} AS t WHERE {IN_TIME} AND "
    if not indexed:
        parameters = Parameters()
        # Most edits spare the first three letters or the three from the third on, which keeps the expression small.
        head, middle = typed[:3], typed[2:5]
        others = [start for start in starts if not start.startswith(head) and middle not in start]
        pattern = parameters.add(scan_filter([head, *others], [middle]), "text")
        for records in context.server.chunks(f'{select}({column.folded}) COLLATE "C" ~ {pattern}', parameters):
            yield from (pair for record in records for pair in among(record["folded"]))
        return
    unseen = set(stems)
    while unseen:
        parameters = Parameters()
        records = context.server.run(f"{select}{matches(column, _any_of(unseen), parameters)} LIMIT 200", parameters)
        pairs = [pair for record in records for pair in among(record["folded"])]
        yield from pairs
        seen = unseen.intersection(stem for stem, _ in pairs)
        if len(records) < 200 or not seen:
            return
        unseen -= seen


def _any_of(stems: set[str]) -> str:
    """A balanced tree, because the server walks a tsquery by recursion."""
    operands = [lexeme(stem) for stem in sorted(stems)]
    while len(operands) > 1:
        operands = [f"({' | '.join(operands[start : start + 4])})" for start in range(0, len(operands), 4)]
    return operands[0]

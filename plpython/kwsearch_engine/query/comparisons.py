"""Comparisons in words: over 1000, between 5 and 9, after 2022."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator

from ..catalog.column import Column
from ..catalog.model import Table
from ..catalog.naming import core_parts
from ..catalog.roles import is_stamp_time
from .english import LANGUAGES
from .query import NameMatch
from .ranges import Limits, parse_limits
from .terms import Alternative, Term, distinct

_LONGEST_OPERAND = 3  # 15 March 2023
_IDENTIFIERS = ("number", "num", "key", "code", "version")
_OF_TIME = 1000, 2999  # with no column named, a number in this range may be a year


def with_comparisons(terms: list[Term], names: Callable[[], list[NameMatch]], tables: list[Table]) -> list[Term]:
    """Each comparison becomes one term, held by a value in its range or by a text that has just those words."""
    if not any(character.isdigit() for term in terms for character in term.typed):
        return terms
    result, start = [], 0
    while start < len(terms):
        for end, text in _comparisons_at(terms, start):
            if ranges := _ranges(text, terms, start, end, names(), tables):
                result.append(_term(terms[start:end], ranges))
                start = end
                break
        else:
            result.append(terms[start])
            start += 1
    # Conditions on one column are met by one row.
    conditions = [term for term in result if term.alternatives[0].ranges and not term.excluded]
    for term in (term for term in conditions if term.how == "comparison" and not term.group):
        group = [other for other in conditions if other.alternatives[0].ranges.keys() & term.alternatives[0].ranges]
        group = list(dict.fromkeys(distinct(group).values()))
        for other in group if len(group) > 1 else ():
            other.group = group
    return result


def _comparisons_at(terms: list[Term], start: int) -> Iterator[tuple[int, str]]:
    """Where each would end, with its text in the syntax of a filter. The longest come first."""
    found = []
    for language in LANGUAGES:
        for phrase, form in language.comparisons.items():
            for end, operands in _match(terms, start, phrase.split()):
                found.append((end, form.replace("#", "{}").format(*operands)))
    yield from sorted(found, key=lambda pair: -pair[0])


def _match(terms: list[Term], start: int, words: list[str]) -> Iterator[tuple[int, list[str]]]:
    if not words:
        yield start, []
    elif words[0] != "#":
        if start < len(terms) and terms[start].plain_word == words[0] and not terms[start].excluded:
            yield from _match(terms, start + 1, words[1:])
    else:
        for end in range(start + 1, min(start + _LONGEST_OPERAND, len(terms)) + 1):
            if not terms[end - 1].plain_word or terms[end - 1].excluded:
                return
            # One typed item, such as 1,000, may have become several terms.
            items = [
                term.typed
                for place, term in enumerate(terms[start:end], start)
                if place == start or term.place != terms[place - 1].place
            ]
            operand = " ".join(items).lower().rstrip(".,?!;")
            if any(map(str.isdigit, operand)) and (end == len(terms) or terms[end].place != terms[end - 1].place):
                yield from ((last, [operand, *rest]) for last, rest in _match(terms, end, words[1:]))


def _ranges(
    text: str, terms: list[Term], start: int, end: int, names: list[NameMatch], tables: list[Table]
) -> dict[Column, Limits]:
    """The columns that it is about: those named nearest, else those of the table named nearest, else any of time."""

    def of(columns: list[Column]) -> dict[Column, Limits]:
        usable = (column for column in columns if column.scale and column.shown and not column.excluded)
        return {column: limits for column in usable if (limits := parse_limits(text, column))}

    before = [term for term in reversed(terms[:start]) if not term.stop]
    after = [term for term in terms[end:] if not term.stop]
    for term in (*before[:1], *after[:1], *before[1:3]):
        own = [name for name in names if name.term is term]
        # Beside a table of that name, a column such as product_count or fk_product is not what is meant.
        most = 0.2 if any(name.how == "table" for name in own) else float("inf")
        cheapest = {n.column: n.price for n in own if n.column and not n.column.in_foreign_key and n.price < most}
        if ranges := of(list(cheapest)):
            least = min(cheapest[column] for column in ranges)
            return {column: limits for column, limits in ranges.items() if cheapest[column] <= least + 0.2}
    hints = {
        own for term in terms[start:end] for language in LANGUAGES for own in language.in_names.get(term.shown, ())
    }
    named = ([name.table for name in names if name.term is term and name.how == "table"] for term in (*before, *after))
    for some in (*named, tables):
        if ranges := of(_measures(some, text)):
            hinted = [column for table in some for column in _hinted(table, ranges, hints)]
            return {column: ranges[column] for column in hinted or ranges}
    return {}


def _hinted(table: Table, among: Container[Column], hints: set[str]) -> list[Column]:
    """Those with the plainest names: beside `amount`, a comparison is not about `refunded_amount`."""
    columns = [c for c in table.columns.values() if c in among and any(map(c.name.lower().__contains__, hints))]
    fewest = min((len(core_parts(column.name)) for column in columns), default=0)
    return [column for column in columns if len(core_parts(column.name)) == fewest]


def _measures(tables: list[Table], text: str) -> list[Column]:
    """Their times if the operand looks like one, or else their amounts."""
    operand = text.lstrip("<>=").partition("..")[0]
    is_year = operand.isdigit() and _OF_TIME[0] <= int(operand[:9]) <= _OF_TIME[1]
    columns = [c for table in tables for c in table.columns.values() if not table.in_a_key(c)]
    times = [column for column in columns if column.scale == "date" or column.kind == "year"]
    times = [column for column in times if not is_stamp_time(column)] or times
    amounts = [c for c in columns if c.scale == "number" and c not in times and not _identifies(c)]
    if not operand.isdigit():
        return times + amounts
    return times if is_year and times and int(operand) >= 1900 and int(operand) <= 2100 else amounts


def _identifies(column: Column) -> bool:
    """Nobody asks for receipt numbers over 90 without naming them."""
    last = (core_parts(column.name) or [""])[-1]
    return last in ("id", "no") or last.endswith(_IDENTIFIERS)


def _term(words: list[Term], ranges: dict[Column, Limits]) -> Term:
    shown = " ".join(word.shown for word in words)
    in_range, as_phrase = Alternative(shown, []), Alternative(shown, [word.plain_word or "" for word in words])
    in_range.ranges, in_range.scope, as_phrase.phrase = ranges, frozenset(), True
    term = Term([in_range, as_phrase])
    term.how = "comparison"
    return term

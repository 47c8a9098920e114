"""The names of tables and columns, as applications write them, and the typed words that spell parts of them."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate

from ..catalog.column import Column
from ..catalog.model import Catalog, Table
from ..catalog.naming import name_parts, singulars
from ..text.lexicon import Lexicon

# Words that a name can do without.
_TABLE_MARKS = ("tbl", "dim", "fact", "ref", "header", "master", "table")
# Short words that often end or start a run-together name.
_SHORT_WORDS = (
    "id",
    "no",
    "num",
    "key",
    "age",
    "day",
    "fee",
    "tax",
    "pay",
    "job",
    "zip",
    "url",
    "is",
    "of",
    "by",
    "to",
)
# Names whose second word says nothing more.
_SAID_BY_THE_FIRST = (("mail", "address"), ("phone", "number"))
_LONGEST_ENDING = 5  # registration is like register, and ordertemplate is not like order
# A name that is one letter and one of these, such as fname, is that word.
_LETTERED = ("name", "id", "date", "code", "type", "number")


class Named:
    """A table, or one of its columns."""

    __slots__ = ("column", "optional", "table", "table_forms")

    def __init__(self, table: Table, column: Column | None, optional: int, table_forms: set[str]) -> None:
        self.table = table
        self.column = column
        self.optional = optional  # how many letters at its start are an application's prefix
        self.table_forms = table_forms  # the ways in which a column's name may repeat its table's


class Spelling:
    """One name without its separators, and all that are called so."""

    def __init__(self, parts: list[str]) -> None:
        self.parts = parts
        self.letters = "".join(parts)
        self.named: list[Named] = []
        self._needed_of_column = 0

    @cached_property
    def edges(self) -> list[int]:
        return [0, *accumulate(map(len, self.parts))]

    def words_in(self, letters: int) -> int:
        """How many of its words have any of these letters."""
        return sum(bool(letters & _span(start, end)) for start, end in zip(self.edges, self.edges[1:]))

    def needed(self, named: Named) -> int:
        """A bit for each letter that must be typed in order to give the whole name."""
        if named.column:
            self._needed_of_column = self._needed_of_column or self._needed(named)
            return self._needed_of_column
        return self._needed(named)

    def _needed(self, named: Named) -> int:
        needed, last = _span(named.optional, len(self.letters)), len(self.parts) - 1
        for place, part in enumerate(self.parts):
            marks_type = (place == 0 and len(part) <= 2) or (place == last and len(part) == 1) or part.isdigit()
            if marks_type or (not named.column and part in _TABLE_MARKS):
                needed &= ~_span(self.edges[place], self.edges[place + 1])
        for first, second in _SAID_BY_THE_FIRST:
            if (at := self.letters.find(first + second)) >= 0:
                needed &= ~_span(at + len(first), len(self.letters))
        if not named.column:
            for mark in filter(self.letters.endswith, _TABLE_MARKS[4:6]):
                needed &= ~_span(len(self.letters) - len(mark), len(self.letters))
        elif self.letters[1:] in _LETTERED:
            needed &= ~1
        return needed or _span(0, len(self.letters))


class Names:
    """The names of a catalog, in one text that a word is looked for in."""

    def __init__(self, catalog: Catalog, lexicon: Lexicon) -> None:
        by_name: dict[str, list[Named]] = {}
        for table, optional in _prefixes(catalog.tables).items():
            parts = name_parts(table.name)
            forms = {form for first in range(len(parts)) for form in singulars("".join(parts[first:]))}
            by_name.setdefault(table.name, []).append(Named(table, None, optional, forms))
            for column in table.columns.values():
                if not (column.secret or column.excluded):
                    by_name.setdefault(column.name, []).append(Named(table, column, 0, forms))
        spellings: dict[str, Spelling] = {}
        for named, folded in zip(by_name.values(), lexicon.fold([" ".join(name_parts(name)) for name in by_name])):
            if folded not in spellings:
                spellings[folded] = Spelling(folded.split())
            spellings[folded].named += named
        self._spellings = list(spellings.values())
        self._text = "\n".join(spelling.letters for spelling in self._spellings)
        self._starts = [0, *accumulate(len(spelling.letters) + 1 for spelling in self._spellings)]
        self.words = {part for spelling in self._spellings for part in spelling.parts}

    @staticmethod
    def of(catalog: Catalog, lexicon: Lexicon) -> Names:
        return catalog.memo.once(Names, catalog, lexicon)

    def containing(self, word: str) -> Iterator[tuple[Spelling, int]]:
        """The names of which it is a word, in the singular or the plural, each with a bit for those letters."""
        for form in singulars(word):
            stem = form[:-1] if form.endswith("y") and len(form) > 3 else form
            at = self._text.find(stem) if stem else -1
            while at >= 0:
                place = bisect_right(self._starts, at) - 1
                spelling, start = self._spellings[place], at - self._starts[place]
                for ending in (stem + "ies", form + "es", form + "s", form):
                    if spelling.letters.startswith(ending, start) and self._stands_apart(spelling, start, ending, form):
                        yield spelling, _span(start, start + len(ending))
                        break
                at = self._text.find(stem, at + 1)

    def like(self, word: str) -> list[str]:
        """The words of names that abbreviate this one, or differ from it only in their ending."""
        found = []
        for own in self.words if len(word) > 4 else ():
            if own[:3] == word[:3] and len(own) > 2 and not own.endswith("id"):
                shared = next((n for n, (a, b) in enumerate(zip(own, word)) if a != b), min(len(own), len(word)))
                if shared == len(own) or shared >= max(4, min(len(own), len(word)) - 2, len(own) - _LONGEST_ENDING):
                    found.append(own)
        return sorted(found)

    def scope(self, name: str) -> list[Named]:
        """What stands before a colon: a table, a column, schema.table or table.column."""
        outer, _, inner = name.rpartition(".")
        whole: list[Named] = []
        ending: list[Named] = []
        in_part: list[Named] = []
        for spelling, letters in self.containing("".join(name_parts(inner))):
            for named in spelling.named:
                needed = spelling.needed(named)
                if not needed & ~letters:
                    whole.append(named)
                elif needed & letters:
                    (ending if not named.column or needed.bit_length() == letters.bit_length() else in_part).append(
                        named
                    )
        found = (whole if any(named.column is None for named in whole) else whole + ending) or in_part
        if outer:
            tables = {named.table for named in self.scope(outer) if named.column is None}
            found = [
                named
                for named in found
                if (named.table in tables if named.column else named.table.schema.lower() == outer)
            ]
        return found

    def _stands_apart(self, spelling: Spelling, start: int, word: str, singular: str) -> bool:
        """Whether it is more than chance letters of a name: the order of salesorderid, and not of border."""
        edges, end = spelling.edges, start + len(word)
        before = spelling.letters[edges[bisect_right(edges, start) - 1] : start]
        after = spelling.letters[end : edges[bisect_right(edges, end - 1)]].rstrip("0123456789")
        if not (before or after):
            return True
        if word.isdigit():
            return not after and not before[-1:].isdigit()
        if len(singular) < 4 and singular not in _SHORT_WORDS:
            return False
        # A long word is seldom there by chance. Beside a short one, the rest must be a word too.
        shortest = 3 if len(singular) > 4 or singular in _LETTERED else 99

        def is_word(rest: str) -> bool:
            return not rest or len(rest) >= shortest or rest in _SHORT_WORDS or (len(rest) > 2 and rest in self.words)

        return (is_word(before) or (len(before) == 1 and singular in _LETTERED and not after)) and is_word(after)


def _prefixes(tables: list[Table]) -> dict[Table, int]:
    """The letters in each table's prefix: a first word that other tables share, and that is no table's own name."""
    parts = {table: name_parts(table.name) for table in tables}
    whole = {(table.schema, form) for table, own in parts.items() for form in singulars("".join(own))}
    shared = Counter((table.schema, own[0]) for table, own in parts.items() if len(own) > 1)
    lengths = {}
    for table, own in parts.items():
        is_prefix = len(own) > 1 and shared[table.schema, own[0]] > 1
        is_prefix = is_prefix and not any((table.schema, form) in whole for form in singulars(own[0]))
        lengths[table] = len(own[0]) + (len(own) > 2 and len(own[1]) == 1) if is_prefix else 0
    return lengths


def _span(start: int, end: int) -> int:
    return (1 << end) - (1 << start)

"""The stored functions that indexes are built on, and their lexemes. sql/once/11_words_v2.sql makes them.

A lookup is a tsquery with PLACE wherever a lexeme names its column.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import islice, product

from .dates import day_after
from .folding import VARIANTS

# By format. The first has one index for each text column, and no column in its lexemes.
FUNCTIONS = {1: "words_v1", 2: "words_v2"}
NEWEST = 2
POLICY_OPERATORS = "_kwsearch.policy_ops"
PLACE = "\0"
ENDING_MARK = "~"
_MOST_SPELLINGS = 16
_MOST_DAYS = 70


def expression(version: int, stemmer_sql: str, columns_sql: list[str]) -> str:
    if version == 1:
        return f"_kwsearch.words_v1({columns_sql[0]}, {stemmer_sql})"
    fields = ", ".join(f"_kwsearch.field_v2({column})" for column in columns_sql)
    return f"_kwsearch.words_v2({stemmer_sql}, ARRAY[{fields}])"


def in_column(lookup: str, place: int) -> str:
    return lookup.replace(PLACE, f"/{place}")


def in_any_column(lookup: str) -> str:
    if "'@" in lookup:
        lookup = re.sub(PLACE + "/[0-9]*'(?::\\*)?", PLACE + "'", lookup)
    return lookup.replace(PLACE + "'", "/':*")


def any_of(lookups: Iterable[str]) -> str:
    """A balanced tree, because the server walks a tsquery by recursion."""
    operands = list(dict.fromkeys(lookups))
    while len(operands) > 1:
        operands = [f"({' | '.join(operands[start : start + 8])})" for start in range(0, len(operands), 8)]
    return operands[0]


def word_lookup(version: int, word: str) -> str:
    """No word has a quote or a backslash."""
    return f"'{word}{PLACE}'" if version > 1 else any_of(f"'{own}'" for own in _unfolded(word))


def prefix_lookup(version: int, prefix: str) -> str:
    """It cannot tell one column from another."""
    return f"'{prefix}':*" if version > 1 else any_of(f"'{own}':*" for own in _unfolded(prefix))


def number_lookup(number: str) -> str:
    """By its last five digits. Whole numbers would make an index as large as its table."""
    return f"'={number[-6 if '.' in number else -5 :]}{PLACE}'"


def money_lookup(number: str) -> str:
    return f"'={number.replace('.', '').strip('0')[-5:]}{PLACE}'"


def address_lookup(host: str) -> str:
    return f"'#{host[-7:]}{PLACE}'"


def hexadecimal_lookup(digits: str) -> str:
    return f"'#{digits[-3:]}{PLACE}'"


def days_lookup(first: str, beyond: str) -> str:
    """By days where a whole month or year will not do."""
    operands: list[str] = []
    while first < beyond and len(first) == len("2023-03-15"):
        year, month, day = first.split("-")
        next_year = f"{int(year) + 1:04}-01-01"
        next_month = next_year if month == "12" else f"{year}-{int(month) + 1:02}-01"
        if (month == day == "01" and next_year <= beyond) or len(operands) > _MOST_DAYS:
            rest, first = "':*", next_year
        elif day == "01" and next_month <= beyond:
            rest, first = f"{month}':*", next_month
        else:
            rest, first = f"{month}{day}'", day_after(first)
        operands.append(f"'@{year}{PLACE}/{rest}")
    return any_of(operands)


def _unfolded(word: str) -> list[str]:
    """The first format kept Arabic and Persian letters and digits apart."""
    if word.isascii():
        if not word.isdigit():
            return [word]
        return [word, *("".join(chr(zero + int(digit)) for digit in word) for zero in (0x660, 0x6F0))]
    forms = [[letter, *(own for own, usual in VARIANTS.items() if usual == letter > "\u0600")] for letter in word]
    # Those that differ in the fewest letters are the likeliest, and Persian differs in two throughout.
    persian = word.replace("\u0643", "\u06a9").replace("\u064a", "\u06cc")
    return [persian, *map("".join, islice(product(*forms), _MOST_SPELLINGS))]

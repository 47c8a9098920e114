"""The terms of a query. Each has a bit, so a set of terms (a termset) is an integer."""

from __future__ import annotations

from ..base.errors import LimitExceeded
from ..catalog.column import Column
from ..catalog.model import Catalog, Table
from ..text import words as text
from ..text.lexicon import ENGLISH, Lexicon
from ..text.values import TypedValue, values_of
from .names import Names
from .parser import Item, parse
from .ranges import Limits, parse_limits

MOST_WORDS = 32
MOST_CHARACTERS = 1000
# Kinds of column on which no range is asked.
_BY_SPELLING = ("text", "enum", "inet", "mac")


class Alternative:
    """One way to hold a term: a word, a prefix, a phrase, a value or a range."""

    def __init__(self, shown: str, chunks: list[str]) -> None:
        self.shown = shown
        self.name = ""  # what stood before it, with the colon
        self.chunks = chunks  # folded; several in a phrase, none in a range
        self.length = len(" ".join(chunks).encode())
        self.prefix = False
        self.phrase = False
        self.scope: frozenset[Column] | None = None
        self.ranges: dict[Column, Limits] = {}
        self.values: list[TypedValue] = []  # what it may be as a whole. Without chunks, text may hold these too
        self.in_columns = True  # columns of their types may
        self.keys: dict[Column, list[str]] = {}  # foreign keys of text that hold it by being one of these

    @property
    def plain(self) -> bool:
        return bool(self.chunks) and not (self.prefix or self.phrase) and self.scope is None

    def signature(self) -> object:
        return (self.chunks or self.shown, self.prefix, self.phrase, self.scope)


class Term:
    """One thing that an answer should hold, or must not. Or another reading of some such terms, at a price."""

    def __init__(self, alternatives: list[Alternative], excluded: bool = False) -> None:
        self.alternatives = alternatives
        self.excluded = excluded
        self.stop = False
        self.anchor: Table | None = None  # set on the term that kw_find adds, which all rows of a table hold
        self.bit = 0  # of another reading: the bits of all that it stands for
        self.typed = ""  # with its capitals and punctuation
        self.place = 0  # of the typed word that it comes from
        self.reported = False  # a notice has said where it could not be looked for
        self.is_too_common = False  # some column was passed over, because so many rows have it
        self.group: list[Term] = []  # the terms that must be in one row with it, itself included
        self.stands_for: list[Term] = []
        self.how = ""  # what kind of other reading it is
        self.price = 0.0

    @property
    def shown(self) -> str:
        return " OR ".join(dict.fromkeys(alternative.shown for alternative in self.alternatives))

    @property
    def written(self) -> str:
        """With the names of its tables or columns."""
        return " OR ".join(dict.fromkeys(alternative.name + alternative.shown for alternative in self.alternatives))

    @property
    def plain_word(self) -> str | None:
        first = self.alternatives[0]
        return first.chunks[0] if len(self.alternatives) == 1 and first.plain else None


def read_terms(query: str, catalog: Catalog, lexicon: Lexicon) -> list[Term]:
    """As typed, in order and with repeats."""
    if len(query) > MOST_CHARACTERS:
        raise LimitExceeded(
            f"the query has {len(query)} characters, and the limit is {MOST_CHARACTERS}", "Use fewer words."
        )
    items = parse(query)
    folded = lexicon.fold([part for item in items for part in (item.name, item.text)])
    terms: list[Term] = []
    for place, (item, name, operand) in enumerate(zip(items, folded[::2], folded[1::2])):
        joins = item.after_or and not item.excluded
        for alternative in _alternatives(item, name, operand, catalog, lexicon):
            if joins and terms and not terms[-1].excluded:
                terms[-1].alternatives.append(alternative)
            else:
                terms.append(Term([alternative], item.excluded))
                terms[-1].typed, terms[-1].place = item.text, place
            joins = False
    words = sum(len(alternative.chunks) or 1 for term in terms for alternative in term.alternatives)
    if words > MOST_WORDS:
        raise LimitExceeded(f"the query has {words} words, and the limit is {MOST_WORDS}", "Use fewer words.")
    _group_conditions(terms)
    _mark_stop_words([term for term in terms if not term.excluded], catalog, lexicon)
    return terms


def distinct(terms: list[Term]) -> dict[Term, Term]:
    """For each term, the first that says the same."""
    signatures = [(term.excluded, [own.signature() for own in term.alternatives]) for term in terms]
    return {term: terms[signatures.index(signature)] for term, signature in zip(terms, signatures)}


def _alternatives(item: Item, name: str, operand: str, catalog: Catalog, lexicon: Lexicon) -> list[Alternative]:
    """Usually one; several where punctuation parts the item into words."""
    typed = item.text
    scope = None
    ranges: dict[Column, Limits] = {}
    if name:
        named = Names.of(catalog, lexicon).scope(name)
        columns = [c for n in named for c in ([n.column] if n.column else n.table.columns.values())]
        for column in (n.column for n in named if n.column):
            if limits := parse_limits(operand, column):
                ranges[column] = limits
        comparison = operand.startswith(("<", ">", "=")) or ".." in operand
        # A bad range holds nothing. Read as words, its numbers would find rows by their keys.
        no_text = bool(named) and all(n.column and n.column.kind not in _BY_SPELLING for n in named)
        if (ranges and comparison) or (no_text and (ranges or comparison or operand[:1].isdigit())):
            in_range = Alternative(f"{item.name}:{typed}".lower(), [])
            in_range.ranges, in_range.scope = ranges, frozenset()
            return [in_range]
        if ranges or any(column.kind for column in columns):
            scope = frozenset(columns)
        else:
            typed, operand = f"{item.name}:{typed}", f"{name}:{operand}"

    chunks = [text.bare(chunk) for chunk in text.chunks(operand)]
    values = values_of(operand)
    if item.quoted and chunks:
        found = [Alternative(" ".join(typed.lower().split()), chunks)]
        found[0].phrase = True
    elif values and len(chunks) > 1:
        # The commas of 1,250,000 and the brackets of (202)555-0147 do not part words.
        found = [Alternative(operand.strip(" ,.;?!"), [".".join(chunks)])]
    else:
        found = [Alternative(chunk, [chunk]) for chunk in chunks]
        if len(found) == 1 and not typed.isascii() and typed.isalnum():
            found[0].shown = typed.lower()
        if found and operand.endswith("*"):
            found[-1].prefix = True
            found[-1].shown += "*"
    for alternative in found:
        if not alternative.prefix:
            alternative.values = values if len(found) == 1 and values else values_of(" ".join(alternative.chunks))
        alternative.scope, alternative.ranges = scope, ranges
        alternative.name = f"{item.name.lower()}:" if scope else ""
    return found


def _group_conditions(terms: list[Term]) -> None:
    """Conditions on one column are met by one row."""
    groups: list[tuple[set[Column], list[Term]]] = []
    for term in dict.fromkeys(distinct(terms).values()):
        if not (term.excluded or any(own.chunks for own in term.alternatives)):
            columns = {column for own in term.alternatives for column in own.ranges}
            meeting = [group for group in groups if group[0] & columns]
            groups = [group for group in groups if group not in meeting]
            groups.append(
                (columns.union(*(own for own, _ in meeting)), [t for _, own in meeting for t in own] + [term])
            )
    for _, group in groups:
        for term in group if len(group) > 1 else ():
            term.group = group


def _mark_stop_words(terms: list[Term], catalog: Catalog, lexicon: Lexicon) -> None:
    """A stop word of any language in use. In a query of nothing else, they are ordinary words."""
    words = {term: word for term in terms if (word := term.plain_word)}
    stems = [lexicon.stems(stemmer, words.values()) for stemmer in catalog.memo.once(_stemmers, catalog)]
    stop = [term for term, word in words.items() if not all(known[word] for known in stems)]
    for term in terms:
        term.stop = term in stop and len(stop) < len(terms)


def _stemmers(catalog: Catalog) -> set[str]:
    return {column.stemmer for table in catalog.tables for column in table.texts} or {ENGLISH}

"""Locations: the places where a table may hold a term."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ..base.quoting import Parameters
from ..base.server import in_scan
from ..catalog.column import Column
from ..catalog.index import WordIndex
from ..catalog.model import Table
from ..query.pattern import Pattern, WordPattern
from ..query.terms import Alternative, Term
from ..query.value_pattern import ValuePattern, forms_in_text
from ..text import words as text
from ..text.folding import fold_stored
from ..text.index_format import any_of
from ..text.lexicon import Lexicon
from ..text.sieve import passes, sieve

# A location with at most this many rows is rare: its rows are read at once, and scored exactly.
RARE = 64

Condition = Callable[[Parameters], str]


class Location:
    """One place where a table may hold a term."""

    index_is_exact = True  # every row that its condition finds holds the term
    universal = False  # every row of the table holds the term
    index: WordIndex | None = None  # the one that finds its rows,
    lookup = ""  # and by what
    # Set where the census did not count its column apart: a tsquery that finds few rows, its own among them.
    among = ""

    def __init__(self, term: Term, table: Table, column: Column | None) -> None:
        self.term = term
        self.table = table
        self.column = column
        self.count = 0  # rows, counted up to RARE + 1

    @property
    def is_certain(self) -> bool:
        """Whether its index is exact, and has no words of the column that the engine never reads."""
        column = self.column
        return self.index_is_exact and not (column and (column.hides_key or column.sql != f"t.{column.quoted}"))

    def tsquery(self) -> str:
        assert self.index and self.column
        return self.index.in_column(self.lookup, self.column.name)

    def test(self, parameters: Parameters) -> str:
        """What is asked of each row, apart from any index. Empty if nothing is."""
        raise NotImplementedError

    def condition(self, parameters: Parameters) -> str:
        """It finds all the rows that hold the term."""
        tests = [self.index.matches(self.tsquery(), parameters) if self.index else "", self.test(parameters)]
        return " AND ".join(filter(None, tests)) or "true"


class Sought:
    """Some alternatives of a term, in one language. Many columns share it."""

    def __init__(self, patterns: list[Pattern]) -> None:
        self.patterns = patterns
        self.index_is_exact = all(pattern.index_is_exact for pattern in patterns)
        self.needs_sieve = any(pattern.needs_sieve for pattern in patterns)
        self.has_prefix = any(pattern.has_prefix for pattern in patterns)
        self.reads_text = any(pattern.reads_text for pattern in patterns)
        self.starts = {start for pattern in patterns for start in pattern.all_starts}
        self.needles = set(map(text.needle_of, self.starts))
        # A text that holds it has one of these runs of letters.
        self.letters = {text.letters_of(own) for pattern in patterns for own in (*pattern.starts, *pattern.inside)}
        # A number may have zeros before it, and the end of a code anything.
        self.starts_words = not (any(pattern.inside for pattern in patterns) or any(map(str.isdigit, self.starts)))
        self._lookups: dict[int, str] = {}
        self._sieve = ""

    def lookup(self, version: int) -> str:
        """Empty if an index of that format cannot find it."""
        if version not in self._lookups:
            lookups = list(filter(None, (pattern.lookup(version) for pattern in self.patterns)))
            self._lookups[version] = any_of(lookups) if lookups else ""
        return self._lookups[version]

    def sieve(self) -> str:
        self._sieve = self._sieve or sieve_of(self.patterns)
        return self._sieve


class TextLocation(Location):
    """The words of a text column."""

    column: Column

    def __init__(self, term: Term, table: Table, column: Column, sought: Sought) -> None:
        super().__init__(term, table, column)
        self.sought = sought
        self.patterns = sought.patterns
        self.index_is_exact = sought.index_is_exact
        if column.kind == "text" and column.index:
            self.index, self.lookup = column.index, sought.lookup(column.index.version)

    @property
    def needs_sieve(self) -> bool:
        return not self.index or self.sought.needs_sieve or (self.sought.has_prefix and self.index.text_columns > 1)

    def test(self, parameters: Parameters) -> str:
        return passes(self.column.text, parameters.add(self.sought.sieve(), "text")) if self.needs_sieve else ""


class EnumLocation(TextLocation):
    """The labels of an enum that hold a term."""

    def __init__(self, term: Term, table: Table, column: Column, sought: Sought, labels: list[str]) -> None:
        super().__init__(term, table, column, sought)
        self._labels = labels

    def test(self, parameters: Parameters) -> str:
        return f"{self.column.sql}::{self.column.type_name} = ANY ({self._typed(parameters)})"

    def condition(self, parameters: Parameters) -> str:
        index = self.column.index
        if not index:
            return self.test(parameters) if self.column.indexed else in_scan(self.test(parameters))
        lexeme = f"'#' || hashenum(label) || '/{index.place(self.column.name)}'"
        tsquery = f"(SELECT string_agg({lexeme}, ' | ')::tsquery FROM unnest({self._typed(parameters)}) AS label)"
        return f"{index.matches_sql(tsquery)} AND {self.test(parameters)}"

    def _typed(self, parameters: Parameters) -> str:
        return parameters.add(self._labels, self.column.type_name + "[]")


class NameOrValue(Location):
    """A way to hold a term apart from any text. `how` is table, column, part (of a name), key or value."""

    def __init__(
        self,
        term: Term,
        table: Table,
        column: Column | None,
        alternative: Alternative,
        how: str,
        test: Condition | None,
        lookup: str = "",
    ) -> None:
        super().__init__(term, table, column)
        self.alternative = alternative
        self.how = how
        self.universal = test is None
        self.is_name = how in ("table", "column", "part")
        self._test = test
        if lookup and column and column.index:
            self.index, self.lookup = column.index, lookup

    def test(self, parameters: Parameters) -> str:
        return self._test(parameters) if self._test else ""

    def condition(self, parameters: Parameters) -> str:
        condition = super().condition(parameters)
        return condition if self.universal or not self.column or self.column.indexed else in_scan(condition)


class Patterns:
    """Makes each alternative's pattern once for each language."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon
        self._made: dict[tuple[Alternative, str], Pattern | None] = {}
        self._sought: dict[tuple[object, ...], Sought | None] = {}

    def prepare(self, terms: list[Term], stemmers: Iterable[str]) -> None:
        """Ask for all the stems at once."""
        alternatives = [alternative for term in terms for alternative in term.alternatives]
        words = [word for own in alternatives for word in (WordPattern if own.chunks else ValuePattern).words_of(own)]
        for stemmer in stemmers:
            self._lexicon.stems(stemmer, words)

    def sought(self, term: Term, stemmer: str, column: Column | None = None) -> Sought | None:
        """In one column, or in any."""
        chosen = term.alternatives
        if column and (len(chosen) > 1 or chosen[0].scope is not None):
            chosen = [own for own in chosen if own.scope is None or column in own.scope]
        key = (stemmer, *chosen)
        if key not in self._sought:
            patterns = list(filter(None, (self._pattern(alternative, stemmer) for alternative in chosen)))
            self._sought[key] = Sought(patterns) if patterns else None
        return self._sought[key]

    def location(self, term: Term, table: Table, column: Column) -> TextLocation | None:
        sought = self.sought(term, column.stemmer, column)
        if not sought:
            return None
        if column.kind == "enum":
            labels = [
                label
                for label, folded in zip(column.labels, map(fold_stored, column.labels))
                if any(pattern.find(folded, text.words(folded)) for pattern in sought.patterns)
            ]
            return EnumLocation(term, table, column, sought, labels) if labels else None
        location = TextLocation(term, table, column, sought)
        return location if location.lookup or not location.index else None

    def _pattern(self, alternative: Alternative, stemmer: str) -> Pattern | None:
        key = (alternative, stemmer)
        if key not in self._made:
            kind = WordPattern if alternative.chunks else ValuePattern if forms_in_text(alternative) else None
            self._made[key] = kind and kind(alternative, stemmer, self._lexicon)
        return self._made[key]


def sieve_of(patterns: list[Pattern]) -> str:
    return sieve([own for pattern in patterns for own in pattern.starts], [own for p in patterns for own in p.inside])


def uses_gin(location: Location) -> bool:
    """Whether it is in the words of a text, which only an index or the engine's own reading can tell."""
    return isinstance(location, TextLocation) and not isinstance(location, EnumLocation)

"""Finds the tables, columns and links that a query's words name, and prices each way to take them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

from ..catalog.model import Table
from ..catalog.naming import name_parts, singulars
from ..catalog.roles import only_joins
from .names import Named, Names, Spelling
from .query import NameMatch
from .terms import Term

# By how the word names it: the price, and the price where the word is also the whole name of some table.
# Another row costs about 0.6, so a word that is a table's name goes on to that table unless it has a whole column.
_PRICES = {
    "table": (0.0, 0.0),
    "column": (0.1, 0.45),
    "column, word for word": (0.1, 0.1),
    "link": (0.05, 0.05),
    "part of a table": (0.3, 1.1),
    "part of a column": (0.35, 1.1),
    "foreign key": (0.9, 1.4),
}
_ONLY_JOINS = 0.7  # a table that is there to join others, unless it is named word for word
_NOT_THE_LAST_WORD = 0.1  # a gift batch is a batch, and no gift
_UNTYPED_WORD = 0.3  # for each word of a column's name that was not typed, past the first
_READABLE_KEY = 0.2  # a foreign key of text shows its value without a join
_NEAR = 4
_KEY_ENDINGS = ("id", "key", "fk")


class Wording:
    """A word to look for in names, for some typed terms."""

    def __init__(self, terms: Sequence[Term], word: str, shown: str, how: str = "", price: float = 0.0) -> None:
        self.terms = terms
        self.word = word
        self.shown = shown
        self.how = how  # what kind of guess it is, if it is not the word that was typed
        self.price = price
        # It only helps to spell a name that other words give.
        self.is_minor = terms[0].stop or len(word) == 1 or word.isdigit()


def typed_wordings(terms: list[Term]) -> list[Wording]:
    return [
        Wording([term], "".join(filter(str.isalnum, own.chunks[0])), own.shown)
        for term in terms
        for own in term.alternatives
        if own.plain
    ]


def match_names(
    wordings: list[Wording],
    places: Mapping[Term, list[int]],
    names: Names,
    tables: list[Table],
    empty: Collection[Table] = (),
) -> list[NameMatch]:
    """The cheapest way in which each term names each thing. `places` has where each was typed."""
    spelled: dict[Spelling, list[tuple[Wording, int]]] = {}
    for wording in sorted(wordings, key=lambda own: own.is_minor):
        for spelling, letters in names.containing(wording.word):
            if not wording.is_minor or spelling in spelled:
                spelled.setdefault(spelling, []).append((wording, letters))
    allowed = set(tables)
    ways = [
        way
        for spelling, found in spelled.items()
        for given in [[(wording, letters, *_given(wording, letters, found, places)) for wording, letters in found]]
        for named in spelling.named
        if named.table in allowed and not (named.column and named.table in empty)
        for way in _ways(spelling, named, given)
    ]
    whole = [(wording, kind) for wording, _, kind, _ in ways if kind in ("table", "column") and not wording.price]
    table_names = {term for wording, kind in whole if kind == "table" for term in wording.terms}
    # A word that is a name itself is not taken for one that is merely like it.
    exact = {wording.terms[0] for wording, _ in whole}
    ways = [way for way in ways if not (way[0].price and way[0].terms[0] in exact)]
    best: dict[object, NameMatch] = {}
    for wording, named, kind, extra in ways:
        for term in wording.terms:
            price = _PRICES[kind][term in table_names] + extra + wording.price
            for match in _matches(term, wording, named, kind, price):
                key = (term, match.table, match.column, match.link)
                if not term.stop and (key not in best or match.price < best[key].price):
                    best[key] = match
    return sorted(
        best.values(), key=lambda match: (match.table.ordinal, match.price, match.column.number if match.column else 0)
    )


def held_by_rows(matches: list[NameMatch]) -> list[NameMatch]:
    """Where names have no prices, a row that holds one ends the search for it. So only the good matches count."""
    kept = []
    for match in matches:
        is_good = match.price < 1 if match.how == "part of a table" else match.price <= _PRICES[match.how][0]
        if (is_good or match.how == "column") and not (match.column and match.column.in_foreign_key):
            match.how = match.how.partition(" ")[0]
            kept.append(match)
    return kept


def _ways(
    spelling: Spelling, named: Named, given: list[tuple[Wording, int, int, int]]
) -> Iterator[tuple[Wording, Named, str, float]]:
    column, needed, own_name = named.column, spelling.needed(named), _own_name(spelling, named)
    for wording, letters, near, run in given:
        # The words of a table's name stand together, and those of a column's nearly so.
        missing = needed & ~(near if column else run) & ~own_name
        word_for_word = run != letters and not needed & ~run
        if wording.is_minor and missing:
            continue
        if column and column.in_foreign_key:
            if word_for_word or (not missing and near & needed):
                kind = "column, word for word" if word_for_word else "column" if _says_key(spelling) else "foreign key"
                yield wording, named, kind, 0.0
            if letters & needed and not _is_key_word(wording.word):
                yield wording, named, "link", 0.1 * bool(missing)
        elif column and not missing and near & needed & ~own_name:
            yield wording, named, "column, word for word" if word_for_word else "column", 0.0
        elif not column and not missing:
            yield wording, named, "table", 0.0
        elif letters & needed & ~own_name:
            extra = _NOT_THE_LAST_WORD * (needed.bit_length() != letters.bit_length())
            extra += _UNTYPED_WORD * max(0, spelling.words_in(missing) - 1) if column else 0.0
            extra += _ONLY_JOINS * (not column and only_joins(named.table))
            yield wording, named, "part of a column" if column else "part of a table", extra


def _given(
    wording: Wording, letters: int, found: list[tuple[Wording, int]], places: Mapping[Term, list[int]]
) -> tuple[int, int]:
    """The letters of a name that the words near this one give, and those that its unbroken run of words does."""
    at: dict[int, int] = {}
    for other, more in found:
        # A guess at this very word does not complete it.
        if other.price > wording.price and other.terms[0] in wording.terms:
            continue
        for place in (place for term in other.terms for place in places[term]):
            at[place] = at.get(place, 0) | more
    near = best_run = letters
    for start in places[wording.terms[0]]:
        run = letters
        for direction in (-1, 1):
            place = start + direction
            while place in at:
                run, place = run | at[place], place + direction
        best_run = max(best_run, run, key=int.bit_count)
        for place, more in at.items():
            near |= more if abs(place - start) <= _NEAR else 0
    return near, best_run


def _matches(term: Term, wording: Wording, named: Named, kind: str, price: float) -> Iterator[NameMatch]:
    table, column, shown = named.table, named.column, term.shown if len(wording.terms) > 1 else wording.shown
    if kind == "link":
        for link in (step.link for step in table.steps if step.to_parent and column in step.link.child_columns):
            # The name of the parent asks for the parent, by whichever link.
            if not any(form in "".join(name_parts(link.parent.name)) for form in singulars(wording.word)):
                yield NameMatch(term, shown, table, column, kind, price, wording.how, link)
    elif kind == "foreign key" and column and not column.scale:
        yield NameMatch(term, shown, table, column, kind, price - _PRICES[kind][0] + _READABLE_KEY, wording.how)
    else:
        yield NameMatch(term, shown, table, column, kind.partition(",")[0], price, wording.how)


def _own_name(spelling: Spelling, named: Named) -> int:
    """The letters at the start of a column's name that only repeat its table's, as in customer_name."""
    if not named.column or named.column.in_foreign_key:
        return 0
    start = len(spelling.parts[0]) if len(spelling.parts) > 1 and len(spelling.parts[0]) <= 2 else 0
    lengths = [len(form) for form in named.table_forms if spelling.letters.startswith(form, start)]
    end = start + max(lengths, default=0)
    return (1 << end) - 1 if lengths and end < len(spelling.letters) - 1 else 0


def _says_key(spelling: Spelling) -> bool:
    """Whoever types all of template_id means that column, and whoever types all of country may mean the table."""
    return len(spelling.parts) > 1 or spelling.letters.endswith(_KEY_ENDINGS)


def _is_key_word(word: str) -> bool:
    return bool(singulars(word).intersection(_KEY_ENDINGS))

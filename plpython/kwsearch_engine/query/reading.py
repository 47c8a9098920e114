"""Reads a query: its terms as typed, what else they may stand for, and the names among them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from functools import cache

from ..base.quoting import literal
from ..catalog.context import Context
from ..catalog.model import Catalog, Table
from ..catalog.naming import singulars
from ..text.lexicon import Lexicon
from .comparisons import with_comparisons
from .english import LANGUAGES
from .name_matches import Wording, held_by_rows, match_names, typed_wordings
from .names import Names
from .query import NameMatch, Phrasing, Query
from .sentences import Sentence
from .terms import Alternative, Term, distinct, read_terms
from .values import value_readings

_SYNONYM = 0.2
_LIKE_A_NAME = 0.3
_INITIAL = 0.4
_FOREIGN_KEY = 0.1
Places = Mapping[Term, list[int]]


def read_query(typed: str, context: Context, priced: bool = False, target: Table | None = None) -> Query:
    """With a target, one more term asks for a row of that table."""
    return read_over(typed, context.catalog, context.lexicon, context.tables, priced, target, context.empty)


def read_over(
    typed: str,
    catalog: Catalog,
    lexicon: Lexicon,
    tables: list[Table],
    priced: bool = False,
    target: Table | None = None,
    empty: Collection[Table] = (),
) -> Query:
    names = Names.of(catalog, lexicon)
    in_order = read_terms(typed, catalog, lexicon)
    values = value_readings(in_order)
    if priced:
        plainly = in_order
        named = cache(lambda: match_names(typed_wordings(plainly), _places(plainly), names, tables, empty))
        in_order = with_comparisons(plainly, named, tables)
    stress = _stress(in_order, typed) if priced else {}
    first = distinct(in_order)
    for term in in_order:
        first[term].stop &= term.stop
    stress = {first[term]: kind for term, kind in reversed(stress.items())} | {
        first[term]: kind for term, kind in stress.items() if kind == "marked"
    }
    in_order = [first[term] for term in in_order]
    terms, places = list(dict.fromkeys(in_order)), _places(in_order)

    others = list(_synonyms(in_order, catalog))
    wordings = typed_wordings(terms) + _run_together(in_order) + [_wording(other) for other in others]
    others += [value for value in values if places.keys() >= set(value.stands_for)]
    if priced:
        wordings += _alike(wordings, names)
    matches = match_names(wordings, places, names, tables, empty)
    phrasing = None
    if priced:
        phrasing = Phrasing(stress, _beside(in_order))
        _give_stop_words_a_chance(terms, matches, stress)
        matches += _initials(in_order, tables, empty)
        others += _foreign_keys(terms, matches, phrasing)
    else:
        matches = held_by_rows(matches)
    if target:
        terms.append(Term([Alternative("", [])]))
        terms[-1].anchor = target
    return Query(terms, others, matches, phrasing)


def other_reading(terms: list[Term], how: str, price: float, alternatives: list[Alternative]) -> Term:
    for alternative in alternatives:
        alternative.scope, alternative.name = terms[0].alternatives[0].scope, terms[0].alternatives[0].name
    other = Term(alternatives)
    other.stands_for, other.how, other.price = terms, how, price
    return other


def words_in_order(words: list[str]) -> Alternative:
    alternative = Alternative(" ".join(words), words)
    alternative.phrase = len(words) > 1
    return alternative


def _stress(terms: list[Term], typed: str) -> dict[Term, str]:
    """Filler becomes stop words here, and a stop word that is marked, or could be an initial, ceases to be one."""
    sentence, stress = Sentence(terms, typed), {}
    only_filler = all(term.stop or term.excluded or term in sentence.filler for term in terms)
    for term, word in zip(terms, sentence.words):
        first = term.alternatives[0]
        if term.how == "comparison":
            stress[term] = "marked"
        elif first.phrase or first.scope is not None:
            stress[term] = "required"
        elif term in sentence.marked:
            stress[term], term.stop = "marked", False
        elif term in sentence.filler and not term.stop and not only_filler:
            stress[term], term.stop = "filler", True
        elif any(word in language.vague for language in LANGUAGES):
            stress[term] = "vague"
        elif term is sentence.kind or (sentence.marks_values and not any(map(str.isdigit, word))):
            stress[term] = "unmarked"
        elif len(word) == 1 and sum(other.stop for other in terms) == 1 and not sentence.is_sentence:
            term.stop = False
    return stress


def _give_stop_words_a_chance(terms: list[Term], matches: list[NameMatch], stress: dict[Term, str]) -> None:
    """If all else is names, the value must be among them, as in `albums by the who`. Keywords seldom end in grammar."""
    named = {match.term for match in matches if match.how in ("table", "column")}
    if all(term.stop or term.excluded or term in named for term in terms):
        is_keywords = "filler" not in stress.values() and len(terms) == 2
        for term in terms:
            if term.stop:
                stress[term], term.stop = "unmarked" if is_keywords and term is terms[-1] else "filler", False


def _places(terms: list[Term]) -> Places:
    places: dict[Term, list[int]] = {}
    for place, term in enumerate(terms):
        places.setdefault(term, []).append(place)
    return places


def _beside(terms: list[Term]) -> dict[Term, list[Term]]:
    """The word before each term and the word after it, past any that only connect."""
    words = [
        term for term in terms if not any(term.plain_word in own.connectives for own in LANGUAGES) or not term.stop
    ]
    beside: dict[Term, list[Term]] = {term: [] for term in words}
    for before, after in zip(words, words[1:]):
        if not (before.stop or after.stop):
            beside[before].append(after)
            beside[after].append(before)
    return beside


def _synonyms(terms: list[Term], catalog: Catalog) -> Iterator[Term]:
    words = [(term.plain_word or "") for term in terms]
    for group in catalog.synonyms:
        for phrase in group:
            wanted = phrase.split()
            for start in range(len(words) - len(wanted) + 1):
                run = terms[start : start + len(wanted)]
                same = all(singulars(one) & singulars(other) for one, other in zip(words[start:], wanted))
                if same and len({term.excluded for term in run}) == 1 and (len(run) == 1 or not run[0].excluded):
                    for other in (other for other in group if other != phrase):
                        reading = other_reading(run, "synonym", _SYNONYM, [words_in_order(other.split())])
                        reading.excluded, reading.stop = run[0].excluded, all(term.stop for term in run)
                        yield reading


def _wording(other: Term) -> Wording:
    word = "".join(filter(str.isalnum, "".join(other.alternatives[0].chunks)))
    return Wording(other.stands_for, word, " ".join(term.shown for term in other.stands_for))


def _run_together(terms: list[Term]) -> list[Wording]:
    """Inside a name, a short word such as the ip of ipaddress can be told from chance only with its neighbour."""
    wordings = []
    for pair in zip(terms, terms[1:]):
        words = [term.plain_word or "" for term in pair if not (term.stop or term.excluded)]
        if len(words) == 2 and all(map(str.isalpha, words)) and 1 < min(map(len, words)) < 5:
            wordings.append(Wording(pair, "".join(words), " ".join(term.shown for term in pair)))
    return wordings


def _alike(wordings: list[Wording], names: Names) -> list[Wording]:
    return [
        Wording(wording.terms, word, wording.shown, "like", _LIKE_A_NAME)
        for wording in wordings
        if not wording.is_minor and len(wording.terms) == 1
        for word in [*names.like(wording.word), *(w for own in LANGUAGES for w in own.in_names.get(wording.word, ()))]
        if word != wording.word
    ]


def _initials(terms: list[Term], tables: list[Table], empty: Collection[Table]) -> Iterator[NameMatch]:
    """A letter may start a word in the label of a row that has the word beside it."""
    for place, term in enumerate(terms):
        letter = term.plain_word or ""
        beside = [own for own in terms[max(0, place - 2) : place + 3] if len(own.plain_word or "") > 1 and not own.stop]
        if len(letter) == 1 and letter.isalpha() and beside and not (term.stop or term.excluded):
            for table in (table for table in tables if table not in empty):
                if labels := [column for column in table.labels if column.kind == "text"]:
                    match = NameMatch(term, term.shown, table, labels[0], "initial", _INITIAL)
                    starts = literal(f"(^|[ .,(-])[{letter}{letter.upper()}]")
                    tests = [f'normalize({column.text}, NFKD) COLLATE "C" ~ {starts}' for column in labels]
                    match.test = f"({' OR '.join(tests)})"
                    match.beside = beside
                    yield match


def _foreign_keys(terms: list[Term], matches: list[NameMatch], phrasing: Phrasing) -> Iterator[Term]:
    """The text of a foreign key belongs to its parent, unless the word beside a value names that very column."""
    for term in terms:
        first, beside = term.alternatives[0], phrasing.beside.get(term, [])
        word = (
            " ".join(first.chunks) if len(term.alternatives) == 1 and first.scope is None and not first.prefix else ""
        )
        columns = [
            match.column
            for match in matches
            if match.term in beside and match.column and match.column.in_foreign_key and match.column.collatable
        ]
        if word and columns and not (term.stop or term.excluded) and not any(match.term is term for match in matches):
            alternative = Alternative(term.shown, [])
            alternative.keys = dict.fromkeys(columns, sorted({word, word.upper(), word.title()}))
            other = other_reading([term], "value", _FOREIGN_KEY, [alternative])
            alternative.scope = frozenset()
            yield other

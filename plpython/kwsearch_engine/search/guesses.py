"""What a word may have been meant as, where taking it as typed leads nowhere."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..catalog.context import Context
from ..catalog.naming import name_parts, singulars
from ..query.name_matches import Wording, match_names
from ..query.names import Names
from ..query.query import NameMatch, Phrasing, Query
from ..query.reading import other_reading, words_in_order
from ..query.repairs import pieces_of, repairable_word
from ..query.terms import MOST_WORDS, Alternative, Term
from ..text.edits import is_within
from ..tuplesets.typos import all_corrections

_SPELLING = 0.3  # ue for ü
_SPACING = 0.5  # two words joined, or one split
_PRINTED_KEY = 0.5
_PREFIX = 0.6
_EDIT = 0.7
_OF_A_REAL_WORD = 2.0  # more, to correct a word that some row holds as typed
_SHORTNESS = 2.0  # divided by the letters of a prefix or a typo: a short one fits many words
_SHORTEST_PREFIX = 2
_SHORTEST_HALF = 3
_LONGEST_REAL_TYPO = 8  # a slip in a longer word seldom makes another that is stored
_UMLAUTS = {"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"}


def with_pieces(query: Query, lost: int) -> Query:
    """A compound that no field holds becomes its words. So does a phrase, whose words must then be in one row."""
    terms: list[Term] = []
    replaced, stress = [], dict(query.phrasing.stress if query.phrasing else {})
    for place, term in enumerate(query.terms, 1):
        first = term.alternatives[0]
        is_phrase = query.priced and first.phrase and len(term.alternatives) == 1 and len(first.chunks) > 1
        words = first.chunks if is_phrase else pieces_of(repairable_word(term))
        if not (term.bit & lost and words) or len(terms) + len(words) + len(query.terms[place:]) > MOST_WORDS:
            terms.append(term)
            continue
        pieces = [Term([Alternative(word, [word])]) for word in dict.fromkeys(words)]
        for piece in pieces:
            piece.alternatives[0].scope, piece.alternatives[0].name = first.scope, first.name
            piece.group, stress[piece] = pieces if is_phrase else [], query.stress(term)
        replaced.append((term, pieces))
        terms += pieces
    if not replaced:
        return query
    others = [other for other in query.others if set(other.stands_for) <= set(terms)]
    phrasing = query.phrasing and Phrasing(stress, query.phrasing.beside)
    return Query(terms, others, [name for name in query.names if name.term in terms], phrasing, replaced)


def with_guesses(context: Context, query: Query, doubted: int, held: int = 0) -> Query:
    """The same query if there is nothing new to try for these terms. Some row has those that are `held` as typed."""
    guessed = {term for other in query.others if other.how in GUESSES for term in other.stands_for[:1]}
    terms = [term for term in query.of(doubted & ~_ordinary(query)) if repairable_word(term) and term not in guessed]
    others = list(_corrections(context, query, terms, held))
    names = list(query.names)
    if query.priced:
        others += [other for term in terms for other in _respellings(query, term)]
        others += [other for term in terms if not term.bit & held for other in _keys(context, term)]
        names += _guessed_names(context, query, terms)
    if not others and len(names) == len(query.names):
        return query
    return Query(query.terms, [*query.others, *others], names, query.phrasing, query.replaced)


GUESSES = ("spelling", "joined", "split", "prefix", "correction", "printed key")


def _ordinary(query: Query) -> int:
    """The words that are never turned into others: names, and a sentence's own words."""
    names = [name for name in query.names if name.how != "initial" and query.priced]
    # A word that is like part of a name is that, if others give the rest.
    named = {
        name.term.bit
        for name in names
        if not name.guess or (name.how == "table" and len(name.table.name) > len(name.shown) + 3)
    }
    grouped = sum(query.groups)
    return sum(named) & ~query.stressed("marked") | query.stressed("filler", "vague", "unmarked") | grouped


def _corrections(context: Context, query: Query, terms: list[Term], held: int) -> Iterator[Term]:
    words = {term: word for term in terms if len(word := repairable_word(term)) >= (4 if query.priced else 5)}
    real = {word for term, word in words.items() if term.bit & held}
    words = {term: word for term, word in words.items() if word not in real or len(word) <= _LONGEST_REAL_TYPO}
    found = all_corrections(context, {word: term.alternatives[0].scope for term, word in words.items()}, real)
    for term, word in words.items():
        if found[word] and (query.priced or found[word][0][1] == 1):
            price = found[word][0][1] * _EDIT + _SHORTNESS / len(word) + _OF_A_REAL_WORD * (word in real)
            yield other_reading([term], "correction", price, [Alternative(own, [own]) for own, _ in found[word]])


def _respellings(query: Query, term: Term) -> Iterator[Term]:
    word = repairable_word(term)
    if word.isalpha():
        spelled_out = "".join(_UMLAUTS.get(letter, letter) for letter in term.shown)
        spellings = {re.sub("(?<=[aou])e|(?<=a)a", "", word), spelled_out if spelled_out.isascii() else word} - {word}
        if spellings:
            yield other_reading([term], "spelling", _SPELLING, [Alternative(own, [own]) for own in sorted(spellings)])
        cuts = range(_SHORTEST_HALF, len(word) - _SHORTEST_HALF + 1)
        if cuts and len(cuts) < 20:
            yield other_reading([term], "split", _SPACING, [words_in_order([word[:cut], word[cut:]]) for cut in cuts])
    if len(word) >= _SHORTEST_PREFIX and not word.isdigit():
        prefix = Alternative(word + "*", [word])
        prefix.prefix = True
        yield other_reading([term], "prefix", _PREFIX + _SHORTNESS / len(word) / 2, [prefix])
    place = query.terms.index(term)
    for pair in (query.terms[max(0, place - 1) : place + 1], query.terms[place : place + 2]):
        words = [own.plain_word or "" for own in pair if not own.excluded]
        if len(words) == 2 and all(map(str.isalpha, words)) and not (pair[1] is not term and pair[1].stop):
            yield other_reading(pair, "joined", _SPACING, [words_in_order(["".join(words)])])


def _keys(context: Context, term: Term) -> Iterator[Term]:
    """Applications print INV-0042 or SO42, and store 42. The letters must shorten the name of its table."""
    if printed := re.fullmatch("([a-z]{2,10})[-_/#]?0*([1-9][0-9]{0,17})", term.plain_word or ""):
        letters, digits = printed.groups()
        # Initials, also of words that are run together.
        short = re.compile(rf"\b(?:{letters}|{''.join(own + '[a-z ]{3,}' for own in letters)})")
        tables = [table for table in context.tables if short.search(" ".join(name_parts(table.name)))]
        if keys := [table.primary_key[0] for table in tables if len(table.primary_key) == 1]:
            number = Alternative(digits, [])
            reading = other_reading([term], "printed key", _PRINTED_KEY, [number])
            number.values, number.scope = [("number", digits)], frozenset(own for own in keys if own.kind == "integer")
            yield reading


def _guessed_names(context: Context, query: Query, terms: list[Term]) -> list[NameMatch]:
    names, wordings = Names.of(context.catalog, context.lexicon), []
    for term in terms:
        if word := term.plain_word:
            forms = singulars(word) if len(word) > 4 else ()
            near = [own for own in names.words if own[0] == word[0] and any(is_within(form, own, 1) for form in forms)]
            wordings += [Wording([term], own, term.shown, "correction", _EDIT) for own in sorted(near)]
            longer = [own for own in names.words if own.startswith(word) and own != word and len(word) > 2]
            wordings += [Wording([term], own, term.shown, "prefix", _PREFIX) for own in sorted(longer)]
    places = {term: [place] for place, term in enumerate(query.terms)}
    return match_names(wordings, places, names, context.tables) if wordings else []

"""How text holds a typed value: a number with its separators, a phone number in any grouping, the end of a code."""

from __future__ import annotations

import re
from collections.abc import Callable

from ..text import words as text
from ..text.folding import HUMP
from ..text.index_format import ENDING_MARK, any_of, word_lookup
from ..text.lexicon import Lexicon
from ..text.values import FEWEST_PHONE_DIGITS, SHORTEST_ENDING, values_of
from .pattern import Found, Pattern
from .terms import Alternative

# The stretches of a folded text, given with some of its words, that are the value.
Finder = Callable[[str, list[str]], list[str]]
# All of these, in any one of the forms that each lists.
Way = list[list[str]]

_LONGEST_COUNTRY_CODE = 3
_IN_A_WORD = r"[^\x00-/:-`{-\x7f]"


class InText:
    """One value: the words that an index has for it, letters that its text must have, and how to find it."""

    def __init__(self, ways: list[Way], inside: str, finder: Finder) -> None:
        self.ways = ways
        self.inside = inside
        self.finder = finder


class ValuePattern(Pattern):
    """Any of an alternative's values."""

    def __init__(self, alternative: Alternative, stemmer: str, lexicon: Lexicon) -> None:
        super().__init__(alternative)
        self._forms = forms_in_text(alternative)
        self._stems = lexicon.stems(stemmer, self.words_of(alternative))
        self.inside = [form.inside for form in self._forms]
        self.all_starts = [value for kind, value in alternative.values if kind == "ending"]

    @staticmethod
    def words_of(alternative: Alternative) -> list[str]:
        """Those whose stems it needs."""
        return [word for form in forms_in_text(alternative) for way in form.ways for words in way for word in words]

    def lookup(self, version: int) -> str | None:
        def of_word(word: str) -> str:
            return word_lookup(version, word if version == 1 else self._stems[word] or word)

        ways = [way for form in self._forms for way in form.ways if version > 1 or way[0][0][0] != ENDING_MARK]
        lookups = [f"({' & '.join(any_of(map(of_word, words)) for words in way)})" for way in ways]
        return any_of(lookups) if lookups else None

    def find(self, folded: str, words: list[str]) -> Found | None:
        found = self._stretches(folded, words)
        return Found(self.alternative, True, len(found), found[:1]) if found else None

    def matching(self, folded: str, words: list[str]) -> set[str]:
        stretches = self._stretches(folded, words)
        return {word for own in stretches for word in ([own] if own.isalnum() else text.words(own))}

    def _stretches(self, folded: str, words: list[str]) -> list[str]:
        folded = folded.replace(HUMP, "")
        return [stretch for form in self._forms for stretch in form.finder(folded, words)]


def forms_in_text(alternative: Alternative) -> list[InText]:
    """None for a value whose only spelling is the one that was typed: its words find that."""
    forms = (_FORMS[kind](value, alternative.shown) for kind, value in alternative.values if kind in _FORMS)
    return [form for form in forms if form]


def _number(number: str, typed: str) -> InText | None:
    whole, _, fraction = number.partition(".")
    groups = [whole[max(0, stop - 3) : stop] for stop in range(len(whole), 0, -3)][::-1]
    spellings = ["[,.' ]".join(groups)] if len(groups) > 1 else []
    ways: list[Way] = [[[group] for group in groups]] if spellings else []
    if typed.lstrip("#0") != whole:
        spellings.append(whole)
        ways.append([[whole]])
    elif not spellings or "1900" <= whole <= "2100" and len(whole) == len("2100"):
        return None
    if fraction:
        ways = [[*way, [fraction + "0" * zeros for zeros in range(4)]] for way in ways]
    decimals = f"[.,]{fraction}0{{0,3}}" if fraction else "(?:[.,](?:00?|0000))?"
    pattern = f"(?<![0-9])(?<![0-9][.,])(?:{'|'.join(spellings)}){decimals}(?![.,]?[0-9])"
    return InText(ways, whole + fraction, _by(pattern))


def _date(period: str, typed: str) -> InText | None:
    """A day as JSON and logs spell it."""
    parts = period.split("-")
    if len(parts) < 3 or typed == period:
        return None
    return InText([[[part] for part in parts]], "".join(parts), _by(f"(?<![0-9]){period}(?![0-9])"))


def _address(address: str, typed: str) -> InText | None:
    host = address.partition("/")[0]
    groups = [group for group in host.split(":") if group.strip("0")]
    if "." in host or not groups:
        return None

    def finder(folded: str, _: list[str]) -> list[str]:
        return [own for own in re.findall("[0-9a-f]*:[0-9a-f:]+", folded) if ("inet", host) in values_of(own)]

    return InText([[[group, group.zfill(4)] for group in groups]], max(groups, key=len), finder)


def _mac(digits: str, typed: str) -> InText:
    sizes = (2, 4, len(digits) // 2, len(digits))
    splits = [[digits[start : start + size] for start in range(0, len(digits), size)] for size in sizes]
    pattern = f"(?<![0-9a-z]){'[-:.]?'.join(splits[0])}(?![0-9a-z])"
    return InText([[[piece] for piece in split] for split in splits], digits, _by(pattern))


def _phone(number: str, typed: str) -> InText | None:
    """Either may lack the country code, and have a zero in its place. The typed one may lack the area code too."""
    digits = number.lstrip("+0")

    def is_it(written: str) -> bool:
        own = _digits(written).lstrip("0")
        lacks_country = len(own) > FEWEST_PHONE_DIGITS and len(digits) - len(own) <= _LONGEST_COUNTRY_CODE
        return own.endswith(digits) or (lacks_country and digits.endswith(own))

    def finder(folded: str, _: list[str]) -> list[str]:
        return _phones(folded, is_it)

    if len(digits) < FEWEST_PHONE_DIGITS:
        return None
    return InText([[[ENDING_MARK + digits[-SHORTEST_ENDING:]]]], digits[-FEWEST_PHONE_DIGITS:], finder)


def _ending(end: str, typed: str) -> InText:
    def finder(folded: str, words: list[str]) -> list[str]:
        codes = [word for word in words if word.endswith(end) and word != end and re.search("[0-9]", word)]
        if codes or not end[-SHORTEST_ENDING:].isdigit():
            return codes
        if end.isdigit():
            return _phones(folded, lambda written: _digits(written).endswith(end))
        # An account or a tracking number that is stored in groups ends as a phone number does.
        stops = {own.end() for own in text.phone_numbers(folded)}
        return [own[0] for own in re.finditer("[-./ ]?".join(end), folded) if own.end() in stops]

    return InText([[[ENDING_MARK + end[-SHORTEST_ENDING:]]]], end, finder)


def _code(code: str, typed: str) -> InText | None:
    """With other leading zeros than were typed. Its words find the rest."""
    as_typed = text.atoms(code)
    atoms = [atom.lstrip("0") or atom for atom in as_typed]
    # The index does not split a hash.
    if code.isalnum() and sum(map(str.isdigit, atoms)) > 2:
        return None
    pattern = f"(?<!{_IN_A_WORD})"
    for before, atom in zip(["", *atoms], atoms):
        gap = "" if not before else "[-_/. ]" if before.isdigit() and atom.isdigit() else "[-_/. ]?"
        pattern += gap + ("0*" if atom.strip("0").isdigit() else "") + atom
    # The index keeps the zero of 07.
    way = [[atom, "0" + atom] if len(atom) == 1 and atom in "123456789" else [atom] for atom in atoms]

    def is_it(stretch: str) -> bool:
        indexed = set(map(text.without_zeros, text.words(stretch)))
        return text.atoms(stretch) != as_typed and all(indexed.intersection(forms) for forms in way)

    def finder(folded: str, _: list[str]) -> list[str]:
        return list(filter(is_it, re.findall(f"{pattern}(?!{_IN_A_WORD})", folded)))

    return InText([way], max(atoms, key=len), finder)


def _phones(folded: str, is_it: Callable[[str], bool]) -> list[str]:
    """Two readings that end at the same place count as one."""
    return list({own.end(): own[0] for own in text.phone_numbers(folded) if is_it(own[0])}.values())


def _digits(phone: str) -> str:
    return re.sub("[^0-9]", "", phone.replace("(0)", ""))


def _by(pattern: str) -> Finder:
    return lambda folded, _: re.findall(pattern, folded)


_FORMS: dict[str, Callable[[str, str], InText | None]] = {
    "number": _number,
    "date": _date,
    "inet": _address,
    "mac": _mac,
    "phone": _phone,
    "ending": _ending,
    "code": _code,
}

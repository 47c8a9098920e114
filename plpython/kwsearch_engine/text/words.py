"""Splits folded text into words, exactly as _kwsearch.split_v2 does."""

from __future__ import annotations

import re

from .folding import HUMP

LONGEST_WORD = 100

# Patterns are compiled on first use, by re's own cache: most searches need few of them.
UNSPACED = "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3005-\u9fff\uac00-\ud7af\U00020000-\U0003ffff]+"
_UNSPACED = UNSPACED
_LETTER = "[^ -/:-_]"
_SPACES = str.maketrans(dict.fromkeys([*map(chr, range(1, 32)), *'!"$%()*,;<=>?[\\]^`{|}~\x7f'], " "))
_JOINERS = "#&'+-./:@_"
_JOINERS_TO_SPACES = str.maketrans(dict.fromkeys(_JOINERS, " "))
_NO_JOINERS = str.maketrans(dict.fromkeys(_JOINERS))
_PUNCTUATION = bytes(code for code in range(128) if not chr(code).isalnum())
_DIGIT = re.compile("[0-9]")
PHONE_NUMBER = r"[0-9](?:(?:[-./]|\) ?\(?| \(?|\(| - |\)-)?[0-9]){6,}"
# As in 089 / 321654. These marks may also part two numbers, so a text is read both ways.
_LOOSE_PHONE_NUMBER = r"[0-9](?:(?:[-/() ]{0,3}|\.)[0-9]){6,}"


def words(folded: str) -> list[str]:
    """Every indexed form of every word, with repeats."""
    found: list[str] = []
    if not folded.isascii():
        for run in re.findall(UNSPACED, folded.replace(HUMP, "")):
            found += [*run, *bigrams(run)]
        folded = _with_parts(re.sub(UNSPACED, " ", folded))
    if folded.replace(" ", "").isalpha():
        spaced = folded.split(" ")
    else:
        spaced = []
        for chunk in folded.translate(_SPACES).split(" "):
            if chunk.isalnum():
                spaced.append(chunk)
            elif chunk:
                spaced += _chunk_words(chunk)
        if _DIGIT.search(folded):
            for word in [word for word in spaced if not word.isalpha()]:
                spaced += _code_segments(word)
            spaced += map("".join, re.findall("(?:^|[^a-z])([a-z]{1,4})[- _]([0-9]+)", folded))
    if len(folded) > LONGEST_WORD:
        spaced = [word[:LONGEST_WORD] for word in spaced]
    found += filter(None, spaced)
    return found


def words_near(folded: str, needles: tuple[str, ...]) -> list[str]:
    """All its words that have a needle in them, and a few others, without splitting the whole of a long text.

    A needle has letters or digits, and not both.
    """
    squeezed = folded.replace(HUMP, "").translate(_NO_JOINERS)
    places: set[int] = set()
    for needle in needles:
        place = start = 0
        while (found := squeezed.find(needle, start)) >= 0:
            place += squeezed.count(" ", start, found)
            # With its neighbours, for zx 4410.
            places.update((place - 1, place, place + 1))
            start = found + 1
    if not places:
        return []
    pieces = folded.split(" ")
    places -= {-1, len(pieces)}
    return words(" ".join(pieces[place] + ("" if place + 1 in places else ",") for place in sorted(places)))


def phone_numbers(folded: str) -> list[re.Match[str]]:
    """The index has the last four digits of each."""
    found = {own.span(): own for pattern in (PHONE_NUMBER, _LOOSE_PHONE_NUMBER) for own in re.finditer(pattern, folded)}
    return list(found.values())


def letters_of(folded: str) -> bytes:
    """With nothing between them. The letters of each word and phrase that it holds are among these, in a run."""
    return folded.replace(HUMP, "").encode().translate(None, _PUNCTUATION)


def needle_of(start: str) -> str:
    """What `words_near` needs to find the words that start so."""
    found = re.match("[0-9]+|[^0-9#+]+", start)
    return found[0] if found else start


def without_zeros(word: str) -> str:
    """What stands for the stem of a number: 000481 is 481."""
    return (word.lstrip("0") or word) if len(word) > 2 and word.isascii() and word.isdigit() else word


def chunks(folded: str) -> list[str]:
    """What a person would call the words: runs of unspaced script, and words with their inner punctuation."""
    if not folded.isascii():
        folded = re.sub(UNSPACED, r" \g<0> ", folded)
    return [chunk for chunk in folded.translate(_SPACES).split(" ") if chunk.strip(_JOINERS)]


def spellings(chunk: str) -> list[list[str]]:
    """The ways in which a field can hold a chunk of a query. Each is words that must all be there."""
    if chunk.isascii() and chunk.isalnum():
        return [[chunk[:LONGEST_WORD]]]
    if not chunk.isascii() and re.fullmatch(UNSPACED, chunk):
        return [bigrams(chunk) or [chunk]]
    symbols, pieces, joined = _split_chunk(chunk)
    bare = {symbol.rstrip("#+") for symbol in symbols}
    ways = [[piece for piece in pieces if piece not in bare] + symbols, *([[joined]] if joined else [])]
    return [[word[:LONGEST_WORD] for word in way] for way in ways]


def bare(chunk: str) -> str:
    """A chunk without the punctuation around it, and a URL without its scheme and its www."""
    if "/" in chunk or "www." in chunk:
        chunk = re.sub(r"^(?:(?:https?|ftp)://)?(?:www\.(?=[^.]+\.))?(?=[a-z0-9])", "", chunk)
    inner = chunk.strip(_JOINERS)
    after = chunk.lstrip(_JOINERS)[len(inner) :]
    return inner + ("#" if after.startswith("#") else "++" if after.startswith("++") else "")


def atoms(folded: str) -> list[str]:
    """The smallest pieces of a text, in order. Phrases are compared on these, so punctuation never matters."""
    if not folded.isascii():
        folded = re.sub(UNSPACED, lambda run: f" {' '.join(run[0])} ", folded).replace(HUMP, " ")
    return re.findall(r"[0-9]+|[^\x00-`{-\x7f]+", folded)


def holds_phrase(folded: str, phrase: str, open_ended: bool) -> bool:
    """Whether consecutive atoms of the text spell the phrase, which is given with nothing between its own."""
    if phrase.encode() not in letters_of(folded):
        return False
    pieces = atoms(folded)
    squeezed = "".join(pieces)
    start = squeezed.find(phrase)
    edges, offset = {0}, 0
    for piece in pieces:
        offset += len(piece)
        edges.add(offset)
    while start >= 0 and not (start in edges and (open_ended or start + len(phrase) in edges)):
        start = squeezed.find(phrase, start + 1)
    return start >= 0


def bigrams(run: str) -> list[str]:
    return [run[start : start + 2] for start in range(len(run) - 1)]


def _with_parts(folded: str) -> str:
    """A word with humps counts whole, and by each of its parts."""
    if HUMP not in folded:
        return folded
    humped = [word for word in folded.translate(_SPACES).translate(_JOINERS_TO_SPACES).split(" ") if HUMP in word]
    return f"{folded.replace(HUMP, '')}, {','.join(humped).replace(HUMP, ',')}"


def _chunk_words(chunk: str) -> list[str]:
    symbols, pieces, joined = _split_chunk(chunk)
    found = [*symbols, *pieces, joined]
    if "'" in chunk:
        elided = re.findall(f"{_LETTER}+(?:'{_LETTER}+)+", _without_letter_symbols(chunk))
        found += [word for word in (word.replace("'", "") for word in elided) if word != joined]
    return found


def _split_chunk(chunk: str) -> tuple[list[str], list[str], str]:
    """Its words that end in a symbol, its pieces, and the pieces written as one word where that makes sense."""
    symbols = []
    if "#" in chunk or "+" in chunk:
        # The look-behind only spares the search a start at every letter.
        symbols = re.findall(rf"(?<!{_LETTER}){_LETTER}+(?:#|\+\+)(?!{_LETTER})", chunk)
        chunk = _without_letter_symbols(chunk)
    chunk = chunk.strip(_JOINERS)
    pieces = [piece for piece in chunk.translate(_JOINERS_TO_SPACES).split(" ") if piece]
    joins = len(pieces) > 1 and not re.search("[#+:@]|[0-9][./]|[./][0-9]", chunk)
    return symbols, pieces, "".join(pieces) if joins else ""


def _without_letter_symbols(chunk: str) -> str:
    return re.sub(rf"(^|[!-/:-_])[a-z](?:#|\+\+)(?!{_LETTER})", "@", chunk)


def _code_segments(word: str) -> list[str]:
    if (word.isdigit() and word.isascii()) or word.endswith(("#", "+")):
        return []
    segments = re.findall("[0-9]+|[^0-9]+", word)
    numbers = sum("0" <= segment[0] <= "9" for segment in segments)
    return segments if len(segments) > 1 and numbers <= 2 else []

"""Splits folded text into words, exactly as _kwsearch.words_v1 does before it adds stems."""

from __future__ import annotations

import re

LONGEST_WORD = 100
LONGEST_TEXT = 500_000

# Patterns are compiled on first use, by re's own cache: most searches need few of them.
_UNSPACED = "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3005-\u9fff\uac00-\ud7af\U00020000-\U0003ffff]+"
_LETTER = "[^ -/:-_]"
_SPACES = str.maketrans(dict.fromkeys([*map(chr, range(1, 32)), *'!"$%()*,;<=>?[\\]^`{|}~\x7f'], " "))
_JOINERS = "#&'+-./:@_"
_JOINERS_TO_SPACES = str.maketrans(dict.fromkeys(_JOINERS, " "))


def words(folded: str) -> list[str]:
    """Every indexed form of every word, with repeats."""
    found: list[str] = []
    if not folded.isascii():
        for run in re.findall(_UNSPACED, folded):
            found += [*run, *bigrams(run)]
        folded = re.sub(_UNSPACED, " ", folded)
    if folded.replace(" ", "").isalpha():
        spaced = folded.split(" ")
    else:
        spaced = []
        for chunk in folded.translate(_SPACES).split(" "):
            if chunk.isalnum():
                spaced.append(chunk)
            elif chunk:
                spaced += _chunk_words(chunk)
        if re.search("[0-9]", folded):
            for word in spaced[:]:
                spaced += _code_segments(word)
            spaced += map("".join, re.findall("(?:^|[^a-z])([a-z]{1,4})[- _]([0-9]+)", folded))
    if len(folded) > LONGEST_WORD:
        spaced = [word[:LONGEST_WORD] for word in spaced]
    found += filter(None, spaced)
    return found


def chunks(folded: str) -> list[str]:
    """What a person would call the words: runs of unspaced script, and words with their inner punctuation."""
    if not folded.isascii():
        folded = re.sub(_UNSPACED, r" \g<0> ", folded)
    return [chunk for chunk in folded.translate(_SPACES).split(" ") if chunk.strip(_JOINERS)]


def spellings(chunk: str) -> list[list[str]]:
    """The ways in which a field can hold a chunk of a query. Each is words that must all be there."""
    if chunk.isascii() and chunk.isalnum():
        return [[chunk[:LONGEST_WORD]]]
    if not chunk.isascii() and re.fullmatch(_UNSPACED, chunk):
        return [bigrams(chunk) or [chunk]]
    symbols, pieces, joined = _split_chunk(chunk)
    bare = {symbol.rstrip("#+") for symbol in symbols}
    ways = [[piece for piece in pieces if piece not in bare] + symbols, *([[joined]] if joined else [])]
    return [[word[:LONGEST_WORD] for word in way] for way in ways]


def bare(chunk: str) -> str:
    """A chunk without the punctuation around it."""
    inner = chunk.strip(_JOINERS)
    after = chunk.lstrip(_JOINERS)[len(inner) :]
    return inner + ("#" if after.startswith("#") else "++" if after.startswith("++") else "")


def atoms(folded: str) -> list[str]:
    """The smallest pieces of a text, in order. Phrases are compared on these, so punctuation never matters."""
    if not folded.isascii():
        folded = re.sub(_UNSPACED, lambda run: f" {' '.join(run[0])} ", folded)
    return re.findall(r"[0-9]+|[^\x00-`{-\x7f]+", folded)


def holds_phrase(folded: str, phrase: str, open_ended: bool) -> bool:
    """Whether consecutive atoms of the text spell the phrase, which is given with nothing between its own."""
    pieces = atoms(folded)
    squeezed = "".join(pieces)
    start = squeezed.find(phrase)
    if start < 0:
        return False
    edges, offset = {0}, 0
    for piece in pieces:
        offset += len(piece)
        edges.add(offset)
    while start >= 0 and not (start in edges and (open_ended or start + len(phrase) in edges)):
        start = squeezed.find(phrase, start + 1)
    return start >= 0


def bigrams(run: str) -> list[str]:
    return [run[start : start + 2] for start in range(len(run) - 1)]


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
    if word.isalpha() or word.endswith(("#", "+")):
        return []
    segments = re.findall("[0-9]+|[^0-9]+", word)
    numbers = sum("0" <= segment[0] <= "9" for segment in segments)
    return segments if len(segments) > 1 and numbers <= 2 else []

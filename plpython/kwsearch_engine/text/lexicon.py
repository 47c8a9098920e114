"""Stems, by the same dictionaries of the server's that fill the indexes."""

from __future__ import annotations

from collections.abc import Iterable

from ..base.quoting import Parameters
from ..base.server import Server
from .folding import fold
from .words import without_zeros

ENGLISH = "pg_catalog.english_stem"
_MOST_STEMS = 20_000
# All that the English stemmer cuts off starts with one of these.
_ENDINGS = ["ab", "al", "an", "at", "e", "i", "y", "or", "ou", "ful", "ness", "li", "ly", "ment", "ses", "d"]


class _Stems(dict[str, dict[str, str]]):
    """By dictionary, then word. A stem depends on neither rows nor privileges, so it outlives the call."""


class Lexicon:
    """Folds and stems words, asking the server only about those that it has to."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self._stems = server.session.kept.once(_Stems)

    def fold(self, texts: list[str]) -> list[str]:
        return list(map(fold, texts))

    def stems(self, stemmer: str, words: Iterable[str]) -> dict[str, str]:
        """A mapping that covers these words. The stem of a stop word is empty."""
        known = self._stems.get(stemmer)
        if known is None or len(known) > _MOST_STEMS:
            known = self._stems[stemmer] = {}
        missing = [word for word in words if word not in known]
        if missing:
            known.update((word, without_zeros(word)) for word in missing if word.isdigit())
            missing = [word for word in missing if word not in known]
        if missing:
            parameters = Parameters()
            sql = (
                f"SELECT ARRAY(SELECT coalesce((ts_lexize({parameters.add(stemmer, 'regdictionary')}, word))[1], '')"
                f" FROM unnest({parameters.add(missing, 'text[]')}) AS word) AS stems"
            )
            known.update(zip(missing, self._server.run(sql, parameters)[0]["stems"]))
        return known


def shared_start(stemmer: str, stem: str) -> str:
    """Letters that every word with this stem starts with, after any leading zeros."""
    if stem.isdigit():
        return stem
    if stemmer != ENGLISH:
        return stem if stemmer == "pg_catalog.simple" else ""
    # The only endings that the English stemmer writes itself: dying to die, hoping to hope, happy to happi.
    rewritten = 2 if stem.endswith(("ie", "ble")) else 1 if stem.endswith(("e", "i", "bl", "y")) else 0
    return stem[: max(1, len(stem) - rewritten)]


def stems_short_of(prefix: str) -> list[str]:
    """The English stems that a word may have which starts with these letters, though they do not."""
    found = []
    for place in range(1, len(prefix)):
        start, rest = prefix[:place], prefix[place:]
        if rest[0] == "y":
            found += [start + "i", start + "ie"]
        if start[-1] == "b" and rest[0] == "i":
            found += [start + "l", start + "le"]
        doubled = rest[0] == start[-1]
        if any(vowel in start for vowel in "aeiouy") and (doubled or _may_start_ending(rest)):
            found += [start, start + "e"] if rest[0] in "aeiy" else [start]
    if prefix.startswith("ski"):
        found.append("sky")
    return sorted({stem for stem in found if not stem.startswith(prefix)})


def _may_start_ending(rest: str) -> bool:
    return rest == "s" or any(rest.startswith(ending) or ending.startswith(rest) for ending in _ENDINGS)

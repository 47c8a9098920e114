"""Folding and stemming, by the same server functions that fill the indexes."""

from __future__ import annotations

from collections.abc import Iterable

from ..base.quoting import Parameters
from ..base.server import Server
from .index_format import FOLD

ENGLISH = "pg_catalog.english_stem"
_MOST_STEMS = 20_000


class _Stems(dict[str, dict[str, str]]):
    """By dictionary, then word. A stem depends on neither rows nor privileges, so it outlives the call."""


class Lexicon:
    """Folds and stems words, asking the server only about those that it has to."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self._stems = server.session.kept.once(_Stems)

    def fold(self, texts: list[str]) -> list[str]:
        if all(text.isascii() for text in texts):
            return [text.lower() for text in texts]
        parameters = Parameters()
        sql = f"SELECT {FOLD}(text) AS folded FROM unnest({parameters.add(texts, 'text[]')}) AS text"
        return [row["folded"] for row in self._server.run(sql, parameters)]

    def stems(self, stemmer: str, words: Iterable[str]) -> dict[str, str]:
        """A mapping that covers these words. The stem of a stop word is empty."""
        known = self._stems.get(stemmer)
        if known is None or len(known) > _MOST_STEMS:
            known = self._stems[stemmer] = {}
        missing = [word for word in words if word not in known]
        if missing:
            parameters = Parameters()
            sql = (
                f"SELECT ARRAY(SELECT coalesce((ts_lexize({parameters.add(stemmer, 'regdictionary')}, word))[1], '')"
                f" FROM unnest({parameters.add(missing, 'text[]')}) AS word) AS stems"
            )
            known.update(zip(missing, self._server.run(sql, parameters)[0]["stems"]))
        return known


def shared_start(stemmer: str, stem: str) -> str:
    """Letters that every word with this stem starts with."""
    if stemmer != ENGLISH:
        return stem if stemmer == "pg_catalog.simple" else ""
    # The only endings that the English stemmer writes itself: dying to die, hoping to hope, happy to happi.
    rewritten = 2 if stem.endswith(("ie", "ble")) else 1 if stem.endswith(("e", "i", "bl", "y")) else 0
    return stem[: max(1, len(stem) - rewritten)]

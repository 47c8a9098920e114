"""kw_add_synonyms and kw_drop_synonyms."""

from __future__ import annotations

from ..base.errors import BadArgument, LimitExceeded
from ..base.quoting import Parameters
from ..base.server import Server
from ..base.types import Json
from ..text.lexicon import Lexicon
from ..text.words import atoms
from .writing import delete, insert

# Every one of them is looked up whenever a query holds any.
_MOST_WORDS = 32
_LONGEST = 100
_EXAMPLE = "List words or phrases that stand for each other, as in '{invoice,bill,facture}'."


def add_synonyms(server: Server, arguments: Json) -> str:
    words = _folded(server, arguments["words"])
    if len(words) < 2:
        raise BadArgument("a group of synonyms needs at least two different words", _EXAMPLE)
    insert(server, "synonym", {"words": words})
    return "null"


def drop_synonyms(server: Server, arguments: Json) -> str:
    words, parameters = _folded(server, arguments["words"]), Parameters()
    groups = server.run(
        f"SELECT words FROM _kwsearch.synonym WHERE words @> {parameters.add(words, 'text[]')}", parameters
    )
    if not groups:
        raise BadArgument(f"no group of synonyms has {' and '.join(map(repr, words))}", "kw_synonyms() lists them.")
    for group in groups:
        delete(server, "synonym", {"words": group["words"]})
        if len(rest := [word for word in group["words"] if word not in words]) > 1:
            insert(server, "synonym", {"words": rest})
    return "null"


def _folded(server: Server, words: object) -> list[str]:
    """As they are stored: folded, with single spaces, each once and in order."""
    server.run("SELECT _kwsearch.require_owner(NULL, NULL)")
    if not isinstance(words, list) or not words or not all(isinstance(word, str) for word in words):
        raise BadArgument("synonyms must be a list of words, none of them NULL", _EXAMPLE)
    if len(words) > _MOST_WORDS or max(map(len, words)) > _LONGEST:
        raise LimitExceeded(
            f"a group takes at most {_MOST_WORDS} synonyms of {_LONGEST} characters each", "Use fewer or shorter ones."
        )
    folded = [" ".join(text.split()) for text in Lexicon(server).fold(words)]
    for word, own in zip(words, folded):
        if not atoms(own):
            raise BadArgument(f'the synonym "{word}" has nothing to search for', _EXAMPLE)
    return sorted(set(folded))

"""Puts the answers of several sources in one order."""

from __future__ import annotations

import json
from math import exp

from ...base.types import Json
from ...ranking.words import RARITY, VALUE
from ...search.request import Request
from ..remote.gather import Gathering
from ..remote.versions import FIRST_RELEASE

# What auto charges for a word that no row holds, and about what it does for a correction. 0.1.0 charges neither.
_ABSENT, _CORRECTED = VALUE["absent"] + RARITY, 1.0
# Leaving a word out costs at least this much more if some row holds it, and a source knows only its own rows.
_HELD_ELSEWHERE = VALUE["rare"] - VALUE["absent"]


class SourceAnswer:
    """One answer of one source."""

    def __init__(self, source: str, place: int, sent: Json, doubtful: bool) -> None:
        self.source = source
        self.place = place  # among the source's own
        self.score: float = sent["score"]
        self.left_out: int = sent["lacks"][0]  # words that it lacks
        self.guessed: int = sent["lacks"][1]  # words that it holds only as others
        self.as_typed = not (self.left_out or self.guessed)
        self.is_sure = not (place or doubtful)  # its source's best, and not far-fetched
        self._written: str = sent["json"]

    def as_json(self, rank: int, timed_out: bool) -> str:
        # The rows stay as they were written, so that their numbers keep every digit.
        head, name, rows = self._written.partition(',"tuples":')
        own = {"source": self.source, **json.loads(head + "}"), "rank": rank, "score": self.score}
        return json.dumps(own | {"timed_out": timed_out}, ensure_ascii=False)[:-1] + name + rows


def merged(gathering: Gathering, request: Request) -> list[SourceAnswer]:
    """All that the sources have sent so far, best first."""
    answers = [
        SourceAnswer(source, place, sent, result.get("doubtful", False))
        for source, result in gathering.results.items()
        for place, sent in enumerate(result["answers"])
    ]
    if request.semantics == "auto" and answers:
        if request.options["ranking"] == "default":
            answers = _as_one_database(answers, gathering)
        else:
            # The papers' rankings have no prices.
            fewest = min((own.left_out, own.guessed) for own in answers)
            answers = [own for own in answers if (own.left_out, own.guessed) == fewest]
    return sorted(answers, key=lambda answer: (-answer.score, answer.source, answer.place))


def _as_one_database(answers: list[SourceAnswer], gathering: Gathering) -> list[SourceAnswer]:
    """A source guesses at a word, or leaves it out, for want of better. Another source may make that needless."""
    for answer in answers:
        if gathering.versions[answer.source] == FIRST_RELEASE:
            answer.score *= exp(-_ABSENT * answer.left_out - _CORRECTED * answer.guessed)
    sure = {(own.left_out, own.guessed) for own in answers if own.is_sure}
    answers = [own for own in answers if not any(out <= own.left_out and fewer < own.guessed for out, fewer in sure)]
    best = max(answers, key=lambda own: (own.score * exp(-_HELD_ELSEWHERE * own.left_out), -own.left_out))
    return [own for own in answers if own.left_out <= best.left_out]

"""Puts the answers of several sources in one order."""

from __future__ import annotations

import json
from math import exp

from ...base.types import Json
from ...search.request import Request
from ..remote.gather import Gathering
from ..remote.versions import FIRST_RELEASE

# What auto charges for a word that is left out, and for one that is guessed at.
_PRICES = (4.0, 1.2)


class SourceAnswer:
    """One answer of one source."""

    def __init__(self, source: str, place: int, sent: Json) -> None:
        self.source = source
        self.place = place  # among the source's own
        self.score: float = sent["score"]
        self.lacks: list[int] = sent["lacks"]  # how many words it leaves out, and how many it guesses at
        self._written: str = sent["json"]

    def as_json(self, rank: int, timed_out: bool) -> str:
        # Of two members with one name, PostgreSQL takes the later.
        own = {"source": self.source, "rank": rank, "score": self.score, "timed_out": timed_out}
        return f"{self._written[:-1]},{json.dumps(own)[1:]}"


def merged(gathering: Gathering, request: Request) -> list[SourceAnswer]:
    """All that the sources have sent so far, best first."""
    answers = [
        SourceAnswer(source, place, sent)
        for source, result in gathering.results.items()
        for place, sent in enumerate(result["answers"])
    ]
    if request.semantics == "auto" and answers:
        # A source falls back on other words for want of better. One that has better may make that needless.
        if request.options["ranking"] == "default":
            for answer in answers:
                if gathering.versions[answer.source] == FIRST_RELEASE:
                    answer.score *= exp(-sum(price * words for price, words in zip(_PRICES, answer.lacks)))
            least = max(answer.score for answer in answers) * request.options["cutoff"]
            answers = [answer for answer in answers if answer.score >= least or not any(answer.lacks)]
        else:
            fewest = min(answer.lacks for answer in answers)
            answers = [answer for answer in answers if answer.lacks == fewest]
    return sorted(answers, key=lambda answer: (-answer.score, answer.source, answer.place))

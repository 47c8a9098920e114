"""Asks the likeliest sources together, then others while the answers are too few, and returns a page of them."""

from __future__ import annotations

from itertools import islice

from ...base.clock import now
from ...base.server import Server
from ...base.types import Json
from ...search.request import Request
from ..remote.dblink import Dblink
from ..remote.errors import reason
from ..remote.gather import MOST_AT_ONCE, Gathering
from ..remote.pool import Pool
from ..selection.choice import Choice, choose
from .merge import SourceAnswer, merged

# A source must start its engine, and send its answers, in the time that its own limit does not cover.
_SOURCE_SHARE = 0.9
_SOURCE_OVERHEAD_SECONDS = 0.1
# A slow source keeps the next round waiting for no more than this share of the time that is left.
_ROUND_SHARE = 0.5
_MOST_NAMED = 30


def search_sources(server: Server, arguments: Json) -> str:
    started, request, dblink = now(), Request(arguments), Dblink(server)
    rounds = _rounds(choose(server, arguments, request.semantics))

    def search_within(seconds: float) -> Json:
        limit = max(seconds * _SOURCE_SHARE - _SOURCE_OVERHEAD_SECONDS, seconds / 2, 0.001)
        timeout_ms = round(limit * 1000) if request.timeout_ms else 0
        return arguments | {"k": request.wanted, "skip": 0, "timeout_ms": timeout_ms}

    with Pool(dblink) as pool:
        seconds = (request.timeout_ms / 1000 or float("inf")) - (now() - started)
        gathering = Gathering(pool, "answer", search_within, seconds)
        gathering.ask(rounds.pop(0), _ROUND_SHARE)
        page, enough = _page(gathering, rounds, request)

    incomplete = _warn_of_failures(server, gathering)
    if unasked := sorted(source for sources in rounds for source in sources):
        _tell_of_unasked(server, unasked, enough)
        incomplete |= not enough
    _tell_of_readings(server, gathering, page)
    return f"[{','.join(answer.as_json(rank, incomplete) for rank, answer in enumerate(page, request.skip + 1))}]"


def _rounds(choice: Choice) -> list[list[str]]:
    """A summary may be stale, so the sources that it rules out come last, but do come."""
    likely = [name for name, _ in choice.candidates]
    rounds = [choice.unsummarized + (likely + choice.ruled_out)[: choice.n]]
    for others in (likely[choice.n :], choice.ruled_out[max(choice.n - len(likely), 0) :]):
        rounds += [others[start : start + MOST_AT_ONCE] for start in range(0, len(others), MOST_AT_ONCE)]
    return rounds


def _page(gathering: Gathering, rounds: list[list[str]], request: Request) -> tuple[list[SourceAnswer], bool]:
    """Takes rounds off the list as it asks them. Also says whether they gave enough answers with every word as typed.

    A later page may ask more sources than an earlier one did. So the earlier ones are worked out again, each from the
    sources that it asked, and no answer is shown twice or passed over.
    """
    shown: set[tuple[str, int]] = set()
    answers, start = merged(gathering, request), 0
    for end in range(request.skip % request.k or request.k, request.wanted + 1, request.k):
        while (too_few := sum(own.as_typed for own in answers) < end) and rounds and gathering.seconds_left() > 0:
            as_typed = request.semantics == "auto" and any(own.as_typed and own.is_sure for own in answers)
            gathering.ask(rounds.pop(0), _ROUND_SHARE, {"as_typed": as_typed})
            answers = merged(gathering, request)
        if end == request.wanted:
            gathering.finish()
            answers = merged(gathering, request)
        page = list(islice((own for own in answers if (own.source, own.place) not in shown), end - start))
        shown.update((own.source, own.place) for own in page)
        start = end
    return page, not too_few


def _warn_of_failures(server: Server, gathering: Gathering) -> bool:
    for source, error in sorted(gathering.failures.items()):
        server.warning(f'source "{source}" is left out, so better answers may exist: {reason(error)}', error.hint)
    cut_short = sorted(source for source, result in gathering.results.items() if result["timed_out"])
    for source in cut_short:
        server.warning(
            f'the search of source "{source}" was cut short, so better answers may exist',
            "Raise timeout_ms, or use fewer or rarer words. A table there may also be locked.",
        )
    return bool(gathering.failures or cut_short)


def _tell_of_readings(server: Server, gathering: Gathering, page: list[SourceAnswer]) -> None:
    """Sources that read the words alike share a notice."""
    readings: dict[str, list[str]] = {}
    for source in dict.fromkeys(answer.source for answer in page):
        for line in gathering.results[source]["changes"]:
            readings.setdefault(line, []).append(source)
    for line, sources in readings.items():
        server.notice(f"in {_named(sources)}: {line}")


def _tell_of_unasked(server: Server, sources: list[str], enough: bool) -> None:
    told = f"{_named(sources)} {'were' if sources[1:] else 'was'} not asked"
    detail = f"The others are {_quoted(sources[_MOST_NAMED:])}." if sources[_MOST_NAMED:] else None
    if enough:
        server.notice(f"{told}, since likelier ones gave enough answers", "Raise n to ask more.", detail)
    else:
        server.warning(f"{told} before the time ran out, so better answers may exist", "Raise timeout_ms.", detail)


def _named(sources: list[str]) -> str:
    more = f" and {len(sources) - _MOST_NAMED} more" if sources[_MOST_NAMED:] else ""
    return f"{'sources' if sources[1:] else 'source'} {_quoted(sources[:_MOST_NAMED])}{more}"


def _quoted(sources: list[str]) -> str:
    return ", ".join(f'"{source}"' for source in sources)

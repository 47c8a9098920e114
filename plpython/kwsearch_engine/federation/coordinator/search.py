"""Asks the chosen sources together, and merges their answers."""

from __future__ import annotations

import json

from ...base.clock import now
from ...base.server import Server
from ...base.types import Json
from ...search.request import Request
from ..remote.dblink import Dblink, reason
from ..remote.gather import gather
from ..selection.choice import choose

# A source must start its engine, and send its answers, in the time that its own limit does not cover.
_SOURCE_SHARE = 0.9
_SOURCE_OVERHEAD_SECONDS = 0.1


def search_sources(server: Server, arguments: Json) -> str:
    started, request, dblink = now(), Request(arguments), Dblink(server)
    chosen = [name for name, _ in choose(server, arguments, request.semantics)]

    def search_within(seconds: float) -> Json:
        limit = max(seconds * _SOURCE_SHARE - _SOURCE_OVERHEAD_SECONDS, seconds / 2, 0.001)
        timeout_ms = round(limit * 1000) if request.timeout_ms else 0
        return arguments | {"k": request.k + request.skip, "skip": 0, "timeout_ms": timeout_ms}

    with dblink:
        seconds = (request.timeout_ms / 1000 or float("inf")) - (now() - started)
        gathered = gather(dblink, chosen, "answer", search_within, seconds)

    incomplete = False
    for source in chosen:
        if error := gathered.failures.get(source):
            server.warning(f'source "{source}" is left out, so better answers may exist: {reason(error)}', error.hint)
            incomplete = True
        elif gathered.results[source]["timed_out"]:
            server.warning(
                f'the time limit ended the search of source "{source}", so better answers may exist',
                "Raise timeout_ms, or use fewer or rarer words.",
            )
            incomplete = True

    page = _merge(gathered.results, request)
    for source in dict.fromkeys(source for source, _ in page):
        for line in gathered.results[source]["changes"]:
            server.notice(f'in source "{source}": {line}')
    # Of two members with one name, PostgreSQL takes the later.
    objects = [
        f'{written[:-1]},"source":{json.dumps(source)},"rank":{rank},"timed_out":{json.dumps(incomplete)}}}'
        for rank, (source, written) in enumerate(page, request.skip + 1)
    ]
    return f"[{','.join(objects)}]"


def _merge(results: dict[str, Json], request: Request) -> list[tuple[str, str]]:
    """The page, as sources with the text of their answers."""
    found = [
        (-answer["score"], source, place, answer)
        for source, result in results.items()
        for place, answer in enumerate(result["answers"])
    ]
    if request.semantics == "auto" and found:
        # A source falls back on fewer words for want of better. One that has better makes that needless.
        least = min(answer["lacks"] for *_, answer in found)
        found = [entry for entry in found if entry[3]["lacks"] == least]
    page = sorted(found)[request.skip : request.skip + request.k]
    return [(source, answer["json"]) for _, source, _, answer in page]

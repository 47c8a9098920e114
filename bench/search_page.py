"""Completion in yardsticks, and the search page under 20 users who type at once."""

import asyncio
import contextlib
import os
import random
import re
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator
from statistics import median, quantiles

import httpx

from .generated import word
from .lab import ROOT, SHARED, Connection, Lab, read_toml
from .measure import Work, by_turns, print_table, search_sql, statement
from .speed import yardstick

USERS = 20
SECONDS = 30
_MOST_PREFIXES = 40
# Between two keys, and to read the answers. The first is longer than the page waits, so every key searches.
_KEY_SECONDS = (0.12, 0.28)
_READING_SECONDS = (2.0, 4.0)
_PAUSE_BEFORE_FACETS = 0.27


def completion(lab: Lab) -> None:
    rows = []
    with lab.bibliography() as bibliography:
        measure = statement(bibliography, yardstick(lab)[1])
        for name, connection, queries in _workloads(lab):
            with connection:
                rows.append((name, *completion_times(connection, queries, measure)))
    print_table(
        "kw_complete from two letters on, as queries are typed, in yardsticks",
        ["database", "prefixes", "completed", "median", "first words", "later words", "9 in 10"],
        rows,
    )


def completion_times(db: Connection, queries: list[str], measure: Work) -> tuple[object, ...]:
    typed = {query[:end] for query in queries for end in range(len(query) + 1) if re.search(r"\w\w$", query[:end])}
    prefixes = random.Random(1).sample(sorted(typed), min(len(typed), _MOST_PREFIXES))
    works = {prefix: statement(db, search_sql(prefix, "kw_complete")) for prefix in prefixes}
    timed = {prefix: by_turns(work, measure, most=3) for prefix, work in works.items()}
    ratios = {prefix: ours / theirs for prefix, (ours, theirs) in timed.items()}
    first, later = ([ratio for prefix, ratio in ratios.items() if (" " in prefix) == own] for own in (False, True))
    completed = sum(bool(work()) for work in works.values())
    return len(ratios), completed, *map(median, (ratios.values(), first, later)), quantiles(ratios.values(), n=10)[-1]


def typing(lab: Lab) -> None:
    rows = []
    for name, connection, queries in _workloads(lab, ("dblp_large", "netbox")):
        with connection:
            rows.append((name, *typing_times(connection.info.dsn, queries)))
    print_table(
        f"{USERS} users type for {SECONDS} s, on loopback. Times are from a query's last key to its answers.",
        ["database", "queries", "requests", "superseded", "errors", "median ms", "9 in 10 ms"],
        rows,
    )


def typing_times(dsn: str, queries: list[str]) -> tuple[object, ...]:
    outcomes: Counter[str] = Counter()
    waits: list[float] = []

    async def everybody(url: str) -> None:
        await asyncio.gather(*(_user(url, queries, random.Random(seed), outcomes, waits) for seed in range(USERS)))

    with _serving(dsn) as url:
        asyncio.run(everybody(url))
    requests = outcomes.total()
    errors = requests - outcomes["200"] - outcomes["superseded"]
    return len(waits), requests, outcomes["superseded"], errors, median(waits), quantiles(waits, n=10)[-1]


async def _user(
    url: str, queries: list[str], chance: random.Random, outcomes: Counter[str], waits: list[float]
) -> None:
    """Makes the requests that the page's script would."""

    async def get(path: str, typed: str) -> None:
        outcome = "superseded"
        try:
            outcome = str((await client.get(path, params={"q": typed})).status_code)
        except httpx.HTTPError as error:
            outcome = type(error).__name__
        finally:
            outcomes[outcome] += 1

    end = time.monotonic() + SECONDS
    async with httpx.AsyncClient(base_url=url, timeout=30, trust_env=False) as client:
        await asyncio.sleep(chance.uniform(0, _READING_SECONDS[1]))
        while time.monotonic() < end:
            query, pending = chance.choice(queries), list[asyncio.Task[None]]()
            for length in range(1, len(query) + 1):
                await asyncio.sleep(chance.uniform(*_KEY_SECONDS))
                for request in pending:
                    request.cancel()
                paths = ["parts/results"] + ([] if query[length - 1] == " " else ["api/complete"])
                pending = [asyncio.create_task(get(path, query[:length])) for path in paths]
            last_key = time.perf_counter()
            await pending[0]
            waits.append((time.perf_counter() - last_key) * 1000)
            await asyncio.sleep(_PAUSE_BEFORE_FACETS)
            await asyncio.gather(*pending, get("parts/facets", query), asyncio.sleep(chance.uniform(*_READING_SECONDS)))


@contextlib.contextmanager
def _serving(dsn: str) -> Iterator[str]:
    command = [sys.executable, "-m", "kwsearch.cli", "serve", "--dsn", dsn, "--listen", "127.0.0.1:0"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(str(ROOT / part) for part in ("client", "plpython"))}
    environment.pop("KWSEARCH_TOKEN", None)
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            yield re.findall(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


def _workloads(lab: Lab, only: tuple[str, ...] = ()) -> Iterator[tuple[str, Connection, list[str]]]:
    if not lab.has_shared:
        yield (
            "generated",
            lab.bibliography(),
            [f"{name} {word(5 + n)}" for name in ("alphak", "oftenk") for n in range(5)],
        )
        return
    cases = SHARED / "cases"
    for path in (cases / "relevance" / "dblp_large.toml", *sorted((cases / "applications").glob("*.toml"))):
        if path.stem in only or not only:
            yield path.stem, lab.sample(path.stem), [case["query"] for case in read_toml(path)["case"]]

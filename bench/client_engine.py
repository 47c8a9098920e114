"""The library's client engine against the extension: on loopback, and through a proxy that adds 5 ms each way."""

from collections.abc import Iterator
from functools import partial
from statistics import median, quantiles

from psycopg.conninfo import make_conninfo

import kwsearch

from .lab import SHARED, Connection, Lab, application_queries, read_toml
from .measure import by_turns, once, print_table, search
from .proxy import DelayingProxy
from .speed import yardstick

DELAY_MS = 5


def run(lab: Lab) -> None:
    rows, everything = [], []
    for name, connection, queries in _workloads(lab):
        with connection:
            measured = list(compare(connection, queries))
        everything += measured
        rows.append(_row(name, measured))
    print_table(
        f"The client engine, warm and indexed: medians. Far is {DELAY_MS} ms each way.",
        [
            "database",
            "queries",
            "same answers",
            "round trips",
            "9 in 10",
            "extension ms",
            "client ms",
            "ratio",
            "far ms",
        ],
        [*rows, _row("all", everything)],
    )


def compare(connection: Connection, queries: list[str]) -> Iterator[tuple[bool, int, float, float, float]]:
    """For each query: whether the answers agree, its round trips, and its time in the extension, near and far."""
    info = connection.info
    address = f"{info.host}/.s.PGSQL.{info.port}" if info.host.startswith("/") else (info.host, info.port)
    dsn = make_conninfo(info.dsn, password=info.password or None)
    with (
        DelayingProxy(address, DELAY_MS) as proxy,
        kwsearch.connect(dsn, engine="client") as near,
        kwsearch.connect(make_conninfo(dsn, host="127.0.0.1", port=proxy.port), engine="client") as far,
    ):
        for query in queries:
            extension = search(connection, query)
            same = [(row[1], row[-1]) for row in extension()] == [(own.score, own.sql) for own in far.search(query)]
            before = proxy.round_trips
            far_ms = once(partial(far.search, query))
            trips = proxy.round_trips - before
            extension_ms, near_ms = by_turns(extension, partial(near.search, query), seconds=0.2, most=9)
            yield same, trips, extension_ms, near_ms, far_ms


def _workloads(lab: Lab) -> Iterator[tuple[str, Connection, list[str]]]:
    if not lab.has_shared:
        yield "generated", lab.bibliography(), [yardstick(lab)[0], "oftenk", "commonk", "oftenk commonk"]
        return
    queries = application_queries()
    for case in read_toml(SHARED / "cases" / "speed.toml")["case"]:
        queries.setdefault(case["database"], []).append(case["query"])
    for name, own in queries.items():
        yield name, lab.sample(name), own


def _row(name: str, measured: list[tuple[bool, int, float, float, float]]) -> list[object]:
    same, trips, extension, near, far = zip(*measured)
    most = quantiles(trips, n=10, method="inclusive")[-1] if len(trips) > 1 else trips[0]
    ratio = median(ours / theirs for ours, theirs in zip(near, extension))
    return [
        name,
        len(same),
        sum(same),
        f"{median(trips):g}",
        round(most),
        median(extension),
        median(near),
        ratio,
        median(far),
    ]

"""Timing, memory and tables."""

import json
import re
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from psycopg import sql

from .lab import Connection

Work = Callable[[], object]


def statement(db: Connection, text: str) -> Callable[[], list[Any]]:
    """Runs it as typed: never as a prepared statement of the client's."""
    return lambda: db.execute(text.encode(), prepare=False).fetchall()


def search_sql(query: str, function: str = "kw_search", **arguments: Any) -> str:
    if "options" in arguments:
        arguments["options"] = json.dumps(arguments["options"])
    named = "".join(f", {name} => {sql.quote(value)}" for name, value in arguments.items())
    return f"SELECT * FROM {function}({sql.quote(query)}{named})"


def search(db: Connection, query: str, **arguments: Any) -> Callable[[], list[Any]]:
    return statement(db, search_sql(query, **arguments))


def once(work: Work) -> float:
    """Milliseconds."""
    start = time.perf_counter()
    work()
    return (time.perf_counter() - start) * 1000


def by_turns(*works: Work, seconds: float = 1.0, most: int = 41) -> list[float]:
    """The median milliseconds of each, warm, over at least three rounds."""
    for work in works:
        work()
    rounds: list[list[float]] = []
    while len(rounds) < 3 or (len(rounds) < most and sum(map(sum, rounds)) < seconds * 1000):
        rounds.append([once(work) for work in works])
    return [statistics.median(times) for times in zip(*rounds)]


def counts(db: Connection, query: str, **arguments: Any) -> dict[str, float]:
    """What kw_explain says that a search did."""
    text = "\n".join(line for (line,) in db.execute(search_sql(query, "kw_explain", **arguments).encode()))
    (probes, statements), *_ = re.findall(r"(\d+) probes?, (\d+) statement", text)
    return {
        "networks": sum(map(int, re.findall(r"(\d+) made", text))),
        "making ms": sum(map(float, re.findall(r"made in ([\d.]+) ms", text))),
        "probes": int(probes),
        "statements": int(statements),
        "timed out": "the time limit of" in text,
    }


def backend_megabytes(db: Connection) -> float:
    """The backend's own memory, without the buffers that it shares."""
    status = Path(f"/proc/{db.info.backend_pid}/status").read_text()
    return int(re.findall(r"RssAnon:\s+(\d+)", status)[0]) / 1024


def print_table(title: str, heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, ready for the docs."""
    cells = [list(heading), *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    lines = ["| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths)) + " |" for row in cells]
    lines.insert(1, "|" + "|".join("-" * (width + 2) for width in widths) + "|")
    print(f"\n## {title}\n\n" + "\n".join(lines), flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.2f}" if value < 10 else f"{value:.1f}" if value < 100 else f"{value:,.0f}"
    return str(value)

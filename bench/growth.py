"""What more data and more clients cost."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import geometric_mean, median

from .lab import SHARED, Connection, Lab, add_plain_indexes, read_toml
from .measure import by_turns, print_table, search, statement
from .speed import Case, yardstick

COPIES = 10
CLIENT_SECONDS = 3
# Above every id of the bibliography.
_OFFSET = 10_000_000


def copies(lab: Lab) -> None:
    """Ten copies of the bibliography in one database, so ten times the rows and ten times the matches."""
    rows = []
    with lab.bibliography() as one, lab.generated("copies", lambda db: _copy(one, db)) as many:
        add_plain_indexes(many, ["author.name", "paper.title", "venue.name"])
        for query, sql in _cases(lab):
            small, large, by_hand = by_turns(search(one, query), search(many, query), statement(many, sql), seconds=2)
            rows.append((query, small, large, by_hand, large / small, large / by_hand))
    means = [geometric_mean(ratios) for ratios in zip(*(row[4:] for row in rows))]
    print_table(
        f"{COPIES} copies of the bibliography",
        ["query", "one copy ms", "all copies ms", "SQL on all ms", "all / one", "all / SQL"],
        [*rows, ("geometric mean", "", "", "", *means)],
    )


def clients(lab: Lab) -> None:
    """Searches per second of one client and of two, by turns."""
    queries = [query for query, _ in _cases(lab)]
    with lab.bibliography() as first, lab.bibliography() as second:
        rounds = [(_throughput([first], queries), _throughput([first, second], queries)) for _ in range(3)]
    print_table(
        f"Two clients against one, each repeating {len(queries)} queries",
        ["one client: searches / s", "two clients", "ratio"],
        [(*map(median, zip(*rounds)), median(two / one for one, two in rounds))],
    )


def _cases(lab: Lab) -> list[Case]:
    if not lab.has_shared:
        return [yardstick(lab)]
    cases = read_toml(SHARED / "cases" / "speed.toml")["case"]
    return [(case["query"], case["sql"]) for case in cases if case["database"] == "dblp_large"]


def _copy(source: Connection, target: Connection) -> None:
    """The copies share their words, and no row."""
    for table in ("venue", "author", "paper", "writes"):
        columns = source.execute(
            "SELECT attname, atttypid::regtype::text FROM pg_attribute WHERE attrelid = %s::regclass AND attnum > 0"
            " ORDER BY attnum",
            [table],
        ).fetchall()
        target.execute(f"CREATE TEMP TABLE original ({', '.join(map(' '.join, columns))})")
        with (
            source.cursor().copy(f"COPY {table} TO STDOUT") as rows,
            target.cursor().copy("COPY original FROM STDIN") as original,
        ):
            original.write(b"".join(rows))
        shifted = (f"{name} + copy * {_OFFSET} AS {name}" if name.endswith("id") else name for name, _ in columns)
        target.execute(f"""
            CREATE TABLE {table} AS
            SELECT shifted.* FROM generate_series(0, {COPIES - 1}) AS copy,
                LATERAL (SELECT {", ".join(shifted)} FROM original OFFSET 0) AS shifted;
            DROP TABLE original""")
    for table, key in source.execute(
        "SELECT conrelid::regclass::text, pg_get_constraintdef(oid) FROM pg_constraint"
        " WHERE connamespace = 'public'::regnamespace AND contype IN ('p', 'f') ORDER BY contype DESC"
    ):
        target.execute(f"ALTER TABLE {table} ADD {key}")


def _throughput(connections: list[Connection], queries: list[str]) -> float:
    warm = threading.Barrier(len(connections), timeout=600)

    def client(db: Connection) -> float:
        works = [search(db, query) for query in queries]
        for work in works:
            work()
        warm.wait()
        start, done = time.perf_counter(), 0
        while time.perf_counter() - start < CLIENT_SECONDS:
            done += len([work() for work in works])
        return done / (time.perf_counter() - start)

    with ThreadPoolExecutor(len(connections)) as pool:
        return sum(pool.map(client, connections))

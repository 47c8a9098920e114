"""How time and memory grow with rows, matches and tables."""

import random
import threading
import time
from itertools import islice

from psycopg.rows import dict_row

from .generated import WIDE_HUBS, WIDE_ROWS, WIDE_TABLES, own_word, wide_keys, word
from .lab import Connection, Lab, add_plain_indexes, application_queries
from .measure import Work, backend_megabytes, by_turns, once, print_table, search, search_sql, statement
from .speed import author_and_title, coauthors, one_table, yardstick

_CASES = (
    coauthors("alphak", "betak"),
    author_and_title("alphak", "commonk"),
    one_table("paper", "title", "commonk"),
    author_and_title("oftenk", "commonk"),
)


def run(lab: Lab) -> None:
    rows = []
    with lab.scaled(50_000, 5000) as small, lab.scaled(500_000, 5000) as large, lab.scaled(500_000, 50_000) as crowded:
        for db in (small, large):
            add_plain_indexes(db, ["author.name", "paper.title"])
        for query, sql in _CASES:
            base, more_rows, more_matches, sql_base, sql_more_rows = by_turns(
                *(search(db, query) for db in (small, large, crowded)),
                statement(small, sql),
                statement(large, sql),
                seconds=3,
            )
            peak = _peak_megabytes(lab, crowded, query)
            rows.append((query, base, more_rows / base, sql_more_rows / sql_base, more_matches / more_rows, peak))
    print_table(
        "Ten times the rows (50,000 to 500,000 papers), then ten times the matches (5,000 to 50,000)",
        ["query", "ms at first", "more rows: ratio", "the same for SQL", "more matches: ratio", "peak backend MB"],
        rows,
    )


def wide(lab: Lab) -> None:
    chance = random.Random(2)
    _, sql = yardstick(lab)
    with lab.bibliography() as bibliography, lab.wide() as db:
        rows = []
        for child, parent in chance.sample(wide_keys(), 5):
            (row,) = db.execute(f"SELECT to_{parent} FROM t{child} WHERE id = 7".encode()).fetchall()[0]
            query = f"{own_word(child, 7)} {own_word(parent, row)}"
            ours, theirs = by_turns(search(db, query), statement(bibliography, sql))
            rows.append((f"t{child} and t{parent}", ours, theirs, ours / theirs))
        print_table(
            f"{WIDE_TABLES} tables: two neighbouring words", ["words in", "ms", "yardstick SQL ms", "ratio"], rows
        )


def far_apart(lab: Lab) -> None:
    """Words in rows that were picked at random, so that most are too far apart to join."""
    chance = random.Random(2)
    _, sql = yardstick(lab)
    rows = []
    with lab.bibliography() as bibliography, lab.wide() as db:
        search(db, own_word(0, 1))()
        for count in (2, 2, 3, 3, 3, 3, 4, 4, 4, 4):
            tables = chance.sample(range(WIDE_HUBS, WIDE_TABLES), count)
            query = " ".join(own_word(table, chance.randint(2, WIDE_ROWS)) for table in tables)
            (unit,) = by_turns(statement(bibliography, sql), most=9)
            start = time.perf_counter()
            first = db.cursor(row_factory=dict_row).execute(search_sql(query).encode()).fetchone()
            ms = (time.perf_counter() - start) * 1000
            answer = (len(first["matched"].split()), first["size"], first["timed_out"]) if first else ("none", "", "")
            rows.append((count, ms, ms / unit, *answer))
    print_table(
        f"{WIDE_TABLES} tables: far-apart words, under the default time limit",
        ["words", "ms", "yardsticks", "words in the first answer", "its rows", "timed out"],
        rows,
    )


def application_memory(lab: Lab) -> None:
    """A new backend runs all of an application's queries twice."""
    if not lab.has_shared:
        print("\nThe memory on applications needs the shared samples.")
        return
    rows = []
    for name, queries in application_queries().items():
        with lab.sample(name) as db:
            works = [search(db, query) for query in queries] * 2
            sizes = [(_watch(db, work), backend_megabytes(db)) for work in works]
        rows.append((name, len(works), sizes[0][1], sizes[-1][1], max(peak for peak, _ in sizes)))
    print_table(
        "A backend's own memory on applications",
        ["database", "searches", "MB after the first", "after all", "at the peak"],
        rows,
    )


def memory(lab: Lab) -> None:
    """One backend, 5,000 different queries, with operators so that their statements differ too."""
    chance = random.Random(3)
    shapes = (
        "{0}",
        "{0} {1}",
        "{0} {1} {2}",
        '"{0} {1}"',
        "{0} -{1}",
        "{0} OR {1} {2}",
        "{0}* {1}",
        "{0} {3}",
        "title:{0} {1}",
    )
    queries: dict[str, None] = {}
    while len(queries) < 5000:
        words = [word(chance.randint(200, 20_000)) for _ in range(3)]
        queries[chance.choice(shapes).format(*words, chance.randint(1990, 2030))] = None
    rows = []
    with lab.scaled(50_000, 5000) as db:
        remaining = iter(queries)
        for done in range(1000, 5001, 1000):
            for query in islice(remaining, 1000):
                search(db, query, max_size=3)()
            rows.append((done, backend_megabytes(db)))
    print_table("A backend's memory over different queries", ["queries", "MB"], rows)


def _peak_megabytes(lab: Lab, like: Connection, query: str) -> float:
    with lab.cluster.connect(like.info.dbname) as db:
        return _watch(db, search(db, query))


def _watch(db: Connection, work: Work) -> float:
    worker = threading.Thread(target=once, args=[work])
    worker.start()
    peak = 0.0
    while worker.is_alive():
        peak = max(peak, backend_megabytes(db))
        time.sleep(0.001)
    return max(peak, backend_megabytes(db))

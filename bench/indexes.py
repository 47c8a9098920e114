"""What the indexes cost: to build, in space, and on each write."""

from pathlib import Path
from statistics import median

from .lab import Connection, Lab
from .measure import Work, print_table

_COLUMNS = ["author.name", "paper.title", "venue.name"]
_ROWS_WRITTEN = 20_000
_SIZES = """
SELECT count(*), sum(pg_relation_size(oid))::float8 / 2 ^ 20, sum(pg_table_size(indrelid))::float8 / 2 ^ 20
FROM pg_class JOIN pg_index ON indexrelid = oid WHERE relam = 2742 AND starts_with(relname, 'kwsearch_')
"""
# An index with PostgreSQL's usual list of 4 MB puts this work off until a later write or vacuum.
_MERGE = """
SELECT gin_clean_pending_list(oid) FROM pg_class JOIN pg_index ON indexrelid = oid
WHERE relam = 2742 AND indrelid = 'written'::regclass
"""


def run(lab: Lab) -> None:
    with lab.bibliography() as db:
        rounds = [_build(db) for _ in range(3)]
        ours, plain, size, plain_size, tables = map(median, zip(*rounds))
        print_table(
            "Building the indexes, by the CPU time of the server",
            ["kw_index ms", "plain GIN ms", "ratio", "kw_index MB", "plain GIN MB", "tables MB"],
            [(ours, plain, ours / plain, size, plain_size, tables)],
        )
        writes = [[_write(db, kind) for kind in ("none", "plain", "ours")] for _ in range(5)]
        rows: list[tuple[object, ...]] = []
        for place, what in enumerate(("the INSERT", "and the merging of GIN's pending list")):
            bare, plain, ours = (median(times[place] for times in kind) for kind in zip(*writes))
            rows.append((what, bare, plain, ours, ours / plain))
        print_table(
            f"Inserting {_ROWS_WRITTEN:,} titles in one statement: microseconds of CPU a row",
            ["", "no text index", "plain GIN", "kw_index", "ratio"],
            rows,
        )
    if lab.has_shared:
        rows = []
        for name in ("adventureworks", "dolibarr", "netbox", "openpetra"):
            with lab.sample(name) as db:
                rows.append((name, *db.execute(_SIZES).fetchall()[0]))
        print_table("On applications", ["database", "GIN indexes", "their MB", "their tables' MB"], rows)


def _add_english_indexes(db: Connection, columns: list[str]) -> None:
    """What one would build by hand."""
    for table, column in (name.split(".") for name in columns):
        db.execute(f"CREATE INDEX english_{table} ON {table} USING gin (to_tsvector('english', {column}))".encode())


def _build(db: Connection) -> tuple[float, ...]:
    with db.transaction(force_rollback=True):
        db.execute("SELECT kw_unindex()")
        ours = _cpu_ms(db, lambda: db.execute("SELECT kw_index()"))
        plain = _cpu_ms(db, lambda: _add_english_indexes(db, _COLUMNS))
        sizes = db.execute("""
            SELECT sum(pg_relation_size(oid)) FILTER (WHERE starts_with(relname, 'kwsearch_')),
                   sum(pg_relation_size(oid)) FILTER (WHERE starts_with(relname, 'english_')),
                   sum(pg_table_size(oid)) FILTER (WHERE relkind = 'r')
            FROM pg_class WHERE relnamespace = 'public'::regnamespace""").fetchall()[0]
    return ours, plain, *(float(size) / 2**20 for size in sizes)


def _write(db: Connection, kind: str) -> tuple[float, float]:
    with db.transaction(force_rollback=True):
        db.execute("CREATE TABLE written (id int PRIMARY KEY, title text)")
        db.execute(f"INSERT INTO written SELECT id, title FROM paper WHERE id <= {_ROWS_WRITTEN}")
        if kind == "plain":
            _add_english_indexes(db, ["written.title"])
        elif kind == "ours":
            db.execute("SELECT kw_index('{written}')")
        later = f"id BETWEEN {_ROWS_WRITTEN + 1} AND {2 * _ROWS_WRITTEN}"
        more = f"INSERT INTO written SELECT id, title FROM paper WHERE {later}"
        inserting = _cpu_ms(db, lambda: db.execute(more.encode()))
        merging = _cpu_ms(db, lambda: db.execute(_MERGE))
    return inserting * 1000 / _ROWS_WRITTEN, (inserting + merging) * 1000 / _ROWS_WRITTEN


def _cpu_ms(db: Connection, work: Work) -> float:
    """That of the connection's server process, which other load on the machine hardly changes."""
    counter = Path(f"/proc/{db.info.backend_pid}/schedstat")
    before = int(counter.read_text().split()[0])
    work()
    return (int(counter.read_text().split()[0]) - before) / 1e6

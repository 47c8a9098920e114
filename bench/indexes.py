"""What the indexes cost: to build, in space, and on each write."""

from statistics import median

from .lab import Connection, Lab, add_plain_indexes
from .measure import once, print_table

_COLUMNS = ["author.name", "paper.title", "venue.name"]
_ROWS_WRITTEN = 20_000


def run(lab: Lab) -> None:
    with lab.bibliography() as db:
        rounds = [_build(db) for _ in range(3)]
        ours, plain, size, plain_size, tables = map(median, zip(*rounds))
        print_table(
            "Building the indexes",
            ["kw_index ms", "plain GIN ms", "ratio", "kw_index MB", "plain GIN MB", "tables MB"],
            [(ours, plain, ours / plain, size, plain_size, tables)],
        )
        bare, with_plain, with_ours = map(
            median, zip(*([_write(db, kind) for kind in ("none", "plain", "ours")] for _ in range(3)))
        )
        print_table(
            f"Inserting {_ROWS_WRITTEN:,} titles in one statement: microseconds a row",
            ["no text index", "plain GIN", "kw_index", "over no index", "over plain GIN"],
            [(bare, with_plain, with_ours, with_ours / bare, with_ours / with_plain)],
        )


def _build(db: Connection) -> tuple[float, ...]:
    with db.transaction(force_rollback=True):
        db.execute("SELECT kw_unindex()")
        db.execute(f"DROP INDEX {', '.join('plain_' + name.replace('.', '_') for name in _COLUMNS)}".encode())
        ours = once(lambda: db.execute("SELECT kw_index()"))
        plain = once(lambda: add_plain_indexes(db, _COLUMNS, analyze=False))
        sizes = db.execute("""
            SELECT sum(pg_relation_size(oid)) FILTER (WHERE starts_with(relname, 'kwsearch_')),
                   sum(pg_relation_size(oid)) FILTER (WHERE starts_with(relname, 'plain_')),
                   sum(pg_table_size(oid)) FILTER (WHERE relkind = 'r')
            FROM pg_class WHERE relnamespace = 'public'::regnamespace""").fetchall()[0]
    return ours, plain, *(float(size) / 2**20 for size in sizes)


def _write(db: Connection, kind: str) -> float:
    with db.transaction(force_rollback=True):
        db.execute("CREATE TABLE written (id int PRIMARY KEY, title text)")
        db.execute(f"INSERT INTO written SELECT id, title FROM paper WHERE id <= {_ROWS_WRITTEN}")
        if kind == "plain":
            add_plain_indexes(db, ["written.title"])
        elif kind == "ours":
            db.execute("SELECT kw_index('{written}')")
        later = f"id BETWEEN {_ROWS_WRITTEN + 1} AND {2 * _ROWS_WRITTEN}"
        more = f"INSERT INTO written SELECT id, title FROM paper WHERE {later}"
        return once(lambda: db.execute(more.encode())) * 1000 / _ROWS_WRITTEN

"""What reading and checking the catalog costs: among many tenants, and in a new connection."""

import statistics

from .lab import Connection, Lab, application_queries
from .measure import backend_megabytes, by_turns, once, print_table, search, statement
from .speed import yardstick

_TENANTS = 200
_TABLES = 15
_ROUNDS = 15


def tenants(lab: Lab) -> None:
    """One tenant's search, just after another connection has changed something."""
    with _tenants(lab) as db, lab.cluster.connect(db.info.dbname) as other:
        searching = search(db, "alder kettle", options={"schemas": ["tenant7"]})
        changes = {
            "a row": "UPDATE tenant9.table1 SET note = '{}'",
            "a temporary table": "CREATE TEMP TABLE scratch{} (note text)",
            "a table of another tenant": "CREATE TABLE tenant9.new{} (id int PRIMARY KEY, note text)",
            "a table of this tenant": "CREATE TABLE tenant7.new{} (id int PRIMARY KEY, note text)",
        }
        rows = []
        for name, change in changes.items():
            usual, after = [], []
            for number in range(_ROUNDS):
                searching()
                usual.append(once(searching))
                other.execute(change.format(number).encode())
                after.append(once(searching))
            quiet, changed = statistics.median(usual), statistics.median(after)
            rows.append((name, quiet, changed, changed / quiet))
        print_table(
            f"A search of one schema, among {_TENANTS} of {_TABLES} tables",
            ("After another connection adds", "Usual ms", "Next ms", "Ratio"),
            rows,
        )


def first_application_search(lab: Lab) -> None:
    """The first search of a connection to a wide schema, and the part of it that goes to the catalog."""
    if not lab.has_shared:
        print("\nThe first search of an application needs the shared samples.")
        return
    rows = []
    with lab.bibliography() as warm:
        plain = statement(warm, yardstick(lab)[1])
        for name, queries in application_queries().items():
            rounds = []
            for query in queries[:7]:
                (unit,) = by_turns(plain, most=9)
                with lab.sample(name) as db:
                    first = once(search(db, query))
                with lab.sample(name) as db:
                    # With no word to look for, a search loads the engine and the catalog, and does no more.
                    loading = once(search(db, ""))
                    rounds.append((first, first / unit, loading / unit, backend_megabytes(db)))
            rows.append((name, *map(statistics.median, zip(*rounds))))
    print_table(
        "The first search of a connection to an application",
        ("database", "ms", "yardsticks", "of those, loading the engine and the catalog", "MB after loading"),
        rows,
    )


def _tenants(lab: Lab) -> Connection:
    name = "tenants"
    lab.cluster.create_database(name)
    db = lab.cluster.connect(name)
    db.execute("CREATE EXTENSION kwsearch CASCADE")
    for tenant in range(_TENANTS):
        tables = [f"tenant{tenant}.table{number}" for number in range(_TABLES)]
        statements = [f"CREATE SCHEMA tenant{tenant}"]
        for number, table in enumerate(tables):
            word, parent = ("alder", "kettle", "other")[min(number, 2)], tables[number // 2]
            statements += [
                f"CREATE TABLE {table} (id int PRIMARY KEY, up int REFERENCES {parent}, name text, note text)",
                f"INSERT INTO {table} VALUES (1, 1, '{word}', 'plain')",
                f"ANALYZE {table}",
            ]
        db.execute("; ".join(statements).encode())
    for (building,) in db.execute("SELECT kw_index_sql()").fetchall():
        db.execute(building.replace(" CONCURRENTLY", "").encode())
    return db

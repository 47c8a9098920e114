"""What reading and checking the catalog costs: among many tenants, and in a new connection."""

import statistics

from .lab import Connection, Lab
from .measure import once, print_table, search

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
            ("After another connection adds", "Usual ms", "Next ms", "Ratio (target: under 10)"),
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
    for (statement,) in db.execute("SELECT kw_index_sql()").fetchall():
        db.execute(statement.replace(" CONCURRENTLY", "").encode())
    return db

"""The databases that the benchmarks run on, each made on first use."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psycopg

from kwsearch.cli.throwaway import ThrowawayCluster

from . import generated

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"

Connection = psycopg.Connection[Any]


def read_toml(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text(encoding="utf-8"))


def application_queries() -> dict[str, list[str]]:
    """The judged queries of each application's database."""
    files = map(read_toml, sorted((SHARED / "cases" / "applications").glob("*.toml")))
    return {cases["database"]: [case["query"] for case in cases["case"]] for cases in files}


class Lab:
    """A cluster, with the databases that benchmarks have asked for so far."""

    def __init__(self, cluster: ThrowawayCluster, use_shared: bool, charts: Path) -> None:
        self.charts = charts
        self.cluster = cluster
        self.has_shared = use_shared and (SHARED / "data" / "dblp_large.sql.gz").exists()

    def sample(self, name: str) -> Connection:
        """A real database from the shared folder, indexed."""
        if not self._exists(name):
            self.cluster.load(SHARED / "data" / f"{name}.sql.gz", name)
            self._index(name)
        return self.cluster.connect(name)

    def generated(self, name: str, fill: Callable[[Connection], None]) -> Connection:
        if not self._exists(name):
            self.cluster.create_database(name)
            with self.cluster.connect(name) as connection:
                fill(connection)
                connection.execute("CREATE EXTENSION kwsearch CASCADE")
            self._index(name)
        return self.cluster.connect(name)

    def bibliography(self) -> Connection:
        """The large DBLP sample, or else a generated database with its schema. It has the expert's indexes too."""
        connection = self.sample("dblp_large") if self.has_shared else self.scaled(papers=200_000, matches=30_000)
        add_plain_indexes(connection, ["author.name", "paper.title", "venue.name"])
        return connection

    def scaled(self, papers: int, matches: int) -> Connection:
        return self.generated(f"papers_{papers}_{matches}", lambda db: generated.bibliography(db, papers, matches))

    def wide(self) -> Connection:
        return self.generated("wide", generated.wide_schema)

    def _exists(self, name: str) -> bool:
        with self.cluster.connect() as admin:
            return bool(admin.execute("SELECT FROM pg_database WHERE datname = %s", [name]).rowcount)

    def _index(self, name: str) -> None:
        with self.cluster.connect(name) as connection:
            connection.execute("SELECT kw_index()")
            connection.execute("VACUUM ANALYZE")


def add_plain_indexes(connection: Connection, columns: list[str], analyze: bool = True) -> None:
    """The indexes that hand-written SQL uses, on columns given as table.column."""
    for table, column in (name.split(".") for name in columns):
        if not connection.execute("SELECT to_regclass(%s)", [f"plain_{table}_{column}"]).fetchall()[0][0]:
            connection.execute(
                f"CREATE INDEX plain_{table}_{column} ON {table} USING gin (to_tsvector('simple', {column}))"
            )
            if analyze:
                connection.execute(f"ANALYZE {table}")

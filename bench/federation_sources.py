"""Splits the DBLP sample by venue into databases, and makes each a source of one coordinator."""

import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from psycopg import sql

from kwsearch.cli.throwaway import ThrowawayCluster

from .lab import Connection
from .measure import Work, once, statement

# Venues with fewer rows hold too little to be a database of their own.
SMALLEST = 3000

SCHEMA = """
CREATE TABLE venue (id int PRIMARY KEY, name text NOT NULL, year int NOT NULL);
CREATE TABLE paper (id int PRIMARY KEY, title text NOT NULL, venue_id int NOT NULL REFERENCES venue);
CREATE TABLE author (id int PRIMARY KEY, name text NOT NULL);
CREATE TABLE writes (author_id int REFERENCES author, paper_id int REFERENCES paper, position int NOT NULL,
                     PRIMARY KEY (author_id, paper_id));
"""
# Each edition of a venue, with the rows that it and the earlier ones make. An author counts in the first.
EDITIONS = """
WITH written AS (
    SELECT venue.name, venue.id, year, paper_id, row_number() OVER (
        PARTITION BY venue.name, author_id ORDER BY year, venue.id) = 1 AS debut
    FROM venue JOIN paper ON venue_id = venue.id JOIN writes ON paper_id = paper.id)
SELECT name, id, sum(1 + count(DISTINCT paper_id) + count(*) + count(*) FILTER (WHERE debut))
                 OVER (PARTITION BY name ORDER BY year, id)
FROM written GROUP BY name, id, year ORDER BY name, year, id
"""
PAPERS = "SELECT id FROM paper WHERE venue_id = ANY ({0})"
PARTS = {
    "venue": "id = ANY ({0})",
    "paper": "venue_id = ANY ({0})",
    "author": f"id IN (SELECT author_id FROM writes WHERE paper_id IN ({PAPERS}))",
    "writes": f"paper_id IN ({PAPERS})",
}
SIZE = """
SELECT sum(pg_total_relation_size(oid))::float8 / 1e6 FROM pg_class
WHERE relnamespace = '_kwsearch'::regnamespace AND relkind = 'r' AND starts_with(relname, 'summary')
"""

# A venue's editions in order, each with the rows up to and including it.
Editions = list[tuple[int, int]]


@dataclass
class Source:
    """The database of one venue."""

    name: str
    venue: str
    db: Connection
    cost: tuple[float, float]  # of its summary, in seconds by the clock and on the processor
    fetch_seconds: float = 0.0


def read_editions(whole: Connection) -> dict[str, Editions]:
    editions: dict[str, Editions] = {}
    for venue, edition, rows in whole.execute(EDITIONS):
        editions.setdefault(venue, []).append((edition, rows))
    return {venue: own for venue, own in editions.items() if own[-1][1] >= SMALLEST}


def split(cluster: ThrowawayCluster, whole: Connection, most_rows: int) -> list[Source]:
    """With `most_rows`, a source has only the earliest editions of its venue."""
    sources = []
    for number, (venue, own) in enumerate(read_editions(whole).items(), 1):
        kept = [edition for edition, rows in own if not most_rows or rows <= most_rows] or [own[0][0]]
        sources.append(_make(cluster, whole, f"source_{number}", venue, kept))
    return sources


def whole_venue(cluster: ThrowawayCluster, whole: Connection, rows: int) -> Source:
    """The one that comes nearest to this many rows."""
    venue, own = min(read_editions(whole).items(), key=lambda item: abs(item[1][-1][1] - rows))
    return _make(cluster, whole, "whole_venue", venue, [edition for edition, _ in own])


def make_coordinator(cluster: ThrowawayCluster) -> Connection:
    cluster.create_database("coordinator")
    db = cluster.connect("coordinator")
    db.execute("CREATE EXTENSION kwsearch CASCADE; CREATE EXTENSION postgres_fdw; CREATE EXTENSION dblink")
    return db


def add_sources(cluster: ThrowawayCluster, db: Connection, sources: list[Source]) -> None:
    for source in sources:
        db.execute(
            sql.SQL(
                "CREATE SERVER {0} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host {1}, dbname {2});"
                " CREATE USER MAPPING FOR CURRENT_USER SERVER {0} OPTIONS (user 'postgres')"
            ).format(sql.Identifier(source.name), str(cluster.directory), source.name)
        )
        source.fetch_seconds = once(statement(db, f"SELECT kw_add_source('{source.name}')")) / 1000
    db.execute("VACUUM ANALYZE")


def cost_of(backends: list[int], *works: Work) -> tuple[float, float]:
    """Seconds by the clock, and of these backends on the processor. The second leaves out any waiting."""

    def used() -> dict[int, int]:
        nanoseconds = {}
        for pid in backends:
            # A source ends a connection that has been idle.
            with suppress(FileNotFoundError, ProcessLookupError):
                nanoseconds[pid] = int(Path(f"/proc/{pid}/schedstat").read_text().split()[0])
        return nanoseconds

    before = used()
    return sum(map(once, works)) / 1000, sum(own - before[pid] for pid, own in used().items()) / 1e9


def summarize(db: Connection) -> tuple[float, float]:
    return cost_of([db.info.backend_pid], statement(db, "SELECT kw_summarize()"))


def megabytes(db: Connection) -> float:
    """Of the summary's tables, with their indexes."""
    return float(db.execute(SIZE).fetchall()[0][0])


def _make(cluster: ThrowawayCluster, whole: Connection, name: str, venue: str, editions: list[int]) -> Source:
    cluster.create_database(name)
    db = cluster.connect(name)
    db.execute(SCHEMA)
    rows = 0
    for table, condition in PARTS.items():
        select = f"SELECT * FROM {table} WHERE {condition.format(f'ARRAY{editions}')}"
        with db.cursor().copy(f"COPY {table} FROM STDIN".encode()) as copy:
            for row in whole.execute(select.encode()):
                copy.write_row(row)
                rows += 1
    db.execute("CREATE EXTENSION kwsearch CASCADE; SELECT kw_index()")
    db.execute("VACUUM ANALYZE")
    cost = summarize(db)
    print(f"summarized {venue}: {rows:,} rows, {cost[0]:.0f} s", file=sys.stderr)
    return Source(name, venue, db, cost)

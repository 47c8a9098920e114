"""What a summary costs to build, to store and to update."""

from statistics import median

from kwsearch.cli.throwaway import ThrowawayCluster

from .federation_sources import Source, megabytes, summarize
from .lab import SHARED, Connection
from .measure import once, print_table, statement

SAMPLES = ("chinook", "pagila", "netbox", "dolibarr", "openpetra", "adventureworks")
COUNTS = "SELECT count(*), count(hub) FROM _kwsearch.summary_row"
ADD_A_PAPER = """
WITH new AS (
    INSERT INTO paper SELECT -%(turn)s, title, (SELECT max(venue_id) FROM paper) FROM paper
    ORDER BY md5(id::text || %(turn)s) LIMIT 1 RETURNING id)
INSERT INTO writes SELECT author.id, new.id, 1 FROM new, author ORDER BY md5(author.id::text || %(turn)s) LIMIT 3
"""


def report_samples(cluster: ThrowawayCluster) -> None:
    rows = []
    for name in SAMPLES:
        with cluster.connect(cluster.load(SHARED / "data" / f"{name}.sql.gz", name)) as db:
            db.execute("CREATE EXTENSION IF NOT EXISTS kwsearch CASCADE")
            cost = summarize(db)
            rows.append([name, *(f"{count:,}" for count in db.execute(COUNTS).fetchall()[0]), *cost, megabytes(db)])
    print_table("Summaries, with the defaults", ["Database", "Rows", "Hubs", "s", "On the processor, s", "MB"], rows)


def report_build_and_update(coordinator: Connection, source: Source) -> None:
    rows, hubs = source.db.execute(COUNTS).fetchall()[0]
    size, updates = megabytes(source.db), []
    for turn in range(1, 6):
        source.db.execute(ADD_A_PAPER, {"turn": turn})
        cost = summarize(source.db)
        updates.append((*cost, once(statement(coordinator, "SELECT * FROM kw_refresh_sources()")) / 1000))
    # The other parts choose among the smaller sources only.
    coordinator.execute("SELECT kw_drop_source(%s)", [source.name])
    print_table(
        f"The whole of {source.venue}: {rows:,} rows, {hubs:,} hubs, {size:.0f} MB",
        ["", "kw_summarize, s", "On the processor, s", "Copying it, s"],
        [
            ["the build", *source.cost, source.fetch_seconds],
            ["after one new paper with three authors, median of 5", *map(median, zip(*updates))],
        ],
    )

"""Measures summaries and the choice of sources, on DBLP split by venue: python -m bench.federation."""

import argparse
import sys
from functools import cache

from kwsearch.cli.throwaway import throwaway_cluster

from . import federation_choice, federation_summaries
from .federation_sources import Source, add_sources, make_coordinator, split, whole_venue
from .lab import SHARED, Connection

DUMP = SHARED / "data" / "dblp.sql.gz"
PAPERS_ROWS = 50_000
PARTS = ("samples", "build", "choice", "paper", "time")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.federation", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(PARTS)} (default: all)")
    parser.add_argument("--queries", type=int, default=100, help="of each length (default: 100)")
    parser.add_argument("--rows", type=int, default=10_000, help="in a source, at most; 0 for all (default: 10000)")
    arguments = parser.parse_args()
    for part in set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {part}; use any of: {', '.join(PARTS)}")
    if not DUMP.exists():
        sys.exit(f"This benchmark needs the DBLP sample at ../shared/data/{DUMP.name}, beside the repository.")
    with throwaway_cluster(settings={"max_wal_size": "4GB"}) as cluster:
        whole, coordinator = cluster.connect(cluster.load(DUMP, "whole")), make_coordinator(cluster)

        @cache
        def federation() -> tuple[Connection, list[Source]]:
            sources = split(cluster, whole, arguments.rows)
            add_sources(cluster, coordinator, sources)
            return coordinator, sources

        for part in arguments.parts or PARTS:
            if part == "samples":
                federation_summaries.report_samples(cluster)
            elif part == "build":
                large = whole_venue(cluster, whole, PAPERS_ROWS)
                add_sources(cluster, coordinator, [large])
                federation_summaries.report_build_and_update(coordinator, large)
            elif part == "choice":
                federation_choice.report_top_ten(*federation(), arguments.queries)
            elif part == "paper":
                federation_choice.report_as_in_the_paper(*federation(), arguments.queries)
            else:
                federation_choice.report_time(*federation(), arguments.queries)


if __name__ == "__main__":
    main()

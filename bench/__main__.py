"""Runs the benchmarks on a throwaway cluster, and prints their tables."""

import argparse
import os
import platform
from pathlib import Path

from kwsearch.cli.throwaway import throwaway_cluster

from . import executors, indexes, limits, relevance, scaling, speed
from .lab import ROOT, Lab

PARTS = {
    "speed": speed.run,
    "first": speed.first_search,
    "naive": executors.against_naive,
    "executors": executors.run,
    "generators": executors.generators,
    "scaling": scaling.run,
    "wide": scaling.wide,
    "limits": limits.run,
    "memory": scaling.memory,
    "indexes": indexes.run,
    "relevance": relevance.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(PARTS)} (default: all)")
    parser.add_argument("--generated", action="store_true", help="use generated data even if ../shared is there")
    parser.add_argument("--charts", type=Path, default=ROOT / "build" / "charts", help="the folder to draw them in")
    arguments = parser.parse_args()
    for part in set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {part}; use any of: {', '.join(PARTS)}")
    with throwaway_cluster(settings={"shared_buffers": "1GB"}) as cluster:
        lab = Lab(cluster, not arguments.generated, arguments.charts)
        with cluster.connect() as db:
            version = db.execute("SHOW server_version").fetchall()[0][0]
        data = "the shared samples" if lab.has_shared else "generated data"
        print(f"PostgreSQL {version}, {os.cpu_count()} cores of {platform.machine()}, on {data}")
        for part in arguments.parts or PARTS:
            PARTS[part](lab)


main()

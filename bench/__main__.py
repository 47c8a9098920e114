"""Runs the benchmarks on a throwaway cluster, and prints their tables."""

import argparse
import importlib
import inspect
import os
import platform
from collections.abc import Callable
from pathlib import Path

from kwsearch.cli.throwaway import throwaway_cluster

from .lab import ROOT, Lab


def find_parts() -> dict[str, Callable[[Lab], None]]:
    """A part is a public function `name(lab: Lab) -> None` in this folder. One called `run` takes its module's name."""
    parts: dict[str, Callable[[Lab], None]] = {}
    for path in sorted(Path(__file__).parent.glob("[!_]*.py")):
        module = importlib.import_module(f".{path.stem}", __package__)
        for name, function in inspect.getmembers(module, inspect.isfunction):
            is_own = function.__module__ == module.__name__ and not name.startswith("_")
            if is_own and inspect.get_annotations(function, eval_str=True) == {"lab": Lab, "return": None}:
                part = path.stem if name == "run" else name
                if part in parts:
                    raise SystemExit(f"two benchmarks are called {part}")
                parts[part] = function
    return parts


def main() -> None:
    parts = find_parts()
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(parts)} (default: all)")
    parser.add_argument("--generated", action="store_true", help="use generated data even if ../shared is there")
    parser.add_argument("--charts", type=Path, default=ROOT / "build" / "charts", help="the folder to draw them in")
    arguments = parser.parse_args()
    for part in set(arguments.parts) - set(parts):
        parser.error(f"unknown part {part}; use any of: {', '.join(parts)}")
    with throwaway_cluster(settings={"shared_buffers": "1GB"}) as cluster:
        lab = Lab(cluster, not arguments.generated, arguments.charts)
        with cluster.connect() as db:
            version = db.execute("SHOW server_version").fetchall()[0][0]
        data = "the shared samples" if lab.has_shared else "generated data"
        print(f"PostgreSQL {version}, {os.cpu_count()} cores of {platform.machine()}, on {data}")
        for part in arguments.parts or parts:
            parts[part](lab)


main()

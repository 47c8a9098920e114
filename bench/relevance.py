"""Top-1, MRR and MAP of each ranking on judged queries, and the misses."""

import json
from pathlib import Path
from statistics import mean
from typing import Any

from .lab import ROOT, SHARED, Connection, Lab, read_toml
from .measure import print_table, search_sql

RANKINGS = ("default", "discover2", "spark")
OWN_CASES = ROOT / "bench" / "pagila.toml"

# A row is its table and its values. Only what a search shows of it is compared.
Answer = frozenset[tuple[str, str]]


def run(lab: Lab) -> None:
    if not lab.has_shared:
        print("\nRelevance needs the judged queries in ../shared.")
        return
    table, misses = [], []
    for path in [*sorted((SHARED / "cases" / "relevance").glob("*.toml")), OWN_CASES]:
        with lab.sample(read_toml(path)["database"]) as db:
            for ranking in RANKINGS:
                judged = judge(db, path, ranking)
                first = [hits.index(True) + 1 if True in hits else None for _, hits, _, _ in judged]
                mrr = mean(1 / rank if rank else 0.0 for rank in first)
                precision = mean(average_precision(hits, right) for _, hits, right, _ in judged)
                table.append((path.stem, ranking, f"{first.count(1)} of {len(first)}", float(mrr), float(precision)))
                misses += [
                    (path.stem, ranking, query, rank or "none", summary[:90])
                    for (query, _, _, summary), rank in zip(judged, first)
                    if rank != 1
                ]
    print_table("Relevance", ["database", "ranking", "top-1", "MRR", "MAP"], table)
    misses.sort(key=lambda miss: RANKINGS.index(miss[1]))
    print_table("Misses", ["database", "ranking", "query", "first right", "first answer"], misses)


def judge(db: Connection, path: Path, ranking: str = "default") -> list[tuple[str, list[bool], int, str]]:
    """For each query: which of its ten results are right, how many right answers exist, and the first result."""
    judged = []
    for case in read_toml(path)["case"]:
        results = db.execute(search_sql(case["query"], options={"ranking": ranking}).encode()).fetchall()
        shown = {row["table"].split(".")[-1]: sorted(row["row"]) for result in results for row in result[7]}
        right = _right_answers(db, case, shown)
        answers = [
            frozenset(_row(row["table"].split(".")[-1], row["row"], shown) for row in result[7]) for result in results
        ]
        judged.append(
            (case["query"], [answer in right for answer in answers], len(right), results[0][2] if results else "")
        )
    return judged


def average_precision(hits: list[bool], right: int) -> float:
    """Over the ten results, out of as many right answers as ten could hold."""
    return sum(sum(hits[: place + 1]) / (place + 1) for place, hit in enumerate(hits) if hit) / min(right, 10)


def _right_answers(db: Connection, case: dict[str, str], shown: dict[str, list[str]]) -> set[Answer]:
    tables, aliases = zip(*(item.split() for item in case["from"].split(",")))
    selected = ", ".join(f"to_jsonb({alias}.*)" for alias in aliases)
    found = db.execute(f"SELECT {selected} FROM {case['from']} WHERE {case['where']}".encode())
    return {frozenset(_row(table, row, shown) for table, row in zip(tables, rows)) for rows in found}


def _row(table: str, values: dict[str, Any], shown: dict[str, list[str]]) -> tuple[str, str]:
    return table, json.dumps([values[column] for column in shown.get(table, values)])

"""How often the first answer is right, on the four sets of judged queries, and the misses."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from statistics import mean
from typing import Any

from .lab import ROOT, SHARED, Connection, Lab, read_toml
from .measure import print_table, search_sql

RANKINGS = ("default", "discover2", "spark")
OWN_CASES = sorted((ROOT / "bench").glob("*.toml"))
# A row is its table and its values. Only what a search shows of it is compared.
Answer = frozenset[tuple[str, str]]


@dataclass(frozen=True)
class Case:
    """A query, and the FROM and WHERE clauses whose rows are its right answers."""

    query: str
    tables: str
    where: str
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Verdict:
    """Which of a query's ten results are right, how many right answers exist, and the first result."""

    query: str
    hits: list[bool]
    right: int
    first: str

    @property
    def rank(self) -> int | None:
        return self.hits.index(True) + 1 if True in self.hits else None

    @property
    def average_precision(self) -> float:
        """Over the ten results, out of as many right answers as ten could hold."""
        found = [sum(self.hits[: place + 1]) / (place + 1) for place, hit in enumerate(self.hits) if hit]
        return sum(found) / max(1, min(self.right, 10))


def run(lab: Lab) -> None:
    if not lab.has_shared:
        print("\nRelevance needs the judged queries in ../shared.")
        return
    table, misses = [], []
    for name, ranking, verdicts in _all_sets(lab):
        ranks = [verdict.rank for verdict in verdicts]
        mrr = mean(1 / rank if rank else 0.0 for rank in ranks)
        precision = mean(verdict.average_precision for verdict in verdicts)
        table.append((name, ranking, f"{ranks.count(1)} of {len(ranks)}", float(mrr), float(precision)))
        if ranking == "default" and not name.startswith("questions"):
            misses += [(name, v.query, v.rank or "none", v.first[:90]) for v in verdicts if v.rank != 1]
    print_table("Relevance", ["set", "ranking", "top-1", "MRR", "MAP"], table)
    print_table(
        "Misses of the default ranking, questions aside", ["set", "query", "first right", "first answer"], misses
    )


def cases_in(path: Path) -> list[Case]:
    return [Case(case["query"], case["from"], case["where"]) for case in read_toml(path)["case"]]


def questions() -> tuple[list[Case], list[Case]]:
    """Those on every other schema, which the ranking was tuned on, and the rest."""
    listed = [json.loads(line) for line in (SHARED / "cases" / "questions.jsonl").read_text("utf-8").splitlines()]
    tuned = sorted({case["schema"] for case in listed})[::2]
    halves: tuple[list[Case], list[Case]] = ([], [])
    for case in listed:
        options = {"schemas": [case["schema"]]}
        halves[case["schema"] not in tuned].append(Case(case["query"], case["from"], case["where"], options))
    return halves


def judge(db: Connection, case: Case, ranking: str = "default") -> Verdict:
    results = db.execute(search_sql(case.query, options=case.options | {"ranking": ranking}).encode()).fetchall()
    shown = {_name(row["table"]): _compared(row) for result in results for row in result[7]}
    right = _right_answers(db, case, shown)
    answers = [frozenset(_row(row["table"], row["row"], shown) for row in result[7]) for result in results]
    return Verdict(case.query, [answer in right for answer in answers], len(right), results[0][2] if results else "")


def _all_sets(lab: Lab) -> Iterator[tuple[str, str, list[Verdict]]]:
    for folder in ("relevance", "applications"):
        for path in sorted((SHARED / "cases" / folder).glob("*.toml")):
            with lab.sample(read_toml(path)["database"]) as db:
                for ranking in RANKINGS if folder == "relevance" else RANKINGS[:1]:
                    yield f"{folder}/{path.stem}", ranking, [judge(db, case, ranking) for case in cases_in(path)]
    for path in OWN_CASES:
        with lab.sample(read_toml(path)["database"]) as db:
            yield f"own/{path.stem}", "default", [judge(db, case) for case in cases_in(path)]
    with lab.sample("spider") as db:
        for half, cases in zip(("tuned on", "held out"), questions()):
            yield f"questions, {half}", "default", [judge(db, case) for case in cases]
    yield "values", "default", list(_values(lab))


def _values(lab: Lab) -> Iterator[Verdict]:
    def fill(db: Connection) -> None:
        db.execute("CREATE EXTENSION hstore")
        for number, case in enumerate(cases):
            db.execute(
                f"CREATE SCHEMA c{number}; SET search_path = c{number}; {case['sql']}; RESET search_path".encode()
            )

    cases = read_toml(SHARED / "cases" / "values.toml")["case"]
    with lab.generated("values", fill) as db:
        for number, case in enumerate(cases):
            options = {"schemas": [f"c{number}"]}
            for child, link in db.execute("SELECT child, sql FROM kw_suggest_links()").fetchall():
                if case.get("suggested_links") and child.startswith(f"c{number}."):
                    db.execute(link.encode())
            for query, rows in case.get("first", {}).items():
                results = db.execute(search_sql(query, options=options).encode()).fetchall()
                found = [{f"{_name(row['table'])}:{row['row']['id']}" for row in result[7]} for result in results]
                yield Verdict(query, [own == set(rows.split()) for own in found], 1, results[0][2] if results else "")
            for query in case.get("none", ()):
                results = db.execute(search_sql(query, semantics="all", options=options).encode()).fetchall()
                yield Verdict(query, [not results], 1, results[0][2] if results else "")


def _right_answers(db: Connection, case: Case, shown: dict[str, list[str]]) -> set[Answer]:
    tables, aliases = zip(*(item.split() for item in case.tables.split(",")))
    selected = ", ".join(f"to_jsonb({alias}.*)" for alias in aliases)
    found = db.execute(f"SELECT {selected} FROM {case.tables} WHERE {case.where}".encode())
    return {frozenset(_row(table, row, shown) for table, row in zip(tables, rows)) for rows in found}


def _compared(row: dict[str, Any]) -> list[str]:
    """Its key, or else all that is shown of it."""
    return sorted(row["key"] or row["row"])


def _row(table: str, values: dict[str, Any], shown: dict[str, list[str]]) -> tuple[str, str]:
    return _name(table), json.dumps([values[column] for column in shown.get(_name(table), values)])


def _name(table: str) -> str:
    return table.rpartition(".")[2].strip('"')

"""How long a search with a 500 ms limit really takes, under every algorithm."""

from statistics import median
from typing import Any

from .executors import ALGORITHMS
from .generated import word
from .lab import Connection, Lab
from .measure import once, print_table, search

LIMIT_MS = 500


def run(lab: Lab) -> None:
    made_up = [word(number) for number in range(4, 14)]
    common, sentence = " ".join(made_up[:5]), " ".join(made_up)
    with lab.wide() as db:
        _table(db, "400 tables", common, sentence)
    if lab.has_shared:
        common = "learning data network model system"
        sentence = "how to search large graph data using deep neural networks"
    with lab.bibliography() as db:
        _table(db, "the bibliography", common, sentence)


def many_answers(lab: Lab) -> None:
    """The limit must also leave time to fetch a thousand answers of up to nine rows."""
    made_up = [word(number) for number in range(4, 14)]
    real = ["learning", "data", "network", "model", "system", "graph", "deep", "neural", "image", "analysis"]
    rows = []
    with lab.wide() as wide, lab.bibliography() as papers:
        for title, db, words in (
            ("400 tables", wide, made_up),
            ("papers", papers, real if lab.has_shared else made_up),
        ):
            for count in range(5, 11):
                work = search(db, " ".join(words[:count]), k=1000, max_size=9, timeout_ms=LIMIT_MS)
                answers = work()
                times = [once(work) for _ in range(3)]
                rows.append((title, count, len(answers), median(times), max(times), max(times) / LIMIT_MS))
    print_table(
        f"A {LIMIT_MS} ms limit with k => 1000 and max_size => 9, on common words",
        ["database", "words", "answers", "median ms", "worst ms", "worst / limit"],
        rows,
    )


def _table(db: Connection, title: str, common: str, sentence: str) -> None:
    pair = " ".join(common.split()[:2])
    cases: dict[str, tuple[str, dict[str, Any]]] = {
        "five common words": (common, {}),
        "a ten-word sentence": (sentence, {}),
        "max_size 10": (common, {"max_size": 10}),
        "k = 1000": (pair, {"k": 1000}),
        "any": (common, {"semantics": "any"}),
    }
    rows = [_row(db, name, query, given) for name, (query, given) in cases.items()]
    with db.transaction(force_rollback=True):
        db.execute("SELECT kw_unindex()")
        rows.append(_row(db, "no indexes", common, {}))
    print_table(
        f"A {LIMIT_MS} ms limit on {title}",
        ["case", "default ms", "its answers", "kw_search_forms ms", "slowest other ms", "which"],
        rows,
    )


def _row(db: Connection, name: str, query: str, given: dict[str, Any]) -> tuple[object, ...]:
    others = [{"algorithm": algorithm} for algorithm in ALGORITHMS[1:]]
    others += [{"ranking": "discover2"}, {"ranking": "spark"}, {"generator": "matcngen"}, {"generator": "discover"}]
    default = search(db, query, timeout_ms=LIMIT_MS, **given)
    answers = default()
    times = {
        str(*other.values()): once(search(db, query, timeout_ms=LIMIT_MS, options=other, **given)) for other in others
    }
    forms = once(search(db, query, function="kw_search_forms", timeout_ms=LIMIT_MS, **given))
    slowest = max(times, key=times.__getitem__)
    return name, once(default), len(answers), forms, times[slowest], slowest

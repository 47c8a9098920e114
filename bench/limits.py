"""How long a search with a 500 ms limit really takes, under every algorithm."""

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
    assert isinstance(answers, list)
    times = {
        str(*other.values()): once(search(db, query, timeout_ms=LIMIT_MS, options=other, **given)) for other in others
    }
    forms = once(search(db, query, function="kw_search_forms", timeout_ms=LIMIT_MS, **given))
    slowest = max(times, key=times.__getitem__)
    return name, once(default), len(answers), forms, times[slowest], slowest

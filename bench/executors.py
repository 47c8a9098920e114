"""Every algorithm beside the default, over k, the size of answers and the number of words."""

from statistics import geometric_mean

from .charts import draw
from .generated import word
from .lab import Connection, Lab
from .measure import by_turns, counts, once, print_table, search

ALGORITHMS = ("global_pipelined", "naive", "sparse", "single_pipelined", "hybrid", "skyline_sweep", "block_pipeline")
LIMIT_MS = 3000
NAIVE_LIMIT_MS = 20_000


def run(lab: Lab) -> None:
    _compare(lab, "executors", "default", ALGORITHMS)


def spark(lab: Lab) -> None:
    """Block Pipeline and Skyline Sweep under the ranking that they were made for, which is not monotone."""
    _compare(lab, "spark", "spark", ("block_pipeline", "skyline_sweep", "naive"))


def _compare(lab: Lab, chart: str, ranking: str, algorithms: tuple[str, ...]) -> None:
    words = (
        ["chen", "graph", "query", "vldb", "2015"]
        if lab.has_shared
        else ["oftenk", word(40), word(9), word(60010), "2005"]
    )
    pair = " ".join(words[:2])
    sweeps: dict[str, list[tuple[int, str, dict[str, int]]]] = {
        "k": [(k, pair, {"k": k, "max_size": 3}) for k in (1, 10, 100, 1000)],
        "max_size": [(size, pair, {"max_size": size}) for size in (3, 4, 5, 6)],
        "words": [(count, " ".join(words[:count]), {"max_size": 4}) for count in (1, 2, 3, 4, 5)],
    }
    panels = {}
    with lab.bibliography() as db:
        for name, points in sweeps.items():
            measured = [
                [_measure(db, query, given, algorithm=algorithm, ranking=ranking) for algorithm in algorithms]
                for _, query, given in points
            ]
            print_table(
                f"Executors under the {ranking} ranking, over {name}: ms (probes), from the words {points[-1][1]}",
                [name, *algorithms],
                ([point[0], *(cell for _, cell in row)] for point, row in zip(points, measured)),
            )
            series = {algorithm: [row[place][0] for row in measured] for place, algorithm in enumerate(algorithms)}
            panels[name] = ([point[0] for point in points], series)
    draw(lab, chart, f"milliseconds (limit {LIMIT_MS})", panels)


def naive(lab: Lab) -> None:
    if lab.has_shared:
        queries = [
            "wang learning",
            "deep learning",
            "han data mining",
            "chen networks",
            "neural network cvpr 2019",
            "learning",
        ]
    else:
        queries = ["oftenk commonk", f"commonk {word(6)}", f"oftenk {word(5)}", "commonk"]
    rows, ratios = [], []
    with lab.bibliography() as db:
        for query in queries:
            (default,) = by_turns(search(db, query), most=5)
            slow = once(search(db, query, timeout_ms=NAIVE_LIMIT_MS, options={"algorithm": "naive"}))
            ratios.append(slow / default)
            rows.append((query, default, slow, "no" if slow >= NAIVE_LIMIT_MS * 0.98 else "yes", ratios[-1]))
    print_table(
        "Against Naive, on common words",
        ["query", "default ms", "naive ms", "naive finished", "times faster"],
        [*rows, ("geometric mean", "", "", "", geometric_mean(ratios))],
    )


def generators(lab: Lab) -> None:
    """Sparse has the generator make all its networks before it runs any."""
    if lab.has_shared:
        db, text = lab.sample("chinook"), "zeppelin stairway heaven led rock page plant jimmy robert music"
    else:
        db, text = lab.bibliography(), " ".join(["alphak", *(word(number) for number in range(900, 909))])
    names, sizes = ("match", "matcngen", "discover"), list(range(2, 11))
    rows = []
    times: dict[str, list[float]] = {name: [] for name in names}
    with db:
        for size in sizes:
            row: list[object] = [size]
            for name in names:
                options = {"generator": name, "algorithm": "sparse"}
                query = " ".join(text.split()[:size])
                done = counts(db, query, semantics="all", max_size=6, timeout_ms=LIMIT_MS, options=options)
                times[name].append(done["making ms"])
                cut = done["timed out"] and not done["probes"]
                row.append(f"{done['networks']:,} in {done['making ms']:,.1f} ms" + " (limit)" * bool(cut))
            rows.append(row)
    print_table(f"Generators: networks of up to 6 rows, from the words {text}", ["words", *names], rows)
    draw(lab, "generators", f"milliseconds (limit {LIMIT_MS})", {"words": (sizes, times)})


def _measure(db: Connection, query: str, given: dict[str, int], **options: str) -> tuple[float, str]:
    arguments = {**given, "timeout_ms": LIMIT_MS, "options": options}
    done = counts(db, query, **arguments)
    if done["timed out"]:
        return LIMIT_MS, f"limit ({done['probes']:,})"
    work = search(db, query, **arguments)
    first = once(work)
    ms = first if first > 300 else by_turns(work, most=5)[0]
    return ms, f"{ms:,.0f} ({done['probes']:,})"

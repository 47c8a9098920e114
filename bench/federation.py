"""Measures summaries and the choice of sources, on DBLP split by venue: python -m bench.federation."""

import argparse
import random
import sys
from dataclasses import dataclass
from statistics import mean, median

from kwsearch.cli.throwaway import throwaway_cluster

from .federation_queries import draw_query
from .federation_sources import Source, add_sources, make_coordinator, seconds, split, whole_venue
from .lab import SHARED, Connection
from .measure import once, print_table, search, search_sql, statement

DUMP = SHARED / "data" / "dblp.sql.gz"
CHOSEN = 3
ANSWERS_EACH = 50
PAPERS_ROWS = 50_000
METHODS = {"gks": "G-KS", "mks": "M-KS", "frequency": "word frequency", "known": "most answers, once known"}

# Sources that hold every word, by how many rows hold each. It knows nothing of what connects.
BY_FREQUENCY = """
SELECT server FROM _kwsearch.source, unnest(string_to_array(%s, ' ')) AS typed, LATERAL (
    SELECT max(holders) AS holders FROM _kwsearch.source_word
    WHERE source = id AND word = (ts_lexize('english_stem', typed))[1]) AS found
GROUP BY server HAVING count(holders) = count(*) ORDER BY sum(ln(1 + holders)) DESC, server
"""
ADD_A_PAPER = """
WITH new AS (
    INSERT INTO paper SELECT -1, title, (SELECT max(venue_id) FROM paper) FROM paper ORDER BY id LIMIT 1 RETURNING id)
INSERT INTO writes SELECT author.id, new.id, 1 FROM new, author ORDER BY author.id LIMIT 3
"""


@dataclass
class Trial:
    """One query: the scores of the answers in every source, and each method's candidates, best first."""

    scores: dict[str, list[float]]
    candidates: dict[str, list[str]]
    select_ms: float
    search_all_ms: float
    search_chosen_ms: float

    def judge(self, method: str) -> tuple[float, float, float, float]:
        """Candidates, the paper's precision and recall, and the share of the ten best answers (or their equals)."""
        picked = [self.scores[name] for name in self.candidates[method][:CHOSEN]]
        most = sum(len(self.scores[name]) for name in self.candidates["known"][:CHOSEN])
        top = sorted((score for own in self.scores.values() for score in own), reverse=True)[:10]
        found = sum(score >= top[-1] for own in picked for score in own)
        precision, recall = sum(map(bool, picked)) / CHOSEN, sum(map(len, picked)) / most
        return len(self.candidates[method]), precision, recall, min(found / len(top), 1)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.federation", description=__doc__)
    parser.add_argument("--queries", type=int, default=100, help="of each length (default: 100)")
    parser.add_argument("--rows", type=int, default=10_000, help="in a source, at most; 0 for all (default: 10000)")
    arguments = parser.parse_args()
    if not DUMP.exists():
        sys.exit(f"This benchmark needs the DBLP sample at ../shared/data/{DUMP.name}, beside the repository.")
    with throwaway_cluster(settings={"max_wal_size": "4GB"}) as cluster:
        whole = cluster.connect(cluster.load(DUMP, "whole"))
        coordinator, sources = make_coordinator(cluster), split(cluster, whole, arguments.rows)
        add_sources(cluster, coordinator, sources)
        report_selection(coordinator, sources, arguments.queries)
        large = whole_venue(cluster, whole, PAPERS_ROWS)
        add_sources(cluster, coordinator, [large])
        report_summaries(sources, large)
        report_update(coordinator, large)


def report_summaries(sources: list[Source], large: Source) -> None:
    by_size = sorted(sources, key=lambda source: source.rows)
    groups = {
        "the smallest source": by_size[:1],
        "the largest source": by_size[-1:],
        f"all {len(sources)} sources": sources,
        f"the whole of {large.venue}": [large],
    }
    measures = ("rows", "edges", "build_seconds", "processor_seconds", "megabytes", "fetch_seconds")
    print_table(
        "Summaries at distance 4",
        ["Database", "Rows", "Edge entries", "Build, s", "Of it on the processor, s", "MB", "Fetch, s"],
        [
            [title, *(float(sum(getattr(source, name) for source in own)) for name in measures)]
            for title, own in groups.items()
        ],
    )


def report_selection(coordinator: Connection, sources: list[Source], queries: int) -> None:
    chance = random.Random(1)
    trials = {
        words: [try_query(coordinator, sources, draw_query(sources, words, chance)) for _ in range(queries)]
        for words in range(2, 6)
    }
    print_table(
        f"The top {CHOSEN} of {len(sources)} sources, {queries} queries of each length",
        ["Words", "Method", "Candidates", "Precision", "Recall", "Top 10 found"],
        [
            [words, title, *(float(mean(column)) for column in zip(*(trial.judge(method) for trial in own)))]
            for words, own in trials.items()
            for method, title in METHODS.items()
        ],
    )
    print_table(
        "Time, median ms",
        ["Words", "Select", "Search all", "Select / search all, % of total time", f"kw_search_sources, n = {CHOSEN}"],
        [
            [
                words,
                median(trial.select_ms for trial in own),
                median(trial.search_all_ms for trial in own),
                100 * sum(trial.select_ms for trial in own) / sum(trial.search_all_ms for trial in own),
                median(trial.search_chosen_ms for trial in own),
            ]
            for words, own in trials.items()
        ],
    )
    lost = sum(
        len({*trial.candidates["known"]} - {*trial.candidates["gks"]}) for own in trials.values() for trial in own
    )
    print(f"\nSources with an answer that G-KS ruled out: {lost}", flush=True)


def try_query(coordinator: Connection, sources: list[Source], query: str) -> Trial:
    every = search_sql(query, k=ANSWERS_EACH, semantics="all", max_size=5, timeout_ms=0, options={"cutoff": 0})
    scores = {source.name: [row[1] for row in source.db.execute(every.encode())] for source in sources}
    candidates = {
        "known": sorted(filter(scores.get, scores), key=lambda name: -len(scores[name])),
        "frequency": [name for (name,) in coordinator.execute(BY_FREQUENCY, [query])],
    }
    for method in ("gks", "mks"):
        select = search_sql(query, "kw_select_sources", n=len(sources), method=method)
        candidates[method] = [row[1] for row in coordinator.execute(select.encode())]
    # Both sides are warm, and searching all has its connections open: the comparison that is hardest on selection.
    return Trial(
        scores,
        candidates,
        once(statement(coordinator, search_sql(query, "kw_select_sources"))),
        sum(once(search(source.db, query, semantics="all", max_size=5)) for source in sources),
        once(statement(coordinator, search_sql(query, "kw_search_sources", semantics="all", max_size=5))),
    )


def report_update(coordinator: Connection, source: Source) -> None:
    source.db.execute(ADD_A_PAPER)
    print_table(
        f"After one new paper with three authors in {source.venue}",
        ["kw_source_status, s", "kw_summarize, s", "kw_refresh_sources, s"],
        [
            [
                seconds(coordinator, "SELECT * FROM kw_source_status()"),
                seconds(source.db, "SELECT kw_summarize(4)"),
                seconds(coordinator, "SELECT * FROM kw_refresh_sources()"),
            ]
        ],
    )


if __name__ == "__main__":
    main()

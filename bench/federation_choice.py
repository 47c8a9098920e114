"""How well each method chooses among the sources, and how long a search of them takes."""

import random
from collections.abc import Callable, Sequence
from operator import truediv
from statistics import mean, median

from .federation_queries import draw_query, draw_related_words
from .federation_sources import Source, cost_of
from .lab import Connection
from .measure import once, print_table, search, search_sql, statement

CHOSEN = 3
ANSWERS_EACH = 50
METHODS = ("nearest", "gks", "mks")
BACKENDS = "SELECT pid FROM pg_stat_activity WHERE backend_type = 'client backend'"

# Sources that hold the most words, by how many rows hold each. It knows nothing of what connects.
BY_FREQUENCY = """
SELECT server FROM _kwsearch.source, unnest(string_to_array(%s, ' ')) AS typed, LATERAL (
    SELECT max(holders) AS holders FROM _kwsearch.source_word
    WHERE source = id AND word = (ts_lexize('english_stem', typed))[1]) AS found
GROUP BY server HAVING count(holders) = count(*) OR (%s AND count(holders) > 0)
ORDER BY count(holders) DESC, sum(ln(1 + holders)) DESC, server
"""


class Trial:
    """One query: in each source the scores of the answers with the most words, and each method's candidates."""

    def __init__(self, coordinator: Connection, sources: list[Source], query: str, semantics: str) -> None:
        every = search_sql(query, k=ANSWERS_EACH, semantics=semantics, max_size=5, timeout_ms=0, options={"cutoff": 0})
        every = every.replace("*", "score, cardinality(string_to_array(matched, ' '))", 1)
        answers = {source.name: source.db.execute(every.encode()).fetchall() for source in sources}
        most = max(words for own in answers.values() for _, words in own)
        self.scores = {name: [score for score, words in own if words == most] for name, own in answers.items()}
        self.candidates = {}
        for method in METHODS:
            select = search_sql(query, "kw_select_sources", n=len(sources), semantics=semantics, method=method)
            self.candidates[method] = [row[1] for row in coordinator.execute(select.encode())]
        by_frequency = coordinator.execute(BY_FREQUENCY, [query, semantics == "any"])
        self.candidates["word frequency"] = [name for (name,) in by_frequency]
        self.answering = sorted(filter(self.scores.get, self.scores), key=lambda name: -len(self.scores[name]))
        self.candidates["most answers, once known"] = self.answering

    def judge(self, method: str) -> tuple[float, float, float, float]:
        """Candidates, the paper's precision and recall, and the share of the ten best answers (or their equals)."""
        picked = [self.scores[name] for name in self.candidates[method][:CHOSEN]]
        most = sum(len(self.scores[name]) for name in self.answering[:CHOSEN])
        top = sorted((score for own in self.scores.values() for score in own), reverse=True)[:10]
        found = sum(score >= top[-1] for own in picked for score in own)
        precision, recall = sum(map(bool, picked)) / CHOSEN, sum(map(len, picked)) / most
        return len(self.candidates[method]), precision, recall, min(found / len(top), 1)


def report_top_ten(coordinator: Connection, sources: list[Source], queries: int) -> None:
    """Queries that have an answer, under all."""
    _report(coordinator, sources, "all", (2, 3, 4, 5), queries, lambda *more: draw_query(sources, *more))


def report_as_in_the_paper(coordinator: Connection, sources: list[Source], queries: int) -> None:
    """Its section 6.2: five words that are related in pairs, under any."""
    _report(coordinator, sources, "any", (5,), queries, lambda *more: draw_related_words(coordinator, sources, *more))


def report_time(coordinator: Connection, sources: list[Source], queries: int) -> None:
    """Both sides are warm, and have their connections open. Processor time is that of all backends."""
    chance, rows = random.Random(1), []
    for semantics in ("auto", "all"):
        for words in (2, 3, 5):
            times, used = [], []
            for query in (draw_query(sources, words, chance) for _ in range(max(queries // 5, 1))):
                together = statement(coordinator, search_sql(query, "kw_search_sources", semantics=semantics))
                select = statement(coordinator, search_sql(query, "kw_select_sources", semantics=semantics))
                each = [search(source.db, query, semantics=semantics) for source in sources]
                for work in (together, *each):
                    work()
                backends = [pid for (pid,) in coordinator.execute(BACKENDS)]
                sides = cost_of(backends, together), cost_of(backends, *each)
                times.append((once(select), *(seconds * 1000 for seconds, _ in sides)))
                used.append([seconds for _, seconds in sides])
            (_, *by_clock), on_processor = (list(map(sum, zip(*own))) for own in (times, used))
            rows.append([semantics, words, *map(median, zip(*times)), truediv(*by_clock), truediv(*on_processor)])
    heading = ["kw_select_sources", "kw_search_sources", "Each in turn", "Ratio of the totals", "On the processor"]
    print_table(f"Searching {len(sources)} sources, median ms", ["Semantics", "Words", *heading], rows)


def _report(
    coordinator: Connection,
    sources: list[Source],
    semantics: str,
    lengths: Sequence[int],
    queries: int,
    draw: Callable[[int, random.Random], str],
) -> None:
    chance = random.Random(1)
    trials = {
        words: [Trial(coordinator, sources, draw(words, chance), semantics) for _ in range(queries)]
        for words in lengths
    }
    print_table(
        f"The top {CHOSEN} of {len(sources)} sources under {semantics}, {queries} queries of each length",
        ["Words", "Method", "Candidates", "Precision", "Recall", "Top 10 found"],
        [
            [words, method, *(float(mean(column)) for column in zip(*(trial.judge(method) for trial in own)))]
            for words, own in trials.items()
            for method in own[0].candidates
        ],
    )
    lost = sum(len({*trial.answering} - {*trial.candidates["gks"]}) for own in trials.values() for trial in own)
    print(f"\nSources with an answer that were ruled out: {lost}", flush=True)

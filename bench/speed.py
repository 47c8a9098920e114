"""The default search against the SQL of an expert who knows the right join."""

from statistics import geometric_mean, median

from .generated import word
from .lab import SHARED, Lab, add_plain_indexes, application_queries, read_toml
from .measure import by_turns, once, print_table, search, search_sql, statement

Case = tuple[str, str]


def _holds(column: str, words: str) -> str:
    return f"to_tsvector('simple', {column}) @@ '{' & '.join(words.split())}'"


def coauthors(first: str, second: str) -> Case:
    return f"{first} {second}", (
        "SELECT * FROM author a JOIN writes w ON w.author_id = a.id JOIN paper p ON p.id = w.paper_id"
        " JOIN writes x ON x.paper_id = p.id JOIN author b ON b.id = x.author_id"
        f" WHERE {_holds('a.name', first)} AND {_holds('b.name', second)} AND a.id <> b.id"
        " ORDER BY length(a.name) + length(b.name) LIMIT 10"
    )


def author_and_title(name: str, title: str) -> Case:
    return f"{name} {title}", (
        "SELECT * FROM author a JOIN writes w ON w.author_id = a.id JOIN paper p ON p.id = w.paper_id"
        f" WHERE {_holds('a.name', name)} AND {_holds('p.title', title)}"
        " ORDER BY length(a.name) + length(p.title) LIMIT 10"
    )


def one_table(table: str, column: str, words: str) -> Case:
    return words, f"SELECT * FROM {table} WHERE {_holds(column, words)} ORDER BY length({column}) LIMIT 10"


def title_and_venue(title: str, venue: str, year: int) -> Case:
    return f"{title} {venue} {year}", (
        f"SELECT * FROM paper p JOIN venue v ON v.id = p.venue_id WHERE {_holds('v.name', venue)} AND v.year = {year}"
        f" AND {_holds('p.title', title)} ORDER BY length(p.title) LIMIT 10"
    )


def yardstick(lab: Lab) -> Case:
    """Two rare names, joined through five rows."""
    return coauthors("dewitt", "widom") if lab.has_shared else coauthors("alphak", "betak")


def _other_cases(lab: Lab) -> list[Case]:
    if lab.has_shared:
        return [
            coauthors("stonebraker", "hellerstein"),
            coauthors("bengio", "courville"),
            author_and_title("ullman", "datalog"),
            author_and_title("faloutsos", "graph mining"),
            author_and_title("chen", "networks"),
            author_and_title("li yang", "detection"),
            one_table("author", "name", "zhang"),
            one_table("paper", "title", "models"),
            one_table("paper", "title", "reinforcement learning"),
            title_and_venue("topic model", "kdd", 2018),
        ]
    return [
        yardstick(lab),
        author_and_title("alphak", word(5)),
        author_and_title("oftenk", "commonk"),
        one_table("author", "name", "oftenk"),
        one_table("paper", "title", "commonk"),
        one_table("paper", "title", f"commonk {word(6)}"),
        title_and_venue("commonk", word(60010), 2005),
    ]


def run(lab: Lab) -> None:
    if lab.has_shared:
        cases = read_toml(SHARED / "cases" / "speed.toml")
        rows = []
        for name, columns in cases["indexes"].items():
            with lab.sample(name) as db:
                add_plain_indexes(db, columns)
                for case in cases["case"]:
                    if case["database"] == name:
                        rows.append((case["query"], by_turns(search(db, case["query"]), statement(db, case["sql"]))))
        _report("Against hand-written SQL", rows)
    with lab.bibliography() as db:
        rows = [(query, by_turns(search(db, query), statement(db, sql))) for query, sql in _other_cases(lab)]
        _report("Other words of the same shapes" if lab.has_shared else "Against hand-written SQL", rows)


def applications(lab: Lab) -> None:
    """The judged queries on real applications' databases, which have no one right SQL."""
    if not lab.has_shared:
        print("\nThe speed on applications needs the shared samples.")
        return
    timed: dict[str, list[tuple[float, float, bool, str]]] = {}
    with lab.bibliography() as other:
        stick = statement(other, yardstick(lab)[1])
        for name, queries in application_queries().items():
            with lab.sample(name) as db:
                for query in queries:
                    ms, unit = by_turns(search(db, query), stick, seconds=0.3, most=9)
                    timed_out = any(answer[6] for answer in search(db, query)())
                    timed.setdefault(name, []).append((ms / unit, ms, timed_out, query))
    timed["all"] = [case for cases in timed.values() for case in cases]
    rows = []
    for name, cases in timed.items():
        sticks, times, late, _ = zip(*cases)
        rows.append((name, len(cases), median(times), median(sticks), max(sticks), sum(late), max(cases)[3]))
    heading = ["database", "queries", "median ms", "median yardsticks", "worst", "timed out", "the slowest"]
    print_table("Applications", heading, rows)


def first_search(lab: Lab) -> None:
    query, sql = yardstick(lab)
    with lab.bibliography() as warm:
        rounds = []
        for _ in range(11):
            times = by_turns(statement(warm, sql), most=5)
            for text in (search_sql(query), sql):
                with lab.cluster.connect(warm.info.dbname) as fresh:
                    times.append(once(statement(fresh, text)))
            rounds.append(times)
    warm_sql, first, first_sql = map(median, zip(*rounds))
    print_table(
        f"The first search of a connection: {query}",
        ["first search ms", "warm SQL ms", "ratio", "first SQL of a connection ms", "ratio"],
        [(first, warm_sql, first / warm_sql, first_sql, first / first_sql)],
    )


def _report(title: str, rows: list[tuple[str, list[float]]]) -> None:
    table: list[tuple[object, ...]] = [(query, ours, theirs, ours / theirs) for query, (ours, theirs) in rows]
    ratios = [ours / theirs for _, (ours, theirs) in rows]
    table += [("geometric mean", "", "", geometric_mean(ratios)), ("worst", "", "", max(ratios))]
    print_table(title, ["query", "kw_search ms", "SQL ms", "ratio"], table)

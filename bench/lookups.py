"""Finding the rows that hold a word or value: awkward words, long documents, a large table and row security."""

from statistics import geometric_mean
from typing import Any

from .generated import word
from .lab import Connection, Lab
from .measure import by_turns, print_table, search, search_sql, statement
from .speed import yardstick

_AWKWARD = (
    "a*",
    "s* widom",
    "graph m*",
    "stonebrakr",
    "lerning",
    "hinton backpropagaton",
    "j widom",
    "j d ullman",
    "papers by jennifer widom about data streams",
    "A Unified Theory of Quantum Banana Ripening with Deep Neural Networks",
)
_DOCUMENTS = 20_000
_ORDERS = 10_000_000


def awkward(lab: Lab) -> None:
    if lab.has_shared:
        with lab.bibliography() as db:
            _report(lab, db, "Prefixes, typos, initials and sentences", _AWKWARD)


def documents(lab: Lab) -> None:
    common, second, rare = word(3), word(4), word(29_000)
    with lab.generated("documents", _fill_documents) as db:
        queries = (rare, word(300), common, f'"{common} closing"', f'"{common} {second}"')
        _report(
            lab, db, f"{_DOCUMENTS:,} documents of 3 KB: words, a phrase that none holds, and one that many do", queries
        )


def large_table(lab: Lab) -> None:
    with lab.generated("orders", _fill_orders) as db:
        number, amount = db.execute("SELECT number, amount FROM orders WHERE id = %s", [_ORDERS // 3]).fetchall()[0]
        _report(lab, db, f"An order number and an amount among {_ORDERS:,} rows", (str(number), f"${amount:,}"))
        sizes = (
            "SELECT pg_relation_size(oid) / 2 ^ 20, pg_table_size('orders') / 2 ^ 20 FROM pg_class WHERE relam = 2742"
        )
        print_table("Its size", ["index MB", "table MB"], db.execute(sizes).fetchall())


def policy(lab: Lab) -> None:
    rare = "middleware fagin" if lab.has_shared else "alphak"
    with lab.bibliography() as db, db.transaction(force_rollback=True):
        db.execute("CREATE ROLE reader; GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader")
        db.execute("ALTER TABLE paper ENABLE ROW LEVEL SECURITY; CREATE POLICY most ON paper USING (id % 10 <> 0)")

        def under_policy() -> None:
            db.execute(f"SET ROLE reader; {search_sql(rare)}; RESET ROLE".encode(), prepare=False)

        (scanning,) = by_turns(under_policy)
        db.execute("SELECT kw_configure('paper', index_under_policy => true); SELECT kw_index('{paper}')")
        indexed, free = by_turns(under_policy, search(db, rare))
    heading = ["scanning ms", "index_under_policy ms", "no policy ms", "ratio"]
    print_table("A rare word under row-level security", heading, [(scanning, indexed, free, indexed / free)])


def _report(lab: Lab, db: Connection, title: str, queries: tuple[str, ...]) -> None:
    rows: list[tuple[Any, ...]] = []
    with lab.bibliography() as other:
        for query in queries:
            taken, stick = by_turns(search(db, query), statement(other, yardstick(lab)[1]))
            found = db.execute(f"SELECT count(*), bool_or(timed_out) FROM ({search_sql(query)}) AS s".encode())
            rows.append((query, taken, taken / stick, *found.fetchall()[0]))
    mean = ("geometric mean", "", geometric_mean(row[2] for row in rows), "", "")
    print_table(title, ["query", "ms", "yardsticks", "answers", "timed out"], [*rows, mean])


def _fill_documents(db: Connection) -> None:
    """Words with frequencies that fall off as in a language. The word that opens each is nowhere else."""
    db.execute("SELECT setseed(0.5)")
    db.execute("CREATE TABLE document (id int PRIMARY KEY, body text)")
    db.execute(
        """INSERT INTO document
           SELECT id, 'Closing ' || string_agg(word, CASE WHEN n %% 12 = 0 THEN '. ' ELSE ' ' END)
           FROM (SELECT id, n, floor(30000 ^ random()) AS rank
                 FROM generate_series(1, %s) id, generate_series(1, 460) n) AS drawn
           JOIN unnest(%s::text[]) WITH ORDINALITY AS vocabulary (word, rank) USING (rank)
           GROUP BY id""",
        [_DOCUMENTS, [word(rank) for rank in range(1, 30_001)]],
    )


def _fill_orders(db: Connection) -> None:
    db.execute("SELECT setseed(0.5)")
    db.execute(
        f"""CREATE TABLE orders AS
            SELECT id, 700000000 + id * 7 AS number, round((random() * 90000)::numeric, 2) AS amount
            FROM generate_series(1, {_ORDERS}) AS id;
            ALTER TABLE orders ADD PRIMARY KEY (id)""".encode()
    )

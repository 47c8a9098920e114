"""`kwsearch search`."""

from dataclasses import dataclass, field
from typing import Any

import psycopg
from psycopg import sql
from psycopg.types.json import Jsonb
from rich.console import Console
from rich.padding import Padding
from rich.text import Text

from .connection import Database, Target, open_database
from .errors import ExitCode
from .export import write_csv, write_json
from .tree import draw_answer

# Lines are not wrapped for a pipe or a file.
UNLIMITED_WIDTH = 10_000

TYPES = {"k": "int", "skip": "int", "max_size": "int", "timeout_ms": "int", "tables": "text[]::regclass[]"}


@dataclass(frozen=True)
class Search:
    """The arguments of kw_search. Those left out keep the extension's defaults."""

    query: str
    arguments: dict[str, object] = field(default_factory=dict)
    options: dict[str, object] = field(default_factory=dict)

    def run(self, database: Database, function: str, columns: str, **options: object) -> psycopg.Cursor[Any]:
        values = {"query": self.query, **self.arguments, "options": Jsonb(self.options | options)}
        # Bound on the server, so that a "%" in the schema's name is not taken for a placeholder.
        arguments = ", ".join(
            f"{name} => ${number}" + (f"::{TYPES[name]}" if name in TYPES else "")
            for number, name in enumerate(values, 1)
        )
        statement = sql.SQL("SELECT {} FROM {}({}) AS answer").format(
            sql.SQL(columns), database.function(function), sql.SQL(arguments)
        )
        return psycopg.RawCursor(database.connection).execute(statement, list(values.values()))


def search(target: Target, request: Search, output: str) -> ExitCode:
    with open_database(target) as database:
        return {"tree": show_tree, "json": show_json, "csv": show_csv}[output](database, request)


def show_json(database: Database, request: Search) -> ExitCode:
    answers = request.run(database, "kw_search", "timed_out, to_json(answer)::text").fetchall()
    write_json([text for _, text in answers])
    return _outcome(database, [timed_out for timed_out, _ in answers])


def show_csv(database: Database, request: Search) -> ExitCode:
    cursor = request.run(database, "kw_search_rows", "*")
    header = [column.name for column in cursor.description or ()]
    rows = cursor.fetchall()
    write_csv(header, rows)
    return _outcome(database, [row[header.index("timed_out")] for row in rows])


def show_tree(database: Database, request: Search) -> ExitCode:
    # The links come from one function and the snippets from another, so both must see the same rows.
    with database.connection.transaction():
        database.connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        answers = request.run(database, "kw_search", "rank, score, timed_out, tuples").fetchall()
        columns = "rank, score, position, label, column_name, snippet"
        flat = request.run(database, "kw_search_rows", columns, snippet="html").fetchall() if answers else []
    # Where a time limit made the two runs differ, a row finds no snippet here and lists its words instead.
    snippets = {row[:4]: row[4:] for row in flat if row[5]}
    console = Console()
    if not console.is_terminal:
        console.width = UNLIMITED_WIDTH
    colour = console.color_system is not None and not console.no_color
    for rank, score, _, rows in answers:
        own = [snippets.get((rank, score, position, row["label"])) for position, row in enumerate(rows, 1)]
        console.print(Text.assemble((f"{rank}.", "bold"), (f" score {score:.3g}", "dim")))
        console.print(Padding(draw_answer(rows, own, colour), (0, 0, 0, 3), expand=False))
    outcome = _outcome(database, [timed_out for _, _, timed_out, _ in answers])
    database.report_notices()
    if not answers:
        Console(stderr=True).print("No answers.")
    return outcome


def _outcome(database: Database, timed_out: list[bool]) -> ExitCode:
    if any(timed_out):
        return ExitCode.TIMED_OUT
    return ExitCode.OK if timed_out else ExitCode.NEGATIVE

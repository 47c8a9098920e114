"""`kwsearch search`."""

from collections.abc import Sized
from dataclasses import dataclass, field
from typing import Any

import psycopg
from psycopg import sql
from psycopg.types.json import Jsonb
from rich.text import Text

from .connection import Database, Target, open_database
from .console import Console
from .errors import ExitCode
from .export import write_csv, write_json
from .terminal import report
from .tree import draw_answer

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
    answers = [text for (text,) in request.run(database, "kw_search", "to_json(answer)::text")]
    write_json(answers)
    return _outcome(database, answers)


def show_csv(database: Database, request: Search) -> ExitCode:
    cursor = request.run(database, "kw_search_rows", "*")
    rows = cursor.fetchall()
    write_csv([column.name for column in cursor.description or ()], rows)
    return _outcome(database, rows)


def show_tree(database: Database, request: Search) -> ExitCode:
    # The links come from one function and the snippets from another, so both must see the same rows.
    with database.connection.transaction():
        database.connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        answers = request.run(database, "kw_search", "rank, score, tuples").fetchall()
        notices = database.notices.copy()
        columns = "rank, score, position, label, column_name, snippet"
        flat = request.run(database, "kw_search_rows", columns, snippet="html").fetchall() if answers else []
        database.notices = notices
    # Where a time limit made the two runs differ, a row finds no snippet here, and is marked less exactly.
    snippets = {row[:4]: row[4:] for row in flat if row[5]}
    console = Console()
    for rank, score, rows in answers:
        own = [snippets.get((rank, score, position, row["label"] or None)) for position, row in enumerate(rows, 1)]
        console.print(Text.assemble((f"{rank}.", "bold"), (f" score {score:.3g}", "dim")))
        console.print(draw_answer(rows, own, console.has_colour))
    outcome = _outcome(database, answers)
    database.report_notices()
    if not answers:
        report("notice", "no answers")
    return outcome


def _outcome(database: Database, answers: Sized) -> ExitCode:
    # The timed_out column cannot tell of a search that found nothing in its time, but the warning can.
    if any(notice.severity == "warning" and "time limit" in notice.message for notice in database.notices):
        return ExitCode.TIMED_OUT
    return ExitCode.OK if answers else ExitCode.NEGATIVE

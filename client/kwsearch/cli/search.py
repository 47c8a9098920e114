"""`kwsearch search`."""

import contextlib
import dataclasses
from dataclasses import dataclass, field
from typing import Any

from rich.text import Text

from ..database import Database
from ..errors import BadArgument, NotInstalled
from ..results import FlatRow, Results, SourceAnswer
from .connection import Target, open_database
from .console import Console
from .errors import ExitCode
from .export import write_csv, write_json
from .terminal import printable, report, report_notices
from .tree import draw_answer

SOURCE_COLUMNS = ("source", "rank", "score", "summary", "network", "size", "matched", "timed_out", "sql")


@dataclass(frozen=True)
class Search:
    """The arguments of kw_search, or of kw_search_sources. Those left out keep their defaults."""

    query: str
    arguments: dict[str, Any] = field(default_factory=dict)
    options: dict[str, object] = field(default_factory=dict)
    in_sources: bool = False

    def answers(self, database: Database, **options: object) -> Results[Any]:
        method = database.search_sources if self.in_sources else database.search
        return method(self.query, options=self.options | options, **self.arguments)


def search(target: Target, request: Search, output: str) -> ExitCode:
    with open_database(target) as database:
        return show(database, request, output)


def show(database: Database, request: Search, output: str = "tree") -> ExitCode:
    found = {"tree": _show_tree, "json": _show_json, "csv": _show_csv}[output](database, request)
    report_notices(found.notices)
    if not found and output == "tree":
        report("notice", "no answers", None if request.in_sources else _hint_of_sources(database))
    return ExitCode.TIMED_OUT if found.timed_out else ExitCode.OK if found else ExitCode.NEGATIVE


def _hint_of_sources(database: Database) -> str | None:
    with contextlib.suppress(NotInstalled):
        if database.ask("browse.overview").value["sources"]:
            return "Only this database was searched. --sources searches its sources."
    return None


def _show_json(database: Database, request: Search) -> Results[Any]:
    answers = request.answers(database)
    write_json(answers.json)
    return answers


def _show_csv(database: Database, request: Search) -> Results[Any]:
    rows: Results[Any]
    if request.in_sources:
        rows, columns = request.answers(database), list(SOURCE_COLUMNS)
    else:
        rows = database.search_rows(request.query, options=request.options, **request.arguments)
        columns = [column.name for column in dataclasses.fields(FlatRow)]
    write_csv(columns, ([getattr(row, column) for column in columns] for row in rows))
    return rows


def _show_tree(database: Database, request: Search) -> Results[Any]:
    answers = _with_snippets(database, request)
    console = Console()
    for answer in answers:
        source = f" in {printable(answer.source)}," if isinstance(answer, SourceAnswer) else ""
        console.print(Text.assemble((f"{answer.rank}.{source}", "bold"), (f" score {answer.score:.3g}", "dim")))
        console.print(draw_answer(answer.tuples, console.has_colour))
    return answers


def _with_snippets(database: Database, request: Search) -> Results[Any]:
    """Version 0.1.0 of the extension refuses the option, before it searches."""
    try:
        return request.answers(database, snippet="html")
    except BadArgument as error:
        if 'option "snippet"' not in error.message:
            raise
    return request.answers(database)

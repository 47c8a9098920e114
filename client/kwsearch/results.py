"""What the library returns. The names are those of the SQL functions' columns."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from decimal import Decimal
from typing import Any, Literal, TypeVar

# Before 3.12 pydantic refuses the standard one. psycopg brings this package, but installing must work without both.
try:
    from typing_extensions import TypedDict
except ImportError:
    from typing import TypedDict

T = TypeVar("T")


@dataclass(frozen=True)
class Notice:
    """Something that the user should be told, such as how the query was read."""

    level: Literal["notice", "warning"]
    message: str
    hint: str | None = None
    detail: str | None = None

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Reply:
    """What a command of the engine returned."""

    json: str  # in which numbers have all their digits
    notices: Sequence[Notice] = ()

    @property
    def value(self) -> Any:
        return json.loads(self.json, parse_int=_whole_number)


def _whole_number(digits: str) -> int:
    """A numeric may have more digits than int() takes from text."""
    return int(digits if len(digits) < 640 else Decimal(digits))


class Results(list[T]):
    """A list, with the notices of the call that made it."""

    def __init__(self, items: Iterable[T], reply: Reply) -> None:
        super().__init__(items)
        self.notices = list(reply.notices)
        self.json = reply.json

    @property
    def timed_out(self) -> bool:
        """Whether better results may exist. It is known even where there are none."""
        warned = any(notice.level == "warning" and "time limit" in notice.message for notice in self.notices)
        return warned or any(getattr(item, "timed_out", False) for item in self)


class Link(TypedDict):
    """How a row of an answer is joined to the earlier one at place `to`."""

    to: int
    direction: Literal["references", "referenced_by"]
    name: str
    columns: list[str]
    to_columns: list[str]


class _Snippet(TypedDict, total=False):
    """Present under the option `snippet`: the marked text of each column that holds a word."""

    snippets: dict[str, str]


class AnswerRow(_Snippet):
    """One row of an answer: a member of its `tuples`."""

    table: str
    key: dict[str, Any] | None
    label: str
    row: dict[str, Any]
    matched: dict[str, list[str]]
    link: Link | None


@dataclass(frozen=True)
class Answer:
    """A tree of joined rows that holds the words: a row of kw_search."""

    rank: int
    score: float
    summary: str
    network: str
    size: int
    matched: str
    timed_out: bool
    tuples: list[AnswerRow]
    sql: str


@dataclass(frozen=True)
class SourceAnswer(Answer):
    """An answer from another database: a row of kw_search_sources."""

    source: str


@dataclass(frozen=True)
class FlatRow:
    """One row of one answer: a row of kw_search_rows."""

    rank: int
    score: float
    position: int
    table_name: str
    key: str | None
    label: str | None
    column_name: str | None
    snippet: str | None
    timed_out: bool


@dataclass(frozen=True)
class Form:
    """A join that has not been run. `form` is plain JSON, so it can be kept and given to `run_form` later."""

    rank: int
    summary: str
    network: str
    form: dict[str, Any]
    score: float | None
    size: int | None
    matched: str | None


@dataclass(frozen=True)
class Completion:
    """The query with its last word finished: a row of kw_complete."""

    completion: str
    table_name: str | None
    label: str | None


@dataclass(frozen=True)
class Facet:
    """A way to narrow a search: a row of kw_facets."""

    table_name: str
    column_name: str | None
    value: str | None
    answers: int
    filter: str
    label: str | None
    total: int


@dataclass(frozen=True)
class Status:
    """Whether a table or column is searched and indexed: a row of kw_status."""

    table_name: str
    column_name: str | None
    searched: bool
    reason: str | None
    indexed: bool | None
    advice: str | None


@dataclass(frozen=True)
class Suggestion:
    """A likely join that no foreign key declares: a row of kw_suggest_links."""

    child: str
    child_columns: list[str]
    parent: str
    parent_columns: list[str]
    evidence: str
    sql: str


def typed(kind: type[T], record: dict[str, Any]) -> T:
    """As json_to_record does, it ignores other members and takes missing ones for NULL."""
    return kind(*(record.get(field.name) for field in fields(kind)))  # type: ignore[arg-type]


def typed_results(kind: type[T], reply: Reply) -> Results[T]:
    return Results((typed(kind, record) for record in reply.value), reply)

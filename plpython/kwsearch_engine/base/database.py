"""All that the engine needs of PostgreSQL."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from .types import Any, Json, Protocol, T

Records = Sequence[Json]
# The text, with $1 and so on, then the type and the value of each parameter.
Statement = tuple[str, Sequence[str], Sequence[Any]]


class Cursor(Protocol):
    """A statement whose rows are fetched a few at a time."""

    def fetch(self, count: int) -> Records:
        """Fewer than were asked for means that these are the last."""

    def close(self) -> None: ...


class Database(Protocol):
    """One connection. Every method raises ServerError for an error of the server's, and can be used again after it.

    Values come as PL/Python gives them: booleans, numbers and bytes as such, arrays of built-in types as lists, and
    the rest as text. A statement must cast any other array, and any record, to text.
    """

    # Whether the schema _kwsearch is there, with this version's tables and its functions in SQL and PL/pgSQL.
    has_schema: bool

    def server_time(self, moment: float) -> float:
        """What the server's clock shows, in seconds since 1970, at this moment of time.monotonic()."""

    def execute(self, statements: Sequence[Statement]) -> list[Records]:
        """Run statements that do not depend on each other's results, and keep their plans."""

    def execute_once(self, sql: str) -> Records:
        """Run a statement that has no parameters, and whose plan is not worth keeping."""

    def defer(self, statement: Statement) -> None:
        """Run a statement before the next one. Its result is not wanted, and it should not be able to fail."""

    def notice_cancel(self) -> None:
        """Raise if the call has been cancelled. A loop that runs no statement calls this."""

    def open_cursor(self, statement: Statement) -> Cursor: ...

    def and_undo(self, work: Callable[[], T]) -> T:
        """Do work that only reads, then close its cursors, release its locks and restore its settings."""

    def report(self, level: str, message: str, hint: str | None, detail: str | None) -> None:
        """Tell the user something, as a `notice` or a `warning`."""

    def forget_plans(self) -> None: ...

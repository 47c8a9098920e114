"""`connect`, and the searching calls."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, get_args

import psycopg
from psycopg.adapt import Transformer

from .arguments import CompleteArguments, FacetArguments, SearchArguments, SourceArguments, complete
from .dsn import parse_dsn
from .engines.installation import Installation
from .engines.pipeline import statement
from .engines.runner import Engine, Runner
from .engines.values import records
from .errors import BadArgument, ConnectionFailed, ServerError
from .results import Answer, Completion, Facet, FlatRow, Form, Reply, Results, SourceAnswer, typed, typed_results
from .set_up import SetUp

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["CONNECTION_DEFAULTS", "Database", "Engine", "connect"]

# Without these, a server that vanishes from the network is waited for for hours.
CONNECTION_DEFAULTS = {
    "fallback_application_name": "kwsearch",
    "keepalives_idle": "15",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "30000",
}


def connect(target: str | psycopg.Connection[Any] = "", *, engine: Engine = "auto") -> Database:
    """`target` is a connection string, or an open connection, which stays the caller's to close.

    The engine "auto" is the extension where the database has it, and otherwise runs in this process.
    """
    if engine not in get_args(Engine):
        raise BadArgument(f'unknown engine "{engine}"', f"Use one of: {', '.join(get_args(Engine))}.")
    if isinstance(target, psycopg.Connection):
        return Database(Runner(target, engine), owned=False)
    if not isinstance(target, str):
        hint = "Pass a connection string, or a psycopg.Connection: psycopg 3, and not async."
        raise BadArgument(f"cannot search through a {type(target).__module__}.{type(target).__name__}", hint)
    connection = _open(target)
    try:
        return Database(Runner(connection, engine), owned=True)
    except BaseException:
        connection.close()
        raise


def _open(dsn: str) -> psycopg.Connection[Any]:
    try:
        settings: dict[str, Any] = CONNECTION_DEFAULTS | parse_dsn(dsn) | {"client_encoding": "UTF8"}
        return psycopg.connect(autocommit=True, **settings)
    except psycopg.ProgrammingError as error:
        raise BadArgument(f"bad connection settings: {str(error).strip()}") from None
    except psycopg.Error as error:
        hint = "Check that the server runs, and the connection string."
        raise ConnectionFailed(str(error).strip(), hint, sqlstate="08001") from None


class Database(SetUp):
    """One database, through one connection. Each method is the SQL function of that name, with its arguments."""

    def __init__(self, runner: Runner, owned: bool) -> None:
        self._runner = runner
        self._owned = owned

    def __enter__(self) -> Database:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def connection(self) -> psycopg.Connection[Any]:
        return self._runner.connection

    @property
    def engine(self) -> Literal["server", "client"]:
        return "client" if self._runner.client else "server"

    def installation(self) -> Installation:
        """What the database has of kwsearch: its `extension` and `private_version` are versions, or None."""
        return self._runner.installation()

    def close(self) -> None:
        """The caller's own connection stays open, without the statements that were prepared on it."""
        if self._owned:
            self.connection.close()
        else:
            self._runner.drop_plans()

    def cancel(self) -> None:
        """From any thread: make the running call, if there is one, raise Cancelled. It does not wait for that."""
        self._runner.cancelled.set()

    def search(self, query: str, k: int = 10, **more: Unpack[SearchArguments]) -> Results[Answer]:
        """The best trees of rows, joined by foreign keys, that hold the words of the query."""
        return typed_results(Answer, self._search("search.search", query, k, more))

    def search_rows(self, query: str, k: int = 10, **more: Unpack[SearchArguments]) -> Results[FlatRow]:
        """One flat row for each row of each answer, with a snippet."""
        return typed_results(FlatRow, self._search("search.search_rows", query, k, more))

    def find(self, table: str, query: str, k: int = 10, **more: Unpack[SearchArguments]) -> Results[dict[str, Any]]:
        """The rows of one table that the words lead to. Their values are adapted as in any query on the connection."""
        arguments = {"query": query, "k": k, **complete(SearchArguments, more)}
        relations = {"target": table, "tables": arguments.pop("tables")}
        with self._runner.transaction() as own:
            reply = self._runner.run_in(own, "search.find", arguments, relations)
            select = reply.value["statement"]
            if not select:
                return Results([], reply)
            own.set({"DateStyle": "ISO, YMD", "extra_float_digits": "1"})
            (result,) = own.run([statement(select)])
            try:
                return Results(records(result, Transformer(self.connection)), reply)
            except psycopg.DataError as error:
                hint = "Register a psycopg loader for that type, or use search()."
                raise ServerError(f"a value has no Python form: {error}", hint, sqlstate="22000") from error

    def explain(self, query: str, k: int = 10, **more: Unpack[SearchArguments]) -> str:
        """Runs a search, and tells how it went."""
        return "\n".join(self._search("search.explain", query, k, more).value)

    def complete(self, query: str, n: int = 8, **more: Unpack[CompleteArguments]) -> Results[Completion]:
        """The query with its last word finished."""
        reply = self.ask("browse.complete", query=query, n=n, **complete(CompleteArguments, more))
        return typed_results(Completion, reply)

    def facets(self, query: str, k: int = 200, **more: Unpack[FacetArguments]) -> Results[Facet]:
        """How the best answers divide by table, and by the values of columns that have few."""
        return typed_results(Facet, self.ask("browse.facets", query=query, k=k, **complete(FacetArguments, more)))

    def search_forms(self, query: str, k: int = 10, **more: Unpack[SearchArguments]) -> Results[Answer | Form]:
        """The answers and, if time ran out, forms for what was left unexplored."""
        reply = self._search("forms.search_forms", query, k, more)
        return Results(
            (typed(Form, row) if row["kind"] == "form" else typed(Answer, row) for row in reply.value), reply
        )

    def forms(self, query: str, n: int = 10) -> Results[Form]:
        """The best joins for these words, without running any."""
        return typed_results(Form, self.ask("forms.forms", query=query, n=n))

    def run_form(
        self,
        form: Form | Mapping[str, Any],
        fields: Mapping[str, Any] | None = None,
        k: int = 10,
        timeout_ms: int = 5000,
    ) -> Results[Answer]:
        """Searches for a form's words within its join. Fields add words or conditions."""
        value = form.form if isinstance(form, Form) else form
        return typed_results(Answer, self.ask("forms.run_form", form=value, fields=fields, k=k, timeout_ms=timeout_ms))

    def search_sources(self, query: str, k: int = 10, **more: Unpack[SourceArguments]) -> Results[SourceAnswer]:
        """Searches the databases that kw_add_source has registered. It needs the extension."""
        reply = self.ask("federation.search_sources", query=query, k=k, **complete(SourceArguments, more))
        return typed_results(SourceAnswer, reply)

    def ask(self, command: str, /, *, tables: Sequence[str] | None = None, **arguments: Any) -> Reply:
        """Runs a command of the engine that only reads. The commands may change in any release."""
        return self._runner.run(command, arguments, {"tables": tables})

    def _search(self, command: str, query: str, k: int, more: Mapping[str, Any]) -> Reply:
        return self.ask(command, query=query, k=k, **complete(SearchArguments, more))

"""`connect`, and the calls of the library."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import psycopg

from .errors import BadArgument, ConnectionFailed, from_sqlstate
from .results import (
    Answer,
    Completion,
    Facet,
    FlatRow,
    Form,
    Notice,
    Reply,
    Results,
    SourceAnswer,
    Status,
    typed,
    typed_results,
)

Engine = Literal["auto", "server", "client"]


def connect(target: str | psycopg.Connection[Any] = "", *, engine: Engine = "auto") -> "Database":
    """`target` is a connection string, or an open connection, which stays the caller's to close."""
    if engine not in ("auto", "server"):
        raise BadArgument(f'unknown engine "{engine}"', "Use one of: auto, server.")
    if not isinstance(target, str):
        return Database(target, owned=False)
    try:
        return Database(psycopg.connect(target, autocommit=True), owned=True)
    except psycopg.Error as error:
        raise ConnectionFailed(str(error)) from None


class Database:
    """Searches one database. The searching methods take the arguments of kw_search by name."""

    def __init__(self, connection: psycopg.Connection[Any], owned: bool) -> None:
        self.connection = connection
        self.engine: Literal["server", "client"] = "server"
        self._owned = owned

    def __enter__(self) -> "Database":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._owned:
            self.connection.close()

    def cancel(self) -> None:
        """From any thread: make the running call raise Cancelled."""
        self.connection.cancel_safe()

    def search(self, query: str, **more: Any) -> Results[Answer]:
        return typed_results(Answer, self.ask("search.search", query=query, **more))

    def search_rows(self, query: str, **more: Any) -> Results[FlatRow]:
        return typed_results(FlatRow, self.ask("search.search_rows", query=query, **more))

    def search_sources(self, query: str, **more: Any) -> Results[SourceAnswer]:
        return typed_results(SourceAnswer, self.ask("federation.search_sources", query=query, **more))

    def explain(self, query: str, **more: Any) -> str:
        return "\n".join(self.ask("search.explain", query=query, **more).value)

    def complete(self, query: str, n: int = 8, **more: Any) -> Results[Completion]:
        return typed_results(Completion, self.ask("browse.complete", query=query, n=n, **more))

    def facets(self, query: str, k: int = 200, **more: Any) -> Results[Facet]:
        return typed_results(Facet, self.ask("browse.facets", query=query, k=k, **more))

    def search_forms(self, query: str, **more: Any) -> Results[Answer | Form]:
        reply = self.ask("forms.search_forms", query=query, **more)
        return Results(
            (typed(Form, row) if row["kind"] == "form" else typed(Answer, row) for row in reply.value), reply
        )

    def forms(self, query: str, n: int = 10) -> Results[Form]:
        return typed_results(Form, self.ask("forms.forms", query=query, n=n))

    def run_form(
        self,
        form: Form | Mapping[str, Any],
        fields: Mapping[str, Any] | None = None,
        k: int = 10,
        timeout_ms: int = 5000,
    ) -> Results[Answer]:
        value = form.form if isinstance(form, Form) else form
        return typed_results(Answer, self.ask("forms.run_form", form=value, fields=fields, k=k, timeout_ms=timeout_ms))

    def status(self) -> Results[Status]:
        return typed_results(Status, self.ask("admin.status"))

    def ask(self, command: str, /, *, tables: Sequence[str] | None = None, **arguments: Any) -> Reply:
        """Run a command of the engine that only reads. The commands' names may change in any release."""
        notices: list[Notice] = []

        def keep(sent: psycopg.errors.Diagnostic) -> None:
            level: Any = (sent.severity_nonlocalized or "notice").lower()
            notices.append(Notice(level, sent.message_primary or "", sent.message_hint, sent.message_detail))

        self.connection.add_notice_handler(keep)
        try:
            with self.connection.transaction(force_rollback=True):
                (text,) = self.connection.execute(
                    "SELECT _kwsearch.ask(%s, %s::jsonb || jsonb_build_object('tables', %s::text[]::regclass[]::oid[]))"
                    "::text",
                    [command, json.dumps(arguments), tables],
                ).fetchall()[0]
        except psycopg.Error as error:
            said = error.diag
            raise from_sqlstate(
                error.sqlstate or "08006", said.message_primary or str(error), said.message_hint, said.message_detail
            ) from None
        finally:
            self.connection.remove_notice_handler(keep)
        return Reply(text, notices)

"""One call's transaction, or its savepoint in the caller's. It leaves the connection as it found it."""

import contextlib
import threading
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import psycopg
from psycopg import pq
from psycopg.pq.abc import PGresult

from ..errors import BadArgument, ConnectionFailed, Error
from .pipeline import Pipeline, Request, error_of, statement
from .values import encode, plain_reader, records

_SET = """
SELECT pg_catalog.set_config(name, value, true)
FROM ROWS FROM (pg_catalog.unnest($1), pg_catalog.unnest($2)) AS setting (name, value)
"""
_GET = "SELECT name, pg_catalog.current_setting(name) AS value FROM pg_catalog.unnest($1) AS name"
_TEXT_ARRAY = 1009


class Transaction:
    """Whatever has no result that anybody waits for travels with the next thing that has."""

    def __init__(self, pipeline: Pipeline, writes: bool) -> None:
        self.pipeline = pipeline
        self.reader = plain_reader()
        self.is_callers = pipeline.connection.pgconn.transaction_status == pq.TransactionStatus.INTRANS
        self.writes = writes
        self._waiting: list[Request] = []
        self._to_restore: dict[str, str] = {}
        self._begun = self._ended = False
        if self.is_callers:
            self.later("SAVEPOINT kwsearch_call", *([] if writes else ["SET LOCAL transaction_read_only = on"]))
        elif writes:
            self.later("BEGIN ISOLATION LEVEL READ COMMITTED")
        else:
            # All statements see the same rows, as they do in a STABLE function.
            self.later("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")

    def later(self, *requests: str | Request) -> None:
        self._waiting += [statement(own) if isinstance(own, str) else own for own in requests]

    def set(self, settings: Mapping[str, str]) -> None:
        """Until the end of the call."""
        names = encode(list(settings))
        if self.is_callers and self.writes:
            # Releasing a savepoint keeps its settings.
            before = {row["name"]: row["value"] for row in self.rows(statement(_GET, [names], [_TEXT_ARRAY]))}
            self._to_restore = before | self._to_restore
        self.later(_set(settings))

    def rows(self, request: Request) -> list[dict[str, Any]]:
        return records(self.run([request])[0], self.reader)

    def run(self, requests: Sequence[Request]) -> list[PGresult]:
        """A failure ends the call."""
        return _checked(self._exchange(requests))

    def attempt(self, requests: Sequence[Request]) -> tuple[list[PGresult], Error | None]:
        """The results up to the first failure, if any. That undoes them all, and the call can go on."""
        first, *results = self._exchange([_SAVEPOINT, *requests, _RELEASE])
        _checked([first])
        for place, result in enumerate(results):
            if result.status == pq.ExecStatus.FATAL_ERROR:
                self.later("ROLLBACK TO kwsearch_step", _RELEASE)
                return results[:place], error_of(result)
        return results[:-1], None

    @contextlib.contextmanager
    def undone(self) -> Iterator[None]:
        self.later("SAVEPOINT kwsearch_undone")
        try:
            yield
        finally:
            self.later("ROLLBACK TO kwsearch_undone", "RELEASE kwsearch_undone")

    def finish(self, requests: Sequence[Request] = ()) -> list[PGresult]:
        """Run these, and end the transaction in the same round trip."""
        if self._ended:
            return []
        if not self.is_callers:
            ending = [statement("COMMIT")]
        elif self.writes:
            ending = [_set(self._to_restore), statement("RELEASE kwsearch_call")]
        else:
            ending = _BACK_TO_CALLER
        results = _checked(self._exchange([*requests, *ending], may_cancel=bool(requests)))
        self._ended = True
        return results[: len(requests)]

    def abandon(self) -> None:
        if self._begun and not self._ended and self.pipeline.usable:
            status = self.pipeline.connection.pgconn.transaction_status
            with contextlib.suppress(psycopg.Error, Error):
                if status != pq.TransactionStatus.IDLE:
                    self.pipeline.exchange(_BACK_TO_CALLER if self.is_callers else [statement("ROLLBACK")], False)

    def _exchange(self, requests: Sequence[Request], may_cancel: bool = True) -> list[PGresult]:
        if may_cancel:
            self.pipeline.check()
        waiting, self._waiting, self._begun = self._waiting, [], True
        results = self.pipeline.exchange([*waiting, *requests], may_cancel)
        _checked(results[: len(waiting)])
        return results[len(waiting) :]


_SAVEPOINT = statement("SAVEPOINT kwsearch_step")
_RELEASE = statement("RELEASE kwsearch_step")
_BACK_TO_CALLER = [statement("ROLLBACK TO kwsearch_call"), statement("RELEASE kwsearch_call")]


@contextlib.contextmanager
def transaction(connection: psycopg.Connection[Any], cancelled: threading.Event, writes: bool) -> Iterator[Transaction]:
    with connection.lock:
        _check_idle(connection)
        cancelled.clear()
        pipeline = Pipeline(connection, cancelled)
        own = Transaction(pipeline, writes)
        with pipeline.opened():
            try:
                own.set({"client_encoding": "UTF8", "client_min_messages": "notice"})
                yield own
                own.finish()
            except BaseException:
                own.abandon()
                raise


def _check_idle(connection: psycopg.Connection[Any]) -> None:
    if connection.closed:
        raise ConnectionFailed("the connection is closed", "Connect again.", sqlstate="08003")
    status = connection.pgconn.transaction_status
    if status == pq.TransactionStatus.INERROR:
        raise BadArgument("the connection's transaction has failed", "Roll it back first.", sqlstate="25P02")
    if status == pq.TransactionStatus.ACTIVE or connection.pgconn.pipeline_status != pq.PipelineStatus.OFF:
        raise BadArgument("the connection is busy", "Finish its COPY, stream or pipeline first.", sqlstate="55006")


def _set(settings: Mapping[str, str]) -> Request:
    return statement(_SET, [encode(list(settings)), encode(list(settings.values()))], [_TEXT_ARRAY] * 2)


def _checked(results: list[PGresult]) -> list[PGresult]:
    for result in results:
        if result.status == pq.ExecStatus.FATAL_ERROR:
            raise error_of(result)
    return results

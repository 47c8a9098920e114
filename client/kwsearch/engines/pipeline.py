"""Sends several statements in one round trip, and waits for them in a way that a cancel or Ctrl-C can end."""

import contextlib
import selectors
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import psycopg
from psycopg import pq
from psycopg.pq.abc import PGconn, PGresult

from ..errors import Cancelled, ConnectionFailed, Error, from_sqlstate
from ..results import Notice

# Queues one message, which has one result.
Request = Callable[[PGconn], None]

_LOOK_UP_SECONDS = 0.02
# The server ignores a cancel that falls between two statements.
_CANCEL_AGAIN_SECONDS = 0.2
_PATIENCE_SECONDS = 5.0


class Pipeline:
    """A connection in libpq's pipeline mode, for the length of one call."""

    def __init__(self, connection: psycopg.Connection[Any], cancelled: threading.Event) -> None:
        self.connection = connection
        self.cancelled = cancelled
        self.notices: list[Notice] = []
        self._pgconn = connection.pgconn
        self._selector = selectors.DefaultSelector()
        self._unanswered = False
        self._last_words: Error | None = None

    @contextlib.contextmanager
    def opened(self) -> Iterator[None]:
        usual_handler = self._pgconn.notice_handler
        try:
            self._selector.register(self._pgconn.socket, selectors.EVENT_READ)
            self._pgconn.notice_handler = self._keep_notice
            self._pgconn.enter_pipeline_mode()
            yield
        finally:
            self._selector.close()
            self._pgconn.notice_handler = usual_handler
            if self._unanswered:
                # Nobody can tell what state it is in.
                self._pgconn.finish()
            elif not self.connection.closed:
                self._pgconn.exit_pipeline_mode()

    @property
    def usable(self) -> bool:
        return not self._unanswered and not self.connection.closed

    def check(self) -> None:
        if self.cancelled.is_set():
            raise Cancelled("the call was cancelled")

    def exchange(self, requests: Sequence[Request], may_cancel: bool = True) -> list[PGresult]:
        """One result for each request. The server skips those that follow a failure."""
        results: list[PGresult] = []
        self._unanswered, synced = True, False
        try:
            for request in requests:
                request(self._pgconn)
            self._pgconn.pipeline_sync()
            synced = True
            self._receive(results, self.cancelled.is_set if may_cancel else bool)
        except psycopg.OperationalError as error:
            raise self._lost(str(error)) from None
        except (KeyboardInterrupt, SystemExit):
            with contextlib.suppress(psycopg.Error, Error):
                if not synced:
                    self._pgconn.pipeline_sync()
                self._receive(results, lambda: True)
            raise
        return results

    def _receive(self, results: list[PGresult], should_cancel: Callable[[], bool]) -> None:
        pgconn = self._pgconn
        first_cancel = last_cancel = 0.0
        gaps = 0
        while True:
            unsent = pgconn.flush()
            pgconn.consume_input()
            while not pgconn.is_busy():
                result = pgconn.get_result()
                # None ends each request's results. Two in a row mean that an interrupt fell just after the last.
                gaps = gaps + 1 if result is None else 0
                if result is None and pgconn.status == pq.ConnStatus.BAD:
                    raise self._lost(pgconn.get_error_message())
                if gaps > 1 or (result is not None and result.status == pq.ExecStatus.PIPELINE_SYNC):
                    self._unanswered = False
                    return
                if result is not None:
                    results.append(result)
                    if result.status == pq.ExecStatus.FATAL_ERROR:
                        self._last_words = error_of(result)
            if should_cancel() and (now := time.monotonic()) > last_cancel + _CANCEL_AGAIN_SECONDS:
                first_cancel, last_cancel = first_cancel or now, now
                if now > first_cancel + _PATIENCE_SECONDS:
                    raise self._lost("the server does not answer a cancel")
                with contextlib.suppress(psycopg.Error):
                    self.connection.cancel_safe(timeout=_PATIENCE_SECONDS)
            self._selector.modify(pgconn.socket, selectors.EVENT_READ | (selectors.EVENT_WRITE if unsent else 0))
            self._selector.select(_LOOK_UP_SECONDS)

    def _lost(self, reason: str) -> ConnectionFailed:
        said = self._last_words if isinstance(self._last_words, ConnectionFailed) else None
        return ConnectionFailed(
            "the connection to the server was lost",
            "Check that the server runs, and connect again.",
            said.message if said else reason.strip().partition("\n")[0],
            said.sqlstate if said else None,
        )

    def _keep_notice(self, sent: PGresult) -> None:
        said, level = error_of(sent), _field(sent, pq.DiagnosticField.SEVERITY_NONLOCALIZED)
        if level == "FATAL":
            self._last_words = said
        elif level in ("NOTICE", "WARNING"):
            self.notices.append(
                Notice("notice" if level == "NOTICE" else "warning", said.message, said.hint, said.detail)
            )


def error_of(result: PGresult) -> Error:
    fields = pq.DiagnosticField
    return from_sqlstate(
        # An error of libpq's own has no code.
        _field(result, fields.SQLSTATE) or "08006",
        _field(result, fields.MESSAGE_PRIMARY) or result.get_error_message(),
        _field(result, fields.MESSAGE_HINT),
        _field(result, fields.MESSAGE_DETAIL),
    )


def _field(result: PGresult, field: pq.DiagnosticField) -> str | None:
    text = result.error_field(field)
    return None if text is None else text.decode(errors="replace")


def statement(sql: str, values: Sequence[bytes | None] = (), types: Sequence[int] | None = None) -> Request:
    return lambda pgconn: pgconn.send_query_params(sql.encode(), values, types)

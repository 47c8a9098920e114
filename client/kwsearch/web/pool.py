"""Shares a few connections among many requests, and cancels work that nobody waits for any more."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import psycopg
from psycopg.conninfo import conninfo_to_dict
from psycopg_pool import ConnectionPool, PoolTimeout
from starlette.requests import Request

from .. import errors
from ..database import CONNECTION_DEFAULTS, Database, connect
from . import problems
from .settings import Settings

T = TypeVar("T")

_CONNECT_SECONDS = 3
# A cancel that arrives between two calls of the library is lost.
_CANCEL_AGAIN_SECONDS = 0.05
# Some steps of a search do not heed its time limit.
_GRACE_SECONDS = 5.0
_MOST_WAITING_FOR_A_CONNECTION = 16


class _Call:
    """One request's work, which the event loop may cancel while a thread runs it."""

    def __init__(self) -> None:
        self._database: Database | None = None
        self._cancelled = False

    def run(self, database: Database, work: Callable[[Database], T]) -> T:
        self._database = database
        if self._cancelled:
            raise errors.Cancelled("nobody waits for the result")
        return work(database)

    def cancel_until(self, result: "asyncio.Future[Any]") -> None:
        if not result.done():
            self._cancelled = True
            if self._database:
                self._database.cancel()
            asyncio.get_running_loop().call_later(_CANCEL_AGAIN_SECONDS, self.cancel_until, result)


class Pool:
    """The library blocks, so each connection has a thread. Requests queue in the event loop, where leaving is free."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        defaults = CONNECTION_DEFAULTS | {"connect_timeout": "10"}
        self._connections: ConnectionPool[psycopg.Connection[Any]] = ConnectionPool(
            kwargs={**defaults, **conninfo_to_dict(settings.conninfo), "client_encoding": "UTF8", "autocommit": True},
            min_size=1,
            max_size=settings.connections,
            timeout=_CONNECT_SECONDS,
            # Left to go on trying, the pool would wait ever longer, and be slow to notice that the database is back.
            reconnect_timeout=1,
            open=False,
        )
        self._threads = ThreadPoolExecutor(settings.connections, "kwsearch")
        self._free = asyncio.Semaphore(settings.connections)
        self._waiting = 0

    def open(self) -> None:
        self._connections.open()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._connections.close()

    async def run(self, request: Request, work: Callable[[Database], T], limit_ms: int | None = None) -> T:
        """Raises Problem. `limit_ms` is the sum of the work's own time limits, if not the usual one."""
        gone = asyncio.create_task(_disconnection(request))
        try:
            await self._take_turn(gone)
            call = _Call()
            result = asyncio.get_running_loop().run_in_executor(self._threads, self._work, call, work)
            result.add_done_callback(self._end_turn)
            try:
                seconds = (limit_ms or self.settings.timeout_ms) / 1000 + _GRACE_SECONDS
                await _either(result, gone, seconds)
            finally:
                call.cancel_until(result)
            if not result.done():
                raise problems.too_slow()
            return result.result()
        finally:
            gone.cancel()

    async def _take_turn(self, gone: "asyncio.Task[None]") -> None:
        if self._waiting >= _MOST_WAITING_FOR_A_CONNECTION * max(4, self.settings.connections):
            raise problems.busy()
        turn = asyncio.create_task(self._free.acquire())
        self._waiting += 1
        try:
            await _either(turn, gone, self.settings.queue_seconds)
        finally:
            self._waiting -= 1
            too_late = turn.cancel()
        if too_late:
            raise problems.busy()

    def _end_turn(self, result: "asyncio.Future[Any]") -> None:
        self._free.release()
        # Marks the error of abandoned work as seen.
        if not result.cancelled():
            result.exception()

    def _work(self, call: _Call, work: Callable[[Database], T]) -> T:
        try:
            try:
                return self._attempt(call, work)
            except errors.ConnectionFailed:
                # After a restart the idle connections are dead too. The work only reads, so it can be done again.
                self._connections.check()
                return self._attempt(call, work)
        except PoolTimeout:
            raise problems.unreachable() from None
        except errors.Error as error:
            raise problems.from_error(error) from None

    def _attempt(self, call: _Call, work: Callable[[Database], T]) -> T:
        connection = self._connections.getconn()
        try:
            return call.run(connect(connection, engine=self.settings.engine), work)
        finally:
            self._connections.putconn(connection)


async def _either(first: "asyncio.Future[Any]", second: "asyncio.Future[Any]", seconds: float) -> None:
    await asyncio.wait([first, second], timeout=seconds, return_when=asyncio.FIRST_COMPLETED)


async def _disconnection(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass

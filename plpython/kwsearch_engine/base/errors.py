"""The engine's exceptions. Each one that reaches the user carries a SQLSTATE."""

from collections.abc import Iterable


class KwsearchError(Exception):
    """An error that reaches the user, in PostgreSQL's style."""

    sqlstate = "XX000"

    def __init__(self, message: str, hint: str | None = None, detail: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.hint = hint
        self.detail = detail


class BadArgument(KwsearchError):
    """An argument that makes no sense."""

    sqlstate = "22023"


class LimitExceeded(KwsearchError):
    """An argument that asks for too much."""

    sqlstate = "54000"


class NotPermitted(KwsearchError):
    """The caller lacks a privilege."""

    sqlstate = "42501"


class ServerError(KwsearchError):
    """An error of PostgreSQL's own, passed on with its SQLSTATE."""

    def __init__(self, sqlstate: str, message: str, hint: str | None, detail: str | None) -> None:
        super().__init__(message, hint, detail)
        self.sqlstate = sqlstate


class OutOfTime(KwsearchError):
    """The time limit ran out. A search catches this and returns what it has."""

    sqlstate = "57014"

    def __init__(self, detail: str | None = None) -> None:
        super().__init__("the time limit ran out", detail=detail)


def unknown(what: str, value: object, known: Iterable[str]) -> BadArgument:
    return BadArgument(f'unknown {what} "{value}"', f"Use one of: {', '.join(known)}.")


def unexpected(error: Exception) -> KwsearchError:
    """What to tell the user of an exception that is not ours."""
    if isinstance(error, RecursionError):
        return ServerError(
            "54001", "an argument is nested too deeply", "Pass options and forms as flat JSON objects.", None
        )
    if isinstance(error, MemoryError):
        return ServerError("53200", "the search ran out of memory", "Use rarer words, or a lower timeout_ms.", None)
    return KwsearchError("internal error in kwsearch", "Please report it, with the call.", _whereabouts(error))


def _whereabouts(error: Exception) -> str:
    frame = error.__traceback__
    while frame and frame.tb_next:
        frame = frame.tb_next
    place = f" at {frame.tb_frame.f_code.co_filename}:{frame.tb_lineno}" if frame else ""
    return f"{type(error).__name__}{place}: {error}"

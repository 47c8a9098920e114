"""What can go wrong only between databases."""

from ...base.errors import KwsearchError, ServerError


class NotReady(KwsearchError):
    """An extension, or a source's summary, is missing or does not fit."""

    sqlstate = "55000"


class NoSuchSource(KwsearchError):
    """A name that is not that of a server, or not of a source."""

    sqlstate = "42704"


class DuplicateSource(KwsearchError):
    """A server that is a source already."""

    sqlstate = "42710"


class NoAnswer(KwsearchError):
    """A source that is out of reach, or too slow."""

    sqlstate = "08006"


def is_cancel(error: KwsearchError) -> bool:
    return isinstance(error, ServerError) and error.sqlstate == "57014"


def is_hang_up(error: KwsearchError) -> bool:
    """Whether the connection was lost, as after a restart or a time of idleness."""
    return error.sqlstate.startswith(("08", "57P"))


def reason(error: KwsearchError) -> str:
    """Why a source failed, on one line."""
    return " ".join(": ".join(filter(None, (error.message, error.detail))).split())

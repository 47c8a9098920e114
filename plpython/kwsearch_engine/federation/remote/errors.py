"""What can go wrong only between databases."""

from ...base.errors import KwsearchError


class NotReady(KwsearchError):
    """An extension, or a source's summary, is missing or does not fit."""

    sqlstate = "55000"


class NoSuchSource(KwsearchError):
    sqlstate = "42704"


class DuplicateSource(KwsearchError):
    sqlstate = "42710"


class NoAnswer(KwsearchError):
    sqlstate = "08006"

"""What goes wrong, as an HTTP status and words that a person can act on."""

import logging

from .. import errors

log = logging.getLogger("kwsearch")

_RETRY_SECONDS = "2"


class Problem(Exception):
    """A request that cannot be answered. The message and the hint are shown to the user."""

    def __init__(self, status: int, message: str, hint: str | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.message = message
        self.hint = hint

    @property
    def headers(self) -> dict[str, str]:
        special = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": _RETRY_SECONDS}}
        return special.get(self.status, {})

    @property
    def json(self) -> dict[str, dict[str, str | None]]:
        return {"error": {"message": self.message, "hint": self.hint}}


def busy() -> Problem:
    return Problem(503, "The server is busy", "Many people are searching at once. Try again in a moment.")


def unreachable() -> Problem:
    return Problem(503, "The database cannot be reached", "It may be restarting. Try again in a moment.")


def too_slow() -> Problem:
    return Problem(504, "The database did not answer in time", "A table may be locked. Try again in a moment.")


def not_found() -> Problem:
    return Problem(
        404, "There is no such page or row", "The row may have been changed or deleted. Search for it again."
    )


def from_error(error: errors.Error) -> Problem:
    """The server's own errors may quote stored values or name hosts, so they go to the log only."""
    if isinstance(error, errors.BadArgument) and error.sqlstate in ("22023", "54000"):
        return Problem(400, sentence(error.message), error.hint)
    if isinstance(error, errors.Cancelled):
        return too_slow()
    if error.sqlstate == "22P05":
        return Problem(400, "The database's encoding lacks a character of this text", "Spell it another way.")
    log.warning("%s (SQLSTATE %s)", error, error.sqlstate)
    if isinstance(error, errors.ConnectionFailed):
        return unreachable()
    return Problem(500, "The database reported an error", "The server's log has the details.")


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]

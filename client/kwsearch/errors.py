"""The library's exceptions. They are the same whichever engine runs."""


class Error(Exception):
    """Anything that the library raises. It has the parts of a PostgreSQL error."""

    sqlstate = "XX000"

    def __init__(
        self, message: str, hint: str | None = None, detail: str | None = None, sqlstate: str | None = None
    ) -> None:
        super().__init__(message)
        self.message = message
        self.hint = hint
        self.detail = detail
        if sqlstate:
            self.sqlstate = sqlstate

    def __str__(self) -> str:
        parts = (("", self.message), ("DETAIL: ", self.detail), ("HINT: ", self.hint))
        return "\n".join(label + text for label, text in parts if text)


class BadArgument(Error, ValueError):
    """An argument that makes no sense, or names what does not exist."""

    sqlstate = "22023"


class LimitExceeded(BadArgument):
    """An argument that asks for too much."""

    sqlstate = "54000"


class NotPermitted(Error):
    """The role lacks a privilege, or the connection may only read."""

    sqlstate = "42501"


class NotInstalled(Error):
    """The call needs the extension or the private schema, and the database lacks it or has another version."""

    sqlstate = "55000"


class Cancelled(Error):
    """`Database.cancel`, statement_timeout or an administrator ended the call. The connection is still usable."""

    sqlstate = "57014"


class ConnectionFailed(Error):
    """The server cannot be reached, or the connection is closed or lost."""

    sqlstate = "08006"


class ServerError(Error):
    """Any other error of PostgreSQL's or the engine's."""


# By SQLSTATE, or by its class.
_KINDS: dict[str, type[Error]] = {
    **dict.fromkeys(("22023", "22003", "42P01", "42601", "42602", "3F000"), BadArgument),
    **dict.fromkeys(("54000", "54001"), LimitExceeded),
    **dict.fromkeys(("42501", "25006"), NotPermitted),
    **dict.fromkeys(("08", "57P01", "57P02", "57P03", "57P04", "57P05", "25P03"), ConnectionFailed),
    "55000": NotInstalled,
    "57014": Cancelled,
}


def from_sqlstate(sqlstate: str, message: str, hint: str | None = None, detail: str | None = None) -> Error:
    kind = _KINDS.get(sqlstate) or _KINDS.get(sqlstate[:2], ServerError)
    return kind(message, hint, detail, sqlstate)

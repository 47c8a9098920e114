"""Keyword search over a whole PostgreSQL database.

with kwsearch.connect("postgresql://localhost/shop") as db:
    for answer in db.search("kohler led zeppelin"):
        print(answer.rank, answer.summary)
"""

from typing import TYPE_CHECKING

from .errors import (
    BadArgument,
    Cancelled,
    ConnectionFailed,
    Error,
    LimitExceeded,
    NotInstalled,
    NotPermitted,
    ServerError,
)
from .results import (
    Answer,
    AnswerRow,
    Completion,
    Facet,
    FlatRow,
    Form,
    Link,
    Notice,
    Reply,
    Results,
    SourceAnswer,
    Status,
    Suggestion,
)

if TYPE_CHECKING:
    from .database import Database, connect

    __version__: str

__all__ = [
    "Answer",
    "AnswerRow",
    "BadArgument",
    "Cancelled",
    "Completion",
    "ConnectionFailed",
    "Database",
    "Error",
    "Facet",
    "FlatRow",
    "Form",
    "LimitExceeded",
    "Link",
    "NotInstalled",
    "NotPermitted",
    "Notice",
    "Reply",
    "Results",
    "ServerError",
    "SourceAnswer",
    "Status",
    "Suggestion",
    "connect",
]

if not TYPE_CHECKING:

    def __getattr__(name):
        """`kwsearch install` runs on a Python without psycopg, so that is imported on first use."""
        if name == "__version__":
            from .payload import version

            return version()
        if name not in ("Database", "connect"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from . import database

        return getattr(database, name)

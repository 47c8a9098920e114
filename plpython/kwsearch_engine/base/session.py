"""The state of one connection."""

from __future__ import annotations

from .database import Database
from .memo import Memo


class Session:
    """Everything that outlives a call. A pool may hand it to another role, so it keeps no row and no result."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self.kept = Memo()  # the caches of the layers above, such as catalogs and stems

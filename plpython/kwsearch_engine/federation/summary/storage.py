"""Summaries are unlogged while a publication covers all tables. See sql/once/32_publications.sql."""

from __future__ import annotations

from ...base.server import Server

# A standby cannot read them then.
UNREADABLE = """
SELECT pg_is_in_recovery() AND relpersistence = 'u' AS unreadable
FROM pg_class WHERE oid = '_kwsearch.summary'::regclass
"""


def is_unreadable(server: Server) -> bool:
    return bool(server.run(UNREADABLE)[0]["unreadable"])


def prepare_to_write(server: Server) -> None:
    """Event triggers can be disabled, or can have met a lock."""
    server.run("SELECT _kwsearch.follow_publications(), _kwsearch.recover_sources()")

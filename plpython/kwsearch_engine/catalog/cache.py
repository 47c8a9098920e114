"""Keeps each role's catalog for the connection, and checks it on every call."""

from __future__ import annotations

from collections.abc import Collection

from ..base.server import Server
from . import queries
from .load import load_catalog
from .model import Catalog
from .statistics import Statistics

_MOST_CATALOGS = 4


class _Entry:
    """A catalog, with what tells whether it still holds."""

    def __init__(self, fingerprint: str | None, catalog: Catalog) -> None:
        self.snapshot: str | None = None
        self.fingerprint = fingerprint
        self.catalog = catalog
        self.statistics = Statistics()


class _Entries(dict[tuple[object, ...], _Entry]):
    """A connection's catalogs, the most recently used last."""


def current_catalog(server: Server, named: Collection[int] = ()) -> tuple[Catalog, Statistics]:
    """Naming a view in a call opts it in for that call."""
    catalog, statistics = _checked(server, frozenset())
    skipped = frozenset(table.oid for table in map(catalog.find, named) if table and table.skipped)
    return _checked(server, skipped) if skipped else (catalog, statistics)


def _checked(server: Server, opted_in: frozenset[int]) -> tuple[Catalog, Statistics]:
    entries = server.session.kept.once(_Entries)
    (stamp,) = server.run(queries.STAMP)
    key = (stamp["role"], opted_in, *server.unreadable.items())
    entry = entries.pop(key, None)
    unchanged = entry and stamp["snapshot"] and entry.snapshot == stamp["snapshot"]
    if not entry or not unchanged:
        # A first call that has a snapshot to go by leaves the fingerprint for later: many connections make only one.
        fingerprint = server.run(queries.FINGERPRINT)[0]["fingerprint"] if entry or not stamp["snapshot"] else None
        if not entry or entry.fingerprint != fingerprint:
            entry = _Entry(fingerprint, load_catalog(server, opted_in))
    if entry.statistics.private or (entry.statistics.counted and not unchanged):
        entry.statistics = Statistics()
    entry.snapshot = stamp["snapshot"]
    entries[key] = entry
    if len(entries) > _MOST_CATALOGS:
        del entries[next(iter(entries))]
    return entry.catalog, entry.statistics


def latest_catalog(server: Server) -> Catalog | None:
    """The one that this connection last went by, unchecked."""
    return next((entry.catalog for entry in reversed(server.session.kept.once(_Entries).values())), None)


def forget_catalogs(server: Server) -> None:
    server.session.kept.once(_Entries).clear()
    server.database.forget_plans()

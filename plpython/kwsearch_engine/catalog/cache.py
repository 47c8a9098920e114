"""Keeps each role's catalogs for the connection, and checks them on every call."""

from __future__ import annotations

from collections.abc import Collection

from ..base.server import Server
from .load import Variant, build_catalog
from .lock_room import make_room
from .mirror import Mirror
from .model import Catalog
from .statistics import Statistics

# A pool may serve many tenants or roles on one connection. The latest two are kept whatever their size.
_MOST_MIRRORS = 32
_MOST_RELATIONS = 1000
_MOST_VARIANTS = 3


class _Built:
    """A catalog, with the row counts that go with it."""

    def __init__(self, catalog: Catalog) -> None:
        self.catalog = catalog
        self.statistics = Statistics()


class _Entry:
    """A mirror, and the catalogs that were built from it as it now is, the most recently used last."""

    def __init__(self, schemas: frozenset[str] | None) -> None:
        self.schemas = schemas
        self.mirror = Mirror(schemas)
        self.built: dict[Variant, _Built] = {}
        self.has_deferrable_keys = False

    def for_call(self, server: Server, named: Collection[int], has_written: bool) -> _Built:
        unreadable, may_repeat = tuple(server.unreadable.items()), has_written and self.has_deferrable_keys
        built = self._variant((frozenset(), unreadable, may_repeat))
        skipped = frozenset(table.oid for table in map(built.catalog.find, named) if table and table.skipped)
        return self._variant((skipped, unreadable, may_repeat)) if skipped else built

    def _variant(self, wanted: Variant) -> _Built:
        built = self.built.pop(wanted, None) or _Built(build_catalog(self.mirror, self.schemas, wanted))
        self.built[wanted] = built
        if len(self.built) > _MOST_VARIANTS:
            del self.built[next(iter(self.built))]
        return built


class _Entries(dict[tuple[str, frozenset[str] | None], _Entry]):
    """By role and schemas, the most recently used last."""


def current_catalog(
    server: Server, named: Collection[int] = (), schemas: frozenset[str] | None = None, reads_rows: bool = True
) -> tuple[Catalog, Statistics]:
    """Naming a view in a call opts it in for that call. Given `schemas`, the catalog has only their tables."""
    entry, has_written = _checked(server, schemas)
    built = entry.for_call(server, named, has_written)
    if reads_rows and server.undoes and not make_room(server, built.catalog):
        built = entry.for_call(server, named, has_written)
    if built.statistics.private:
        built.statistics = Statistics()
    return built.catalog, built.statistics


def _checked(server: Server, schemas: frozenset[str] | None) -> tuple[_Entry, bool]:
    entries = server.session.kept.once(_Entries)
    # The check itself tells the role, so it starts from the likeliest one.
    role = next((role for role, own in reversed(entries) if own == schemas), "")
    entry = entries.get((role, schemas)) or _Entry(schemas)
    check = entry.mirror.check(server)
    if role and role != check["role"]:
        entry = entries.get((check["role"], schemas)) or _Entry(schemas)
        check = entry.mirror.check(server)
    # An update that is interrupted leaves no entry behind.
    entries.pop((check["role"], schemas), None)
    mirror = entry.mirror
    if mirror.update(server, check):
        entry.built.clear()
        keys = mirror.constraints.of(mirror.relations)
        entry.has_deferrable_keys = any(key["deferrable"] and key["kind"] != "f" for key in keys)
    for built in entry.built.values() if check["total"] is not None else ():
        if built.statistics.counted:
            built.statistics = Statistics()
    entries[check["role"], schemas] = entry
    while len(entries) > 2 and (
        len(entries) > _MOST_MIRRORS or sum(len(own.mirror.relations) for own in entries.values()) > _MOST_RELATIONS
    ):
        del entries[next(iter(entries))]
    return entry, check["has_written"]


def latest_catalog(server: Server) -> Catalog | None:
    """The one that this connection last went by, unchecked."""
    entries = reversed(server.session.kept.once(_Entries).values())
    return next((built.catalog for entry in entries for built in reversed(entry.built.values())), None)


def forget_catalogs(server: Server) -> None:
    server.session.kept.once(_Entries).clear()
    server.database.forget_plans()

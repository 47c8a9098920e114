"""A copy of what the system catalogs say to one role, in which only what has changed is read again."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator

from ..base.database import Records
from ..base.quoting import Parameters
from ..base.server import Server
from ..base.types import Any, Json
from . import queries
from .indexes import INDEXES
from .stored import Stored


class Parts:
    """The records of one kind, such as columns, by relation. They are kept as tuples, which take far less room."""

    def __init__(self) -> None:
        self._fields: tuple[str, ...] = ()
        self._by_oid: dict[int, list[tuple[Any, ...]]] = {}

    def of(self, oids: Iterable[int]) -> Iterator[Json]:
        fields = self._fields
        return (dict(zip(fields, values)) for oid in oids for values in self._by_oid.get(oid, ()))

    def replace(self, stale: Iterable[int], records: Records) -> None:
        for oid in stale:
            self._by_oid.pop(oid, None)
        for record in records:
            self._fields = self._fields or tuple(record)
            self._by_oid.setdefault(record["oid"], []).append(tuple(record.values()))


class Mirror:
    """The relations of some schemas, or of all, with whatever else is needed to understand them."""

    def __init__(self, schemas: frozenset[str] | None) -> None:
        self.relations: dict[int, Json] = {}
        self.columns, self.constraints, self.indexes = Parts(), Parts(), Parts()
        self.types: dict[int, Json] = {}
        self.stored = Stored()
        self.with_namesakes: set[int] = set()  # a table that is not mirrored may have the same name
        self._schemas = schemas
        self._versions: dict[int, int] = {}
        self._checked: Json = dict.fromkeys(("role", "snapshot", "total", "shared", "stored"))

    def check(self, server: Server) -> Json:
        """One statement: the current `role`, whether it `has_written`, and a `total` unless nobody has."""
        parameters = Parameters()
        for name in ("role", "snapshot", "total"):
            parameters.add(self._checked[name], "text")
        parameters.add(list(self._users_types()), "oid[]")
        parameters.add(self._checked["shared"], "text")
        if self._schemas is None:
            return server.run(queries.CHECK_ALL, parameters)[0]
        parameters.add(sorted(self._schemas), "text[]")
        return server.run(queries.CHECK_SCHEMAS, parameters)[0]

    def update(self, server: Server, check: Json) -> bool:
        """Catch up with the result of `check`, and tell whether anything has changed."""
        if check["total"] is None:
            return False
        versions, with_namesakes = self._versions, self.with_namesakes
        if check["versions"] is not None:
            found = json.loads(check["versions"])
            versions = {oid: version for oid, version, _ in found}
            with_namesakes = {oid for oid, _, has_namesake in found if has_namesake}
        known = self._versions if check["shared"] == self._checked["shared"] else {}
        fresh = [oid for oid, version in versions.items() if known.get(oid) != version] if versions is not known else []
        gone = self._versions.keys() - versions.keys() if versions is not known else ()
        new_types = check["types"] != sum(self._users_types().values())
        new_stored = check["stored"] != self._checked["stored"]
        changed = bool(fresh or gone or new_types or new_stored or with_namesakes != self.with_namesakes)
        if changed:
            self._read(server, fresh, [*fresh, *gone], new_stored)
        self._versions, self.with_namesakes = versions, with_namesakes
        self._checked = {name: check[name] for name in self._checked}
        if changed and self._follow_links():
            self.update(server, self.check(server))
        return changed

    def _read(self, server: Server, fresh: list[int], stale: list[int], with_stored: bool) -> None:
        of_fresh, of_types = Parameters(), Parameters()
        of_fresh.add(fresh, "oid[]")
        of_types.add(fresh, "oid[]")
        of_types.add(list(self.types), "oid[]")
        statements = [(sql, of_fresh) for sql in (queries.RELATIONS, queries.COLUMNS, queries.CONSTRAINTS, INDEXES)]
        relations, columns, constraints, indexes, types, *holders = server.run_all(
            [*statements, (queries.TYPES, of_types), *([(queries.STORED, None)] if with_stored else [])]
        )
        for oid in stale:
            self.relations.pop(oid, None)
        self.relations.update((record["oid"], record) for record in relations)
        self.columns.replace(stale, columns)
        self.constraints.replace(stale, constraints)
        self.indexes.replace(stale, indexes)
        self.types = {record["oid"]: record for record in types}
        if holders:
            self.stored = Stored(holders[0])

    def _users_types(self) -> dict[int, int]:
        return {oid: record["version"] for oid, record in self.types.items() if oid >= 16384}

    def _follow_links(self) -> bool:
        """Take in the schemas that links lead to, since a column that points to a secret is one."""
        if self._schemas is None:
            return False
        names = {(record["schema"], record["name"]) for record in self.relations.values()}
        more = {
            link["parent_schema"] for link in self.stored.links if (link["child_schema"], link["child_table"]) in names
        }
        if more <= self._schemas:
            return False
        self._schemas |= more
        self._checked["snapshot"] = None
        return True

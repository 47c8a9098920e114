"""Builds and drops the indexes that make searches fast."""

from __future__ import annotations

import json
from binascii import crc32
from collections.abc import Callable, Iterator

from ..catalog.cache import current_catalog
from ..catalog.graph import OUR_INDEX_PREFIX, finds_by, finds_words
from ..catalog.model import Column, Index, Relation, Table
from ..quoting import Parameters, identifier
from ..request import oids
from ..server import Server
from ..types import Json
from .relations import look_up, not_owner

# A search reads the whole list of entries that GIN has not yet merged, so keep it short (in kB).
_PENDING_LIST = 256
_BUILD_MEMORY_KB = 256 * 1024


class Wanted:
    """An index that a table should have."""

    def __init__(self, what: str, columns: list[Column], definition: str, test: Callable[[Index], bool]) -> None:
        self.what = what
        self.columns = columns
        self.definition = definition
        self.test = test


def index(server: Server, arguments: Json) -> str:
    tables = _own_tables(server, arguments)
    memory = server.run_once("SELECT setting FROM pg_settings WHERE name = 'maintenance_work_mem'")[0]["setting"]
    _set_build_memory(server, max(int(memory), _BUILD_MEMORY_KB))
    done = []
    for sql, report in _steps(server, tables, concurrently=False):
        server.run_once(sql)
        done.append(report)
    _set_build_memory(server, int(memory))
    if not done:
        server.notice("nothing to build: every table that you own is indexed")
    return json.dumps(done)


def index_sql(server: Server, arguments: Json) -> str:
    return json.dumps([sql for sql, _ in _steps(server, _own_tables(server, arguments), concurrently=True)])


def unindex(server: Server, arguments: Json) -> str:
    done = []
    for table in _own_tables(server, arguments, skipped_too=True):
        # Dropping the index of a partitioned table drops those that are attached to it.
        for relation in (table, *table.partitions):
            for own in relation.indexes:
                if own.ours and not own.attached:
                    server.run_once(f"DROP INDEX {own.sql}")
                    done.append(f"dropped {own.sql}")
    return json.dumps(done)


def wanted_indexes(table: Table) -> Iterator[Wanted]:
    if table.kind in "vf" or any(piece.kind == "f" for piece in table.partitions):
        return
    for column in table.columns.values():
        if column.kind == "text" and column.indexable:
            definition = f"USING gin ({column.words(qualified=False)}) WITH (gin_pending_list_limit = {_PENDING_LIST})"
            yield Wanted("GIN index", [column], definition, finds_words(column))
    lookups: dict[tuple[Column, ...], bool] = {
        (column,): True for column in table.columns.values() if column.kind not in (None, "text")
    }
    for step in table.steps:
        link = step.link
        columns = tuple(link.child_columns if step.to_parent else link.parent_columns)
        lookups[columns] = lookups.get(columns, False) or link.declared
    for columns, bounded in lookups.items():
        yield _lookup(list(columns), bounded)


def _lookup(columns: list[Column], bounded: bool) -> Wanted:
    """A B-tree refuses a long value, which would fail the user's write. A foreign key's values fit the parent's own."""
    names = ", ".join(column.quoted for column in columns)
    if all(column.fixed_length for column in columns) or (bounded and len(columns) == 1):
        return Wanted("B-tree", columns, f"({names})", finds_by(columns))
    if not bounded:
        return Wanted("hash index", columns[:1], f"USING hash ({columns[0].quoted})", finds_by(columns))
    # A composite key with a NULL in it is not checked against the parent.
    filled = " AND ".join(f"{column.quoted} IS NOT NULL" for column in columns if not column.not_null)
    return Wanted("B-tree", columns, f"({names})" + (f" WHERE {filled}" if filled else ""), finds_by(columns))


def _own_tables(server: Server, arguments: Json, skipped_too: bool = False) -> list[Table]:
    named = oids(arguments.get("tables"))
    for oid in named or ():
        look_up(server, oid, to_change=True)
    catalog, _ = current_catalog(server, named or ())
    tables = [
        table for table in (catalog.listed if skipped_too else catalog.tables) if named is None or table.oid in named
    ]
    if others := [table.sql for table in tables if not table.owned and table.kind not in "vf"]:
        if not any(table.owned for table in tables):
            raise not_owner(others[0])
        more = f" and {len(others) - 3} more" if len(others) > 3 else ""
        server.notice(f"left out {', '.join(others[:3])}{more}, which you do not own")
    return [table for table in tables if table.owned]


def _steps(server: Server, tables: list[Table], concurrently: bool) -> list[tuple[str, str]]:
    """Each statement, with a line that reports it."""
    prefix = Parameters()
    prefix.add(OUR_INDEX_PREFIX, "text")
    taken = {
        row["relname"] for row in server.run("SELECT relname FROM pg_class WHERE starts_with(relname, $2)", prefix)
    }
    steps = []
    for table in tables:
        wanted = list(wanted_indexes(table))
        for relation in (table, *table.partitions):
            for own in relation.indexes:
                outdated = own.stemmer and not any(want.test(own) for want in wanted)
                if own.ours and not own.attached and (outdated or not own.valid):
                    manner = "CONCURRENTLY " if concurrently and relation.kind != "p" else ""
                    why = "no longer used" if outdated else "left by an interrupted build"
                    steps.append((f"DROP INDEX {manner}{own.sql}", f"dropped {own.sql}, {why}"))
                    taken.discard(own.name)
        for want in wanted:
            lacking = [piece for piece in table.partitions or [table] if not _has(piece, want)]
            # On a partitioned table the last statement only attaches what was built, and covers later partitions.
            if table.kind == "p" and (lacking or (not _has(table, want) and _is_ours_on_partitions(table, want))):
                lacking = [*(lacking if concurrently and table.partitions else ()), table]
            for relation in lacking:
                manner = "CONCURRENTLY " if concurrently and relation.kind != "p" else ""
                name = identifier(_free_name(relation, want, taken))
                columns = ", ".join(column.quoted for column in want.columns)
                steps.append(
                    (
                        f"CREATE INDEX {manner}{name} ON {relation.sql} {want.definition}",
                        f"built a {want.what} on {relation.sql} ({columns})",
                    )
                )
    return steps


def _has(relation: Relation, want: Wanted) -> bool:
    return any(own.valid and want.test(own) for own in relation.indexes)


def _is_ours_on_partitions(table: Table, want: Wanted) -> bool:
    return all(any(own.ours and want.test(own) for own in piece.indexes) for piece in table.partitions)


def _free_name(relation: Relation, want: Wanted, taken: set[str]) -> str:
    """The prefix and the checksum mark an index as ours, through any dump and any rename of its table."""
    readable = (
        "_".join([relation.name, *(column.name for column in want.columns)]).encode()[:44].decode(errors="ignore")
    )
    checksum = crc32(f"{relation.sql} {want.definition}".encode())
    while (name := f"{OUR_INDEX_PREFIX}{readable}_{checksum:08x}") in taken:
        checksum = crc32(name.encode())
    taken.add(name)
    return name


def _set_build_memory(server: Server, kilobytes: int) -> None:
    server.run_once(f"SELECT set_config('maintenance_work_mem', '{kilobytes}', true)")

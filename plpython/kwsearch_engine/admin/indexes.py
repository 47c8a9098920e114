"""Builds and drops the indexes that make searches fast."""

from __future__ import annotations

import json
from binascii import crc32
from collections.abc import Callable, Iterator

from ..base.quoting import Parameters, identifier
from ..base.server import Server
from ..base.types import Json
from ..catalog.cache import current_catalog
from ..catalog.column import Column
from ..catalog.index import Index
from ..catalog.indexes import OUR_INDEX_PREFIX, finds_by, finds_words, has_index
from ..catalog.model import EXCLUDED, Relation, Table
from ..catalog.relations import look_up, not_owner
from ..search.request import oids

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
    for table in _own_tables(server, arguments):
        for _, own in _our_indexes(table):
            server.run_once(f"DROP INDEX {own.sql}")
            done.append(f"dropped {own.sql}")
    return json.dumps(done)


def is_out_of_line(table: Table) -> bool:
    """Whether kw_index has been at work on the table, and would now have more to do."""
    return any(_our_indexes(table)) and (
        any(_spent_indexes(table)) or not all(has_index(table, want.test) for want in wanted_indexes(table))
    )


def wanted_indexes(table: Table) -> Iterator[Wanted]:
    if table.skipped or table.kind in "vf" or any(piece.kind == "f" for piece in table.partitions):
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
        lookups[columns] = lookups.get(columns, False) or link.enforced
    for columns, bounded in lookups.items():
        if all(column.can_be_parameter for column in columns):
            yield _lookup(table, list(columns), bounded)


def _lookup(table: Table, columns: list[Column], bounded: bool) -> Wanted:
    """A B-tree refuses a long value, which would fail the user's write. A foreign key's values fit the parent's own."""
    fixed, test = all(column.fixed_length for column in columns), finds_by(columns)
    what, method = "B-tree", ""
    if not fixed and not bounded:
        what, method, columns = "hash index", "USING hash ", columns[:1]
    if table.kind == "p":
        # The index of a partitioned table adopts any like it on a table that is attached, and drops it with itself.
        filled = columns
    else:
        # A composite key with a NULL in it is not checked against the parent.
        filled = [] if fixed or len(columns) == 1 else [column for column in columns if not column.not_null]
    definition = f"{method}({', '.join(column.quoted for column in columns)})"
    if filled:
        definition += " WHERE " + " AND ".join(f"{column.quoted} IS NOT NULL" for column in filled)
    return Wanted(what, columns, definition, test)


def _own_tables(server: Server, arguments: Json) -> list[Table]:
    named = oids(arguments.get("tables"))
    for oid in named or ():
        look_up(server, oid, to_change=True)
    catalog, _ = current_catalog(server, named or ())
    tables = [table for table in catalog.listed if named is None or table.oid in named]
    if others := [table.sql for table in tables if not (table.owned or table.skipped or table.kind in "vf")]:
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
        for relation, own, why in _spent_indexes(table):
            manner = "CONCURRENTLY " if concurrently and relation.kind != "p" else ""
            steps.append((f"DROP INDEX {manner}{own.sql}", f"dropped {own.sql}, {why}"))
            taken.discard(own.name)
        for want in wanted_indexes(table):
            lacking = [piece for piece in table.partitions or [table] if not _has(piece, want)]
            # On a partitioned table the last statement only attaches what was built, and covers later partitions.
            if table.partitions and not _has(table, want) and not _has_users_own(table, want):
                lacking = [*(lacking if concurrently else ()), table]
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


def _has_users_own(table: Table, want: Wanted) -> bool:
    """Whether an index on the whole would repeat, or adopt, one that the user made on a partition."""
    names = [column.name for column in want.columns]
    return any(
        want.test(own) or (own.columns == names and own.partial and not want.what.startswith("GIN"))
        for piece in table.partitions
        for own in piece.indexes
        if not own.ours
    )


def _our_indexes(table: Table) -> Iterator[tuple[Relation, Index]]:
    """Those that are attached to another are left out: they go with it."""
    for relation in (table, *table.subdivided, *table.partitions):
        yield from ((relation, own) for own in relation.indexes if own.ours and not own.attached)


def _spent_indexes(table: Table) -> Iterator[tuple[Relation, Index, str]]:
    """A materialized view that is searched only by calls that name it keeps its indexes."""
    wanted = list(wanted_indexes(table))
    for relation, own in _our_indexes(table):
        if not own.valid:
            yield relation, own, "left by an interrupted build"
        elif own.stemmer and table.skipped in (None, EXCLUDED) and not any(want.test(own) for want in wanted):
            yield relation, own, "no longer used"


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

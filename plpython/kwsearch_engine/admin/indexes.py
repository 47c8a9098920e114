"""Builds and drops the indexes that make searches fast."""

from __future__ import annotations

import json
from binascii import crc32

from ..base.errors import LimitExceeded
from ..base.quoting import Parameters, identifier
from ..base.server import Server
from ..base.types import Json
from ..catalog.cache import current_catalog
from ..catalog.indexes import OUR_INDEX_PREFIX
from ..catalog.model import Relation, Table
from ..catalog.relations import look_up, not_owner
from ..search.request import oids
from .wanted import Wanted, is_out_of_line, our_indexes, spent_indexes, wanted_indexes

__all__ = ["index", "index_sql", "is_out_of_line", "unindex"]

_BUILD_MEMORY_KB = 256 * 1024
# Other sessions need locks too.
_ROOM_FOR_LOCKS = """
SELECT current_setting('max_locks_per_transaction')::int * 3 / 4
       * (current_setting('max_connections')::int + current_setting('max_prepared_transactions')::int) AS locks
"""


class Step:
    """A statement that builds or drops an index, with a line that reports it."""

    def __init__(self, relation: Relation, sql: str, report: str) -> None:
        self.relation = relation
        self.sql = sql
        self.report = report


def index(server: Server, arguments: Json) -> str:
    steps = _steps(server, _own_tables(server, arguments), concurrently=False)
    _check_room(server, steps, "Run `kwsearch index`, or the statements of kw_index_sql() one by one.")
    memory = server.run_once("SELECT setting FROM pg_settings WHERE name = 'maintenance_work_mem'")[0]["setting"]
    _set_build_memory(server, max(int(memory), _BUILD_MEMORY_KB))
    for step in steps:
        server.run_once(step.sql)
    _set_build_memory(server, int(memory))
    if not steps:
        server.notice("nothing to build: every table that you own is indexed")
    return json.dumps([step.report for step in steps])


def index_sql(server: Server, arguments: Json) -> str:
    return json.dumps([step.sql for step in _steps(server, _own_tables(server, arguments), concurrently=True)])


def unindex(server: Server, arguments: Json) -> str:
    steps = [
        Step(relation, f"DROP INDEX {own.sql}", f"dropped {own.sql}")
        for table in _own_tables(server, arguments)
        for relation, own in our_indexes(table)
    ]
    _check_room(server, steps, "Call it for some of the tables at a time, each call in a transaction of its own.")
    for step in steps:
        server.run_once(step.sql)
    return json.dumps([step.report for step in steps])


def _check_room(server: Server, steps: list[Step], hint: str) -> None:
    """A transaction keeps its lock on each table, and on each index that it builds or drops."""
    pieces = {step.relation: 1 + len(getattr(step.relation, "partitions", ())) for step in steps}
    needed = sum(pieces.values()) + sum(pieces[step.relation] for step in steps)
    if needed > (room := server.run(_ROOM_FOR_LOCKS)[0]["locks"]):
        raise LimitExceeded(
            f"one transaction cannot do this: it would hold {needed} locks, and the server has room for {room}", hint
        )


def _own_tables(server: Server, arguments: Json) -> list[Table]:
    named = oids(arguments.get("tables"))
    for oid in named or ():
        look_up(server, oid, to_change=True)
    catalog, _ = current_catalog(server, named or (), reads_rows=False)
    tables = [table for table in catalog.listed if named is None or table.oid in named]
    if others := [table.sql for table in tables if not (table.owned or table.skipped or table.kind in "vf")]:
        if not any(table.owned for table in tables):
            raise not_owner(others[0])
        more = f" and {len(others) - 3} more" if len(others) > 3 else ""
        server.notice(f"left out {', '.join(others[:3])}{more}, which you do not own")
    return [table for table in tables if table.owned]


def _steps(server: Server, tables: list[Table], concurrently: bool) -> list[Step]:
    """An index goes only once all are built: until then it still serves, and dropping it would shut readers out."""
    prefix = Parameters()
    prefix.add(OUR_INDEX_PREFIX, "text")
    taken = {
        row["relname"] for row in server.run("SELECT relname FROM pg_class WHERE starts_with(relname, $2)", prefix)
    }

    def manner(relation: Relation) -> str:
        return "CONCURRENTLY " if concurrently and relation.kind != "p" else ""

    first: list[Step] = []
    last: list[Step] = []
    for table in tables:
        for relation, own, why in spent_indexes(table):
            drop = Step(relation, f"DROP INDEX {manner(relation)}{own.sql}", f"dropped {own.sql}, {why}")
            (last if own.valid else first).append(drop)
            if not own.valid:
                taken.discard(own.name)
        for want in wanted_indexes(table):
            lacking = [piece for piece in table.partitions or [table] if not _has(piece, want)]
            # On a partitioned table the last statement only attaches what was built, and covers later partitions.
            if table.partitions and not _has(table, want) and not _has_users_own(table, want):
                lacking = [*(lacking if concurrently else ()), table]
            for relation in lacking:
                name = identifier(_free_name(relation, want, taken))
                sql = f"CREATE INDEX {manner(relation)}{name} ON {relation.sql} {want.definition}"
                columns = ", ".join(column.quoted for column in want.columns)
                first.append(Step(relation, sql, f"built a {want.what} on {relation.sql} ({columns})"))
    return first + last


def _has(relation: Relation, want: Wanted) -> bool:
    return any(own.valid and want.test(own) for own in relation.indexes)


def _has_users_own(table: Table, want: Wanted) -> bool:
    """Whether an index on the whole would repeat, or adopt, one that the user made on a partition."""
    names = [column.name for column in want.columns]
    return any(
        want.test(own) or (own.columns == names and own.filled_only)
        for piece in table.partitions
        for own in piece.indexes
        if not own.ours
    )


def _free_name(relation: Relation, want: Wanted, taken: set[str]) -> str:
    """The prefix and the checksum mark an index as ours, through any dump and any rename of its table."""
    about = ["words"] if want.is_of_words else [column.name for column in want.columns]
    readable = "_".join([relation.name, *about]).encode()[:44].decode(errors="ignore")
    checksum = crc32(f"{relation.sql} {want.definition}".encode())
    while (name := f"{OUR_INDEX_PREFIX}{readable}_{checksum:08x}") in taken:
        checksum = crc32(name.encode())
    taken.add(name)
    return name


def _set_build_memory(server: Server, kilobytes: int) -> None:
    server.run_once(f"SELECT set_config('maintenance_work_mem', '{kilobytes}', true)")

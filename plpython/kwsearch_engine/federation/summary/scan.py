"""Reads from the user's tables all that a summary is made of."""

from __future__ import annotations

from hashlib import sha224

from ...base.server import Server
from ...catalog.column import Column
from ...catalog.model import AccessPath, Catalog, Table
from .arrays import array_text
from .layout import KEY_MARK
from .outline import describe, describe_tables, open_columns

# Raise it when text is split into other words than before. Summaries then count as stale, and are built anew.
_FORMAT = "2"

_NO_ROWS = "SELECT 0, '{}'::int[], '{}'::text[], '{}'::text[], '{}'::text[] WHERE false"
_HASH = 'hashtextextended((joins || texts || keys)::text COLLATE "C", relation)'


class Scan:
    """The statement that reads a database's rows, and what must stay the same for a summary to be updated."""

    def __init__(self, catalog: Catalog) -> None:
        self.catalog = catalog
        # One statement, so that all tables are seen at one moment.
        selects = " UNION ALL ".join(map(_select, catalog.tables)) or _NO_ROWS
        read = f"({selects} OFFSET 0) AS own (relation, steps, joins, texts, keys)"
        self.rows = f"(SELECT int8send({_HASH}) AS digest, * FROM {read}) AS scanned"
        self.columns = [[*table.texts, *_years(table)] for table in catalog.tables]
        self.outline = describe(catalog)
        documents = [bool(column.hides_key) for columns in self.columns for column in columns]
        self.signature = sha224(repr((self.rows, describe_tables(catalog), documents, _FORMAT)).encode()).hexdigest()

    def columns_read(self) -> list[tuple[str, str, str]]:
        """Those that a summary tells something about."""
        linking = {
            own for link in self.catalog.links for own in (*link.child_columns, *link.parent_columns, *link.when)
        }
        return [
            (table.schema, table.name, column.name)
            for table in self.catalog.tables
            for column in open_columns(table)
            if column.kind or column.scale or column in linking
        ]


def fingerprint(server: Server, rows: str) -> tuple[int, str]:
    """How many rows there are, and a sum of their content, which a restore or a VACUUM FULL does not change."""
    (found,) = server.run_once(f"SELECT count(*), sum(hashtextextended(encode(digest, 'hex'), 0))::text FROM {rows}")
    return found["count"], f"{found['count']} {found['sum']}"


def _select(table: Table) -> str:
    texts = [column.stored for column in table.texts]
    texts += [f"trim_scale({year.sql}::numeric)::text" for year in _years(table)]
    keys = [
        f"'{KEY_MARK}' || replace({column.sql}::text, '-', '')"
        for column in table.columns.values()
        if column.kind in ("integer", "uuid")
    ]
    steps = f"'{array_text(step.ordinal for step in table.steps)}'::int[]"
    joins = [_joining_value(step.start) for step in table.steps]
    return f"SELECT {table.ordinal}, {steps}, {_array(joins)}, {_array(texts)}, {_array(keys)} FROM {table.source} AS t"


def _years(table: Table) -> list[Column]:
    return [column for column in table.columns.values() if column.kind == "year"]


def _joining_value(path: AccessPath) -> str:
    values = [f'({path.table.values[slot].selected})::text COLLATE "C"' for slot in path.slots]
    listed = ", ".join(values)
    return listed if len(values) == 1 else f"CASE WHEN num_nulls({listed}) = 0 THEN ROW({listed})::text END"


def _array(texts: list[str]) -> str:
    return "ARRAY[" + ", ".join(f'({text}) COLLATE "C"' for text in texts) + "]::text[]"

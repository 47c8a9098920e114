"""Reads from the user's tables all that a summary is made of."""

from __future__ import annotations

from hashlib import sha224

from ...base.quoting import literal
from ...base.server import Server
from ...catalog.model import AccessPath, Catalog, Table
from .outline import describe, open_columns

# Before a key in the vocabulary. No word has it, so no prefix finds a key.
KEY_MARK = "="

_COLUMNS = "relation, identity, steps, ports, stemmers, texts, keys"
_NO_ROWS = "SELECT 0, '', '{}'::int[], '{}'::text[], '{}'::text[], '{}'::text[], '{}'::text[] WHERE false"


class Scan:
    def __init__(self, catalog: Catalog) -> None:
        self.catalog = catalog
        # One statement, so that all tables are seen at one moment.
        selects = " UNION ALL ".join(map(_select, catalog.tables)) or _NO_ROWS
        self.rows = f"({selects}) AS scanned ({_COLUMNS})"
        self.outline = describe(catalog)
        self.signature = sha224((self.rows + self.outline).encode()).hexdigest()

    def columns_read(self) -> list[tuple[str, str, str]]:
        """Those that a summary tells something about."""
        linking = {column for link in self.catalog.links for column in (*link.child_columns, *link.parent_columns)}
        return [
            (table.schema, table.name, column.name)
            for table in self.catalog.tables
            for column in open_columns(table)
            if column.kind or column.scale or column in linking
        ]


def fingerprint(server: Server, rows: str) -> str:
    """Goes by content, so that a restore or a VACUUM FULL changes nothing."""
    hashes = "sum(hashtextextended(ROW(relation, ports, texts, keys)::text, 0))"
    return str(server.run_once(f"SELECT concat(count(*), ' ', {hashes}) AS sum FROM {rows}")[0]["sum"])


def _select(table: Table) -> str:
    columns = table.columns.values()
    years = [column for column in columns if column.kind == "year"]
    texts = [column.text for column in table.texts] + [f"trim_scale({year.sql}::numeric)::text" for year in years]
    stemmers = [column.stemmer for column in table.texts] + ["pg_catalog.simple"] * len(years)
    keys = [
        f"'{KEY_MARK}' || replace({column.sql}::text, '-', '')"
        for column in columns
        if column.kind in ("integer", "uuid")
    ]
    selected = [
        str(table.ordinal),
        f'ROW({", ".join(_values(table.identity))})::text COLLATE "C"',
        f"ARRAY[{', '.join(str(step.ordinal) for step in table.steps)}]::int[]",
        _array([_joining_value(step.start) for step in table.steps]),
        _array([literal(stemmer) for stemmer in stemmers]),
        _array(texts),
        _array(keys),
    ]
    return f"SELECT {', '.join(selected)} FROM {table.source} AS t"


def _values(port: AccessPath) -> list[str]:
    return [f'({port.table.values[slot].selected})::text COLLATE "C"' for slot in port.slots]


def _joining_value(port: AccessPath) -> str:
    values = ", ".join(_values(port))
    return f"CASE WHEN num_nulls({values}) = 0 THEN ROW({values})::text END"


def _array(texts: list[str]) -> str:
    return "ARRAY[" + ", ".join(f'({text}) COLLATE "C"' for text in texts) + "]::text[]"

"""Reads the indexes of tables, and tells what each is good for."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..base.types import Json
from ..text.index_format import WORDS
from .column import Column
from .index import Index
from .model import Relation, Table

OUR_INDEX_PREFIX = "kwsearch_"

# pg_depend tells what an expression index reads without the lock that pg_get_expr takes.
INDEXES = """
SELECT indrelid::bigint AS oid, indexrelid::regclass::text AS sql, c.relname::text AS name, indisvalid AS valid,
       (SELECT amname::text FROM pg_am WHERE oid = c.relam) AS method, indisunique AS is_unique,
       c.relispartition AS attached,
       (pg_identify_object_as_address(1259, coalesce(pg_partition_root(indexrelid), indexrelid), 0)).object_names[2]
           AS root_name,
       indpred IS NOT NULL AS partial, (indkey::int2[])[0:indnkeyatts - 1] AS columns,
       ARRAY(SELECT CASE refclassid WHEN 1259 THEN refobjsubid::text WHEN 1255 THEN refobjid::regproc::text
                                    WHEN 3600 THEN 'stemmer ' || refobjid::regdictionary::text ELSE '' END
             FROM pg_depend WHERE classid = 1259 AND objid = indexrelid AND indexprs IS NOT NULL) AS uses
FROM pg_index JOIN pg_class c ON c.oid = indexrelid WHERE indrelid = ANY ($2)
"""


def add_indexes(records: Sequence[Json], relations: dict[int, Relation], names: dict[int, dict[int, str]]) -> None:
    for record in records:
        index = Index(record["sql"], record["name"], record["method"], record["valid"])
        index.unique, index.partial = record["is_unique"], record["partial"]
        index.attached, index.ours = record["attached"], is_our_name(record["root_name"] or "")
        numbers, uses = record["columns"], record["uses"]
        if index.method == "gin" and WORDS in uses:
            numbers = [int(used) for used in uses if used.isdigit() and used != "0"]
            # A copy, made by LIKE or for a partition, has a name of the server's choosing.
            index.ours = True
            # pg_depend leaves out the built-in dictionary.
            index.stemmer = "pg_catalog." + next((used[8:] for used in uses if used.startswith("stemmer ")), "simple")
        index.columns = [names[record["oid"]].get(number, "") for number in numbers]
        relations[record["oid"]].indexes.append(index)


def is_our_name(name: str) -> bool:
    checksum = name.rpartition("_")[2]
    return name.startswith(OUR_INDEX_PREFIX) and len(checksum) == 8 and not checksum.strip("0123456789abcdef")


def is_unique(table: Table, columns: list[Column]) -> bool:
    names = {column.name for column in columns}
    return any(
        index.unique and index.valid and not index.partial and names.issuperset(index.columns)
        for index in table.indexes
    )


def finds_by(columns: list[Column]) -> Callable[[Index], bool]:
    names = {column.name for column in columns}

    def test(index: Index) -> bool:
        if index.method not in ("btree", "hash"):
            return False
        if index.ours and (
            names == set(index.columns) or (index.method == "hash" and index.columns[0] == columns[0].name)
        ):
            return True
        leads = names == set(index.columns[: len(names)])
        return not index.partial and (leads or (index.unique and names.issuperset(index.columns)))

    return test


def finds_words(column: Column) -> Callable[[Index], bool]:
    return lambda index: index.stemmer == column.stemmer and index.columns == [column.name] and not index.partial


def has_index(table: Table, test: Callable[[Index], bool]) -> bool:
    """Whether every piece of the table has a valid index that passes the test."""
    pieces = table.partitions or [table]
    return all(any(index.valid and test(index) for index in piece.indexes) for piece in pieces)


def has_lookup_index(table: Table, columns: list[Column]) -> bool:
    return has_index(table, finds_by(columns))

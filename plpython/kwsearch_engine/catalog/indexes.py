"""Reads the indexes of tables, and tells what each is good for."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..base.types import Json
from ..text.index_format import FUNCTIONS
from .column import Column
from .index import Index, WordIndex
from .model import Relation, Table

OUR_INDEX_PREFIX = "kwsearch_"

_VERSIONS = {name: version for version, name in FUNCTIONS.items()}

# pg_depend and the stored trees tell what an index reads, without the lock that pg_get_expr takes.
INDEXES = """
SELECT indrelid::bigint AS oid, c.relname::text AS name, indisvalid AS valid,
       concat(c.relnamespace::regnamespace, '.', quote_ident(c.relname)) AS sql,
       (SELECT amname::text FROM pg_am WHERE oid = c.relam) AS method, indisunique AS is_unique,
       c.relispartition AS attached,
       CASE WHEN c.relispartition
            THEN (pg_identify_object_as_address(1259, pg_partition_root(indexrelid), 0)).object_names[2]
            ELSE c.relname::text END AS root_name,
       indpred::text AS predicate, (indkey::int2[])[0:indnkeyatts - 1] AS columns,
       CASE WHEN indexprs IS NOT NULL AND indnatts = 1 THEN ARRAY(
            SELECT CASE refclassid
                WHEN 1255 THEN (SELECT proname::text FROM pg_proc
                                WHERE oid = refobjid AND pronamespace = to_regnamespace('_kwsearch'))
                WHEN 3600 THEN (SELECT 'stemmer ' || dictname FROM pg_ts_dict WHERE oid = refobjid)
                ELSE 'operators' END
            FROM pg_depend WHERE classid = 1259 AND objid = indexrelid AND refclassid IN (1255, 2616, 3600))
       END AS uses,
       CASE WHEN indexprs IS NOT NULL THEN ARRAY(
            SELECT split_part(rest, ' ', 1)::int
            FROM unnest((string_to_array(indexprs::text COLLATE "C", ' :varattno '))[2:]) AS rest)
       END AS read
FROM pg_index JOIN pg_class c ON c.oid = indexrelid WHERE indrelid = ANY ($2)
"""


def add_indexes(records: Sequence[Json], relations: dict[int, Relation], names: dict[int, dict[int, str]]) -> None:
    for record in records:
        index = Index(record["sql"], record["name"], record["method"], record["valid"])
        index.attached, index.ours = record["attached"], is_our_name(record["root_name"] or "")
        index.unique, numbers, uses = record["is_unique"], record["columns"], record["uses"] or ()
        if record["predicate"]:
            index.filled_only = _only_leaves_out_nulls(record["predicate"], numbers)
            index.partial = not index.filled_only
        if index.method == "gin" and (version := max((_VERSIONS.get(used, 0) for used in uses), default=0)):
            index.version, index.under_policy, numbers = version, "operators" in uses, record["read"]
            # A copy, made by LIKE or for a partition, has a name of the server's choosing.
            index.ours = True
            # pg_depend leaves out the built-in dictionary.
            stemmers = (used[8:] for used in uses if used and used.startswith("stemmer "))
            index.stemmer = "pg_catalog." + next(stemmers, "simple")
        index.columns = [names[record["oid"]].get(number, "") for number in numbers]
        relations[record["oid"]].indexes.append(index)


def choose_indexes(table: Table) -> None:
    """Give each searched column the index of words that serves it, the newest if there are several."""
    usable = not table.row_security or table.index_under_policy
    offered = (table.partitions or [table])[0].indexes if usable else []
    for index in sorted((own for own in offered if own.version), key=lambda own: (-own.version, -len(own.columns))):
        readable = all(name in table.columns for name in index.columns)
        if readable and (index.under_policy or not table.row_security) and has_index(table, _is_like(index)):
            words = WordIndex(index, table.row_security)
            for column in map(table.columns.__getitem__, index.columns):
                words.text_columns += column.kind in ("text", None)
                fits = column.stemmer == index.stemmer if column.kind == "text" else index.version > 1
                if fits and column.kind and column.indexable and not column.index:
                    column.index = words
    in_others = {name for own in (table.partitions or [table])[0].indexes if not own.version for name in own.columns}
    for column in table.columns.values():
        if column.kind:
            may_have_btree = column.kind != "text" and column.name in in_others
            column.indexed = bool(column.index) or (may_have_btree and has_lookup_index(table, [column]))


def _is_like(model: Index) -> Callable[[Index], bool]:
    def traits(index: Index) -> object:
        return index.version, index.stemmer, index.columns, index.under_policy

    return lambda index: traits(index) == traits(model) and not (index.partial or index.filled_only)


def _only_leaves_out_nulls(tree: str, numbers: list[int]) -> bool:
    nodes = {node.partition(" ")[0] for node in tree.split("{")[1:]}
    read = {int(rest.partition(" ")[0]) for rest in tree.split(" :varattno ")[1:]}
    others = (":boolop or", ":boolop not", ":nulltesttype 0")
    return nodes - {"BOOLEXPR"} == {"NULLTEST", "VAR"} and read <= set(numbers) and not any(map(tree.count, others))


def is_our_name(name: str) -> bool:
    checksum = name.rpartition("_")[2]
    return name.startswith(OUR_INDEX_PREFIX) and len(checksum) == 8 and not checksum.strip("0123456789abcdef")


def is_unique(table: Table, columns: list[Column]) -> bool:
    names = {column.name for column in columns}
    return any(
        index.unique and index.valid and not (index.partial or index.filled_only) and names.issuperset(index.columns)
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
        if index.filled_only:
            return names == set(index.columns)
        return not index.partial and (leads or (index.unique and names.issuperset(index.columns)))

    return test


def has_index(table: Table, test: Callable[[Index], bool]) -> bool:
    """Whether every piece of the table has a valid index that passes the test."""
    pieces = table.partitions or [table]
    return all(any(index.valid and test(index) for index in piece.indexes) for piece in pieces)


def has_lookup_index(table: Table, columns: list[Column]) -> bool:
    return has_index(table, finds_by(columns))

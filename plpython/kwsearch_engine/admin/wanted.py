"""Which indexes a table should have, and which of ours it should lose."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ..base.quoting import literal
from ..catalog.column import Column
from ..catalog.index import Index
from ..catalog.indexes import finds_by, has_index
from ..catalog.model import EXCLUDED, Relation, Table
from ..text.index_format import NEWEST, POLICY_OPERATORS, expression
from ..text.lexicon import ENGLISH

# A search reads the whole list of entries that GIN has not yet merged, so keep it short (in kB).
_PENDING_LIST = 256
# The definition of an index must fit in one row of pg_index.
_MOST_COLUMNS = 150
_WITHOUT_HASH = ("bit", "bit varying", "tsvector", "tsquery")


class Wanted:
    """An index that a table should have."""

    def __init__(self, what: str, columns: list[Column], definition: str, test: Callable[[Index], bool]) -> None:
        self.what = what
        self.columns = columns
        self.definition = definition
        self.test = test
        self.is_of_words = what == "GIN index"


def wanted_indexes(table: Table) -> Iterator[Wanted]:
    if table.skipped or table.kind in "vf" or any(piece.kind == "f" for piece in table.partitions):
        return
    yield from _of_words(table)
    # Whether each is bounded in length.
    lookups: dict[tuple[Column, ...], bool] = {
        (column,): True for column in table.columns.values() if column.kind and _is_key(table, column)
    }
    for step in table.steps:
        link = step.link
        columns = tuple(link.child_columns if step.to_parent else link.parent_columns)
        lookups[columns] = lookups.get(columns, False) or link.enforced
    for columns, bounded in lookups.items():
        can_be_indexed = all(column.can_be_parameter and column.indexable for column in columns)
        if can_be_indexed and (want := _lookup(table, list(columns), bounded)):
            yield want


def our_indexes(table: Table) -> Iterator[tuple[Relation, Index]]:
    """Those that are attached to another are left out: they go with it."""
    for relation in (table, *table.subdivided, *table.partitions):
        yield from ((relation, own) for own in relation.indexes if own.ours and not own.attached)


def spent_indexes(table: Table) -> Iterator[tuple[Relation, Index, str]]:
    """A materialized view that is searched only by calls that name it keeps its indexes."""
    wanted = list(wanted_indexes(table))
    for relation, own in our_indexes(table):
        if not own.valid:
            yield relation, own, "left by an interrupted build"
        elif table.skipped in (None, EXCLUDED) and not any(want.test(own) for want in wanted):
            yield relation, own, "replaced" if 0 < own.version < NEWEST else "no longer used"


def is_out_of_line(table: Table) -> bool:
    """Whether kw_index has been at work on the table, and would now have more to do."""
    return any(our_indexes(table)) and (
        any(spent_indexes(table)) or not all(has_index(table, want.test) for want in wanted_indexes(table))
    )


def _is_key(table: Table, column: Column) -> bool:
    """A key has a B-tree anyway, or needs one for its joins."""
    leads = table.primary_key[:1] == [column]
    return column.kind == "integer" and (leads or column.in_foreign_key) or (column.kind == "uuid" and leads)


def _of_words(table: Table) -> Iterator[Wanted]:
    """One for the whole table, unless its columns differ in language or in who may read them."""
    columns = [
        column
        for column in table.columns.values()
        if column.kind and column.indexable and not column.volatile and not _is_key(table, column)
    ]
    usual = next((column.stemmer for column in columns if column.kind == "text"), ENGLISH)
    groups: dict[tuple[str, tuple[str, ...]], list[Column]] = {}
    for column in columns:
        groups.setdefault((column.stemmer if column.kind == "text" else usual, column.readers), []).append(column)
    for (stemmer, _), group in groups.items():
        for start in range(0, len(group), _MOST_COLUMNS):
            yield _words(group[start : start + _MOST_COLUMNS], stemmer, table.index_under_policy)


def _words(columns: list[Column], stemmer: str, under_policy: bool) -> Wanted:
    traits = (NEWEST, stemmer, {column.name for column in columns}, under_policy)

    def test(index: Index) -> bool:
        whole = not (index.partial or index.filled_only)
        return whole and (index.version, index.stemmer, set(index.columns), index.under_policy) == traits

    key = expression(NEWEST, literal(stemmer), [column.quoted for column in columns])
    key += f" {POLICY_OPERATORS}" if under_policy else ""
    return Wanted("GIN index", columns, f"USING gin ({key}) WITH (gin_pending_list_limit = {_PENDING_LIST})", test)


def _lookup(table: Table, columns: list[Column], bounded: bool) -> Wanted | None:
    """A B-tree refuses a long value, which would fail the user's write. A foreign key's values fit the parent's own."""
    fixed, finds = all(column.fixed_length for column in columns), finds_by(columns)
    what, method, test = "B-tree", "", finds
    if not fixed and not bounded:
        what, method, columns = "hash index", "USING hash ", columns[:1]
        test = lambda index: finds(index) and not (index.ours and index.method == "btree")  # noqa: E731
        first = columns[0]
        if first.type_name in _WITHOUT_HASH or (first.equals != "=" and not first.collatable):
            return None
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

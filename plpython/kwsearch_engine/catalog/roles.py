"""What a table is for, and which of its rows and columns are bookkeeping. Told from shapes and conventional names."""

from __future__ import annotations

import re
from collections.abc import Callable

from .column import INTEGER_TYPES, Column
from .model import Link, Table
from .naming import core_parts, name_parts, singulars

# All of these are matched against the words of a name, joined by underscores.
_FRAMEWORK = (
    "^(django|celery|active_storage|solid_queue|solid_cache|good_job|oban|qrtz|flyway|knex|prisma)_|migrations?$"
    "|^(auth_permission|ar_internal_metadata|alembic_version|delayed_jobs|failed_jobs|pg_search_documents|versions)$"
)
_HISTORY = (
    "history|historical|(^|_)(logs?|hist|aud|audits?|revisions?|tmp|temp|backup|bak|archived?)(_|$)|cache"
    "|(audit|change|error|event|access|activity|database)_?(logs?|trail)|object_?changes?$|search_?index"
)
_LOOKUP = (
    "(type|status|state|category|kind|class|code|level|method|mode|reason|unit|measure|genre|gender|currency|language"
    "|locale|priority|frequency|role)$|^(ref|lkp|lu|lookup|dict|enum)_"
)
_STAMP = (
    "(creat|modif|updat|chang|edit|insert|delet)[a-z]*_?(by|user)|^(creator|editor|modifier|updater)(_|id|$)"
    "|user_?(creat|modif|updat|author|valid)|^(create|write)_uid$"
)
_STAMP_TIME = "creat|modif|updat|chang|insert|^(tms|timestamp|write_date)$"
_DELETED = "^(is_|date_|soft_)?(deleted|discarded|archived|trashed|removed)(_|at$|on$|date$|$)"
_LARGEST_LOOKUP = 300
_LARGEST_BARE_LOOKUP = 50
_USES_OF_A_BARE_LOOKUP = 10


def role_of(table: Table, rows: Callable[[Table], float]) -> tuple[str, str]:
    """Entity, lookup or history, with the reason."""
    if table.chosen_role:
        return table.chosen_role, "set with kw_configure"
    if reason := why_history(table):
        return "history", reason
    children = [step.table for step in table.steps if not step.to_parent and not step.end.unique]
    if children and _describes_only(table):
        if any(re.search(_LOOKUP, form) for form in singulars(_words(table.name))) and rows(table) <= _LARGEST_LOOKUP:
            return "lookup", "it is small, and named as a list of kinds"
        own = [c for c in table.columns.values() if not (table.in_a_key(c) or is_stamp_time(c))]
        if len(own) <= 2 and rows(table) <= min(
            _LARGEST_BARE_LOOKUP, max(map(rows, children)) / _USES_OF_A_BARE_LOOKUP
        ):
            return "lookup", "its few rows are little more than names, and many rows point to each"
    return "entity", ""


def why_history(table: Table) -> str:
    """Empty for a table of live records."""
    if table.chosen_role:
        return "set with kw_configure" if table.chosen_role == "history" else ""
    name = _words(table.name)
    if re.search(_FRAMEWORK, name):
        return "it is a framework's own"
    if re.search(_HISTORY, name):
        return "it is named as a log, a cache or a copy"
    starts = {column.name.lower()[:3] for column in table.columns.values() if column.name[3:4] == "_"}
    return "it keeps old and new values" if {"old", "new"} <= starts else ""


def only_joins(table: Table) -> bool:
    """Whether it is there to join other tables, and has no rows worth a name."""
    if table.labels:
        return False
    if table.primary_key and all(key.in_foreign_key for key in table.primary_key):
        return True
    is_bare = not table.primary_key or all(table.in_a_key(c) for c in table.columns.values())
    return is_bare and sum(step.to_parent for step in table.steps) > 1


def is_stamp(link: Link) -> bool:
    """Whether it only records who made or changed the row."""
    return bool(re.search(_STAMP, _words(link.child_columns[-1].name)))


def is_stamp_time(column: Column) -> bool:
    """Whether it only records when the row was made or changed."""
    return column.scale == "date" and bool(re.search(_STAMP_TIME, column.name.lower()))


def deleted_test(table: Table) -> str:
    """An SQL condition for the rows that the application counts as deleted. Empty if it marks none."""
    tests = []
    for column in table.columns.values():
        if (
            "ed" in column.name.lower()
            and not column.excluded
            and re.search(_DELETED, "_".join(core_parts(column.name)))
        ):
            if column.type_name == "boolean":
                tests.append(column.sql)
            elif column.scale == "date" and not column.not_null:
                tests.append(f"{column.sql} IS NOT NULL")
            elif column.type_name in INTEGER_TYPES and column.name.lower().endswith("ed"):
                tests.append(f"{column.sql} <> 0")
    return f"({' OR '.join(tests)})" if tests else ""


def _describes_only(table: Table) -> bool:
    """It belongs to nothing but other lists of kinds, and tables that the application leaves empty."""
    parents = [step.table for step in table.steps if step.to_parent and not is_stamp(step.link)]
    return all(own is table or own.estimated_rows == 0 or re.search(_LOOKUP, _words(own.name)) for own in parents)


def _words(name: str) -> str:
    return "_".join(name_parts(name))

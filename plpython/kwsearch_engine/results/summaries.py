"""One line for each answer: its rows' labels, the values that were asked for, and what tells it from its like."""

from __future__ import annotations

from ..base.types import Row
from ..catalog.column import Column
from ..catalog.model import Table
from ..catalog.roles import is_stamp_time, only_joins
from ..probes.top_k import Answer
from .fetch import shorten
from .labels import describing_columns, readable, telling_column
from .page import LOOK_BACK, Page

_LONGEST_PART = 60
_MOST_VALUES = 4


def summaries(page: Page) -> list[str]:
    answers, parts = [*page.before, *page.answers], _Parts(page)
    plain = [parts.line(answer, {}) for answer in answers]
    lines = []
    for place, answer in enumerate(answers[len(page.before) :], len(page.before)):
        page.outcome.context.clock.check()
        twins = [answers[other] for other in range(max(0, place - LOOK_BACK), place) if plain[other] == plain[place]]
        lines.append(parts.line(answer, _differences(page, answer, twins)) if twins else plain[place])
    return lines


def _differences(page: Page, answer: Answer, twins: list[Answer]) -> dict[int, Column | None]:
    """By node, for the rows in which the answer differs from others that read the same: the column that shows it."""
    found = {}
    for node, (table, row) in enumerate(answer.table_rows()):
        others = [twin.table_rows() for twin in twins]
        others = [pairs for pairs in others if (table, row) not in pairs]
        if others:
            rivals = [page.fetched[pair] for pairs in others for pair in pairs if pair[0] is table]
            found[node] = telling_column(table, page.fetched[table, row], rivals)
    return found


class _Parts:
    """Writes the part of a summary for each row, once for all the answers that it is in."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self._written: dict[object, str] = {}

    def line(self, answer: Answer, differences: dict[int, Column | None]) -> str:
        shape, parts = answer.network.shape, []
        for node in shape.order:
            names = [name for place, name in answer.names if place == node]
            key = (shape.tables[node], answer.rows[node], differences.get(node, False), answer.size == 1, *names)
            if key not in self._written:
                self._written[key] = self._part(answer, node, differences)
            parts.append(self._written[key])
        return " — ".join(filter(None, parts))

    def _part(self, answer: Answer, node: int, differences: dict[int, Column | None]) -> str:
        page, table, row = self._page, answer.network.shape.tables[node], answer.rows[node]
        matches = page.matches(answer, node)
        if not matches and node not in differences and only_joins(table):
            return ""
        fetched, label = page.fetched[table, row], shorten(page.label(table, row), _LONGEST_PART)
        in_label = {
            match.bit for match in matches if not match.column or (match.column.is_label and not match.is_name)
        } | {match.bit for match in matches if match.column in table.primary_key and label.startswith("#")}
        stop = page.outcome.query.stop
        columns = [match.column for match in matches if match.bit not in in_label and not match.bit & stop]
        columns += [differences.get(node), self._apart_from_namesakes(table, row, answer.size == 1)]
        if not any(columns):
            columns += describing_columns(table, fetched)
        values: dict[str, str] = {}
        for column in filter(None, columns):
            value = shorten(readable(fetched.values.get(column.name)), _LONGEST_PART)
            if column.scale == "number" and "." in value and "e" not in value:
                value = value[: max(len(value.rstrip("0")), value.index(".") + 3)]
            if value and not _is_in_label(value, label, column):
                values.setdefault(value if not column.scale else column.name, f"{column.name}: {value}")
        details = ", ".join(list(values.values())[:_MOST_VALUES])
        return table.display + (f": {label}" if label else "") + (f" ({details})" if details else "")

    def _apart_from_namesakes(self, table: Table, row: Row, is_alone: bool) -> Column | None:
        """Beside other rows, which place it already, a key or a time of change would only be clutter."""
        page = self._page
        others = [other for other in page.namesakes(table, row) if (table, other) in page.fetched]
        rivals = [page.fetched[table, other] for other in others if page.label(table, other) == page.label(table, row)]
        column = telling_column(table, page.fetched[table, row], rivals) if rivals else None
        is_clutter = column and (is_stamp_time(column) or table.in_a_key(column))
        return None if is_clutter and not is_alone else column


def _is_in_label(value: str, label: str, column: Column) -> bool:
    if column.scale:
        return label.partition(" ")[0] == "#" + value
    return column.is_label or value.lower() in label.lower() or (label.endswith("…") and value[:30] in label)

"""The answers of a search, each as a tree of its rows."""

import re
from collections.abc import Iterator
from typing import Any

from ...results import Notice, Results
from ..state import MOST_SHOWN, PAGE, row_url
from .forms import FormView
from .marks import Marked, from_snippet, mark
from .words import is_bookkeeping, is_empty, link_name, parse, readable, spaced, table_name

_LONGEST_MATCH = 200
_LONGEST_DETAIL = 48
_DETAILS_OF_FIRST_ROW = 4
_DETAILS_OF_OTHER_ROWS = 2


class RowView:
    """One row of an answer, with the rows that are joined to it further on."""

    def __init__(self, row: dict[str, Any], details: int, earlier: "RowView | None") -> None:
        self.table = table_name(row["table"])
        self.url = row_url(row["table"], row["address"]) if "address" in row else None
        self.joined: list[RowView] = []
        self.only_links = False
        self.names_table = any(name not in row["row"] for name in row["matched"])
        self.how, self.role = _join(row["link"], self.table, earlier.table) if earlier else ("", "")

        label, matches = row["label"] or "", dict(_matches(row))
        words = {word for pieces in matches.values() for word in pieces[1::2]}
        self.label = mark(label, words)
        # A slug or a display name only repeats the label.
        in_label = set(map(_letters, self.label[1::2]))
        self.matches = {
            name: pieces
            for name, pieces in matches.items()
            if not (_is_part("".join(pieces), label) or (pieces[1:] and set(map(_letters, pieces[1::2])) <= in_label))
        }
        self.details = dict(list(_details(row, label, matches))[: max(0, details - len(self.matches))])
        self._holds_words = bool(row["matched"])
        self._has_name = bool(label) and not label.startswith("#")

    def add(self, other: "RowView") -> None:
        self.joined.append(other)
        if self.how and not self._holds_words:
            self.only_links = not (self._has_name or self.details)
            if self._has_name:
                self.details = {}


class Card:
    """One answer."""

    def __init__(self, answer: dict[str, Any]) -> None:
        self.rank = answer["rank"]
        self.summary = answer["summary"]
        self.sql = answer["sql"]
        self.source = answer.get("source")
        rows: list[RowView] = []
        for row in answer["tuples"]:
            earlier = rows[row["link"]["to"]] if row["link"] else None
            rows.append(RowView(row, _DETAILS_OF_OTHER_ROWS if earlier else _DETAILS_OF_FIRST_ROW, earlier))
            if earlier:
                earlier.add(rows[-1])
        self.first = rows[0]


class Found:
    """The outcome of a search for one answer more than the k that are shown."""

    def __init__(self, results: Results[Any], k: int) -> None:
        rows = parse(results.json)
        answers = [row for row in rows if row.get("kind") != "form"]
        self.cards = [Card(answer) for answer in answers[:k]]
        self.has_more = len(answers) > k
        self.next_k = min(k + max(PAGE, k // 2), MOST_SHOWN) if k < MOST_SHOWN else None
        self.forms = [FormView(result.form, {}) for result in results if hasattr(result, "form")]
        self.timed_out = results.timed_out
        self.readings = [notice.message for notice in results.notices if _is_reading(notice)]
        others = [notice for notice in results.notices if not _is_reading(notice)]
        self.out_of_time = any(notice.message.startswith("the time limit of") for notice in others)
        self.warnings = [
            notice.message
            for notice in others
            if notice.level == "warning" and not notice.message.startswith("the time limit of")
        ]
        self.remarks = [notice.message for notice in others if notice.level != "warning"]


def _is_reading(notice: Notice) -> bool:
    """The engine's hint to such a notice tells how to search as typed. That of a source only names the source."""
    return notice.level == "notice" and ("as typed" in (notice.hint or "") or notice.message.startswith("in source "))


def _join(link: dict[str, Any], table: str, earlier: str) -> tuple[str, str]:
    """A sentence on the join, and the link's own name where the tables' names do not tell it."""
    here, there = ", ".join(link["columns"]), ", ".join(link["to_columns"])
    if link["direction"] == "references":
        how, role, parent = f"its {here} points to the {spaced(earlier)}", link_name(link["columns"]), earlier
    else:
        how, role, parent = f"the {spaced(earlier)} points to it by {there}", link_name(link["to_columns"]), table
    plain = len(link["columns"]) > 1 or _letters(role).removesuffix("id") in _letters(parent)
    return how, "" if plain else f"by {role}" if link["direction"] == "references" else role


def _matches(row: dict[str, Any]) -> Iterator[tuple[str, Marked]]:
    """A source sends no snippets, and a column that was asked for by its name has none."""
    for name, words in row["matched"].items():
        if name in row.get("snippets", ()):
            yield name, from_snippet(row["snippets"][name])
        elif name in row["row"]:
            text = readable(row["row"][name])
            yield name, mark(text if len(text) <= _LONGEST_MATCH else text[:_LONGEST_MATCH] + "…", words)


def _details(row: dict[str, Any], label: str, matches: dict[str, Marked]) -> Iterator[tuple[str, str]]:
    """Short values that help to tell the row from others. Text comes before numbers."""
    seen = {_letters("".join(pieces)) for pieces in matches.values()}
    for name, value in sorted(row["row"].items(), key=lambda item: type(item[1]) is not str):
        if name in matches or name in (row["key"] or ()) or is_empty(value) or isinstance(value, (bool, dict, list)):
            continue
        text = readable(value)
        telling = text.strip("0.") and _letters(text) not in seen and not _is_part(text, label) and "</" not in text
        if telling and not is_bookkeeping(name):
            seen.add(_letters(text))
            yield name, text if len(text) <= _LONGEST_DETAIL else text[: _LONGEST_DETAIL - 1] + "…"


def _is_part(text: str, label: str) -> bool:
    return bool(re.search(rf"(?<!\w){re.escape(text)}(?!\w)", label))


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.lower()))

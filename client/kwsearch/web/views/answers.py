"""The answers of a search, each as a tree of its rows."""

import re
from collections.abc import Iterator
from typing import Any

from ...database import Database
from ...results import Form, Notice, Results
from ..state import MOST_SHOWN, PAGE, row_url
from .forms import FormView
from .marks import Marked, from_snippet, mark
from .words import exact, is_bookkeeping, is_empty, link_name, parse, readable, spaced, table_name, timestamp

_LONGEST_MATCH = 200
_LONGEST_DETAIL = 48
_LONGEST_KEY = 14
_BESIDE_FIRST_ROW = 4
_BESIDE_OTHER_ROWS = 2
_MOST_PARENTS = 3


class RowView:
    """One row of an answer, with the rows that are joined to it further on."""

    def __init__(self, row: dict[str, Any], earlier: "RowView | None", is_local: bool) -> None:
        self.sql_name: str = row["table"]
        self.table = table_name(self.sql_name)  # until its title is known
        self.place: list[str] | None = [row["table"], *row["address"]] if is_local else None
        self.url = row_url(row["table"], row["address"]) if self.place else None
        self.joined: list[RowView] = []
        self.names_table = any(name not in row["row"] for name in row["matched"])
        self.role = _role(row["link"], self.table, earlier.table) if earlier else ""
        self.is_repeated = False
        self._link, self._earlier = row["link"], earlier
        self.holds_words = bool(row["matched"])

        label, matches = row["label"] or "", dict(_matches(row))
        self.key, name = _without_key(label, row["key"])
        self.label = mark(name, {word for pieces in matches.values() for word in pieces[1::2]})
        # A slug or a display name only repeats the label.
        in_label = set(map(_letters, self.label[1::2]))
        self.matches = {
            column: pieces
            for column, pieces in matches.items()
            if not (_is_part("".join(pieces), label) or (pieces[1:] and set(map(_letters, pieces[1::2])) <= in_label))
        }
        self.parents: list[tuple[str, str, str]] = []  # the link's name, the parent's label and its URL
        self._details = list(_details(row, label, matches))

    @property
    def how(self) -> str:
        """A sentence on its join to the earlier row."""
        if not self._earlier:
            return ""
        if self._link["direction"] == "references":
            return f"its {', '.join(self._link['columns'])} points to the {spaced(self._earlier.table)}"
        return f"the {spaced(self._earlier.table)} points to it by {', '.join(self._link['to_columns'])}"

    @property
    def room(self) -> int:
        """How many parents and details go with it. A row that only connects others needs none, if it has a name."""
        if self.is_repeated:
            return 0
        if not self._earlier:
            return max(0, _BESIDE_FIRST_ROW - len(self.matches))
        connects = bool(self.joined) and not self.holds_words
        return 0 if connects and not self.key else max(0, _BESIDE_OTHER_ROWS - len(self.matches))

    @property
    def details(self) -> list[tuple[str, str]]:
        """A bare number is shown only for want of words."""
        details = [(name, text) for name, text in self._details if not (self.parents and text.isdigit())]
        return details[: self.room - len(self.parents)]

    @property
    def only_links(self) -> bool:
        return bool(self._earlier and self.joined) and not (self.holds_words or "".join(self.label))


class Card:
    """One answer."""

    def __init__(self, answer: dict[str, Any]) -> None:
        self.rank = answer["rank"]
        self.summary = answer["summary"]
        self.sql = answer["sql"]
        self.source = answer.get("source")
        self.rows: list[RowView] = []
        for row in answer["tuples"]:
            earlier = self.rows[row["link"]["to"]] if row["link"] else None
            self.rows.append(RowView(row, earlier, not self.source))
            if earlier:
                earlier.joined.append(self.rows[-1])


class Found:
    """The outcome of a search for one answer more than the k that are shown."""

    def __init__(self, database: Database, results: Results[Any], k: int) -> None:
        answers = [row for row in parse(results.json) if row.get("kind") != "form"]
        self.cards = [Card(answer) for answer in answers[:k]]
        self.has_more = len(answers) > k
        self.next_k = min(k + max(PAGE, k // 2), MOST_SHOWN) if k < MOST_SHOWN else None
        self.forms = [FormView(result.form, {}) for result in results if isinstance(result, Form)]
        self.timed_out = results.timed_out
        self.readings = [notice.message for notice in results.notices if _is_reading(notice)]
        others = [notice for notice in results.notices if not _is_reading(notice)]
        warnings = [notice.message for notice in others if notice.level == "warning"]
        self.warnings = [message for message in warnings if not message.startswith("the time limit of")]
        self.out_of_time = self.warnings != warnings
        self.remarks = [notice.message for notice in others if notice.level != "warning"]
        _mark_repeats(self.cards)
        _add_surroundings(database, [card for card in self.cards if not card.source])


def _mark_repeats(cards: list[Card]) -> None:
    """A row is described once, so that what differs from answer to answer stands out."""
    described: set[str] = set()
    for card in cards:
        for row in card.rows:
            row.is_repeated = row.url in described and len(card.rows) > 1
            if row.url and row.room:
                described.add(row.url)


def _add_surroundings(database: Database, cards: list[Card]) -> None:
    """Titles, and parents: a track is better known by its album than by any column of its own."""
    if not cards:
        return
    rows = [row for card in cards for row in card.rows]
    wanted = [(card, row) for card in cards for row in card.rows if row.place and row.holds_words and row.room]
    names = sorted({row.sql_name for row in rows})
    found = database.ask("browse.surroundings", names=names, rows=[row.place for _, row in wanted]).value
    for row in rows:
        row.table = found["titles"].get(row.sql_name, row.table)
    for (card, row), parents in zip(wanted, found["parents"]):
        shown = {other.url for other in card.rows}
        for parent in parents:
            url = row_url(parent["table"], parent["address"])
            if url not in shown and len(row.parents) < min(row.room, _MOST_PARENTS):
                name = link_name(parent["columns"]) if len(parent["columns"]) == 1 else spaced(parent["name"])
                row.parents.append((name, _cut(parent["label"], _LONGEST_DETAIL), url))


def _without_key(label: str, key: dict[str, Any] | None) -> tuple[str, str]:
    """The label of a row with no name starts with its key."""
    start = "#" + "/".join(map(exact, (key or {}).values()))
    if key and f"{label} ".startswith(f"{start} "):
        return _cut(start, _LONGEST_KEY), label[len(start) + 1 :]
    return "", label


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _is_reading(notice: Notice) -> bool:
    """The engine's hint to such a notice tells how to search as typed. That of a source only names the source."""
    return notice.level == "notice" and ("as typed" in (notice.hint or "") or notice.message.startswith("in source"))


def _role(link: dict[str, Any], table: str, earlier: str) -> str:
    """The link's own name, where the tables' names do not tell it."""
    points = link["direction"] == "references"
    role, parent = link_name(link["columns" if points else "to_columns"]), earlier if points else table
    if len(link["columns"]) > 1 or _letters(role).removesuffix("code") in _letters(parent):
        return ""
    return f"by {role}" if points else role


def _matches(row: dict[str, Any]) -> Iterator[tuple[str, Marked]]:
    """A source of 0.1.0 sends no snippets, and a column that was asked for by its name has none."""
    for name, words in row["matched"].items():
        if name in row.get("snippets", ()):
            value = row["row"].get(name)
            yield name, ["", readable(value), ""] if timestamp(value) else from_snippet(row["snippets"][name])
        elif name in row["row"]:
            text = readable(row["row"][name])
            yield name, mark(_cut(text, _LONGEST_MATCH), words)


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
            yield name, _cut(text, _LONGEST_DETAIL)


def _is_part(text: str, label: str) -> bool:
    return bool(re.search(rf"(?<!\w){re.escape(text)}(?!\w)", label))


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.lower()))

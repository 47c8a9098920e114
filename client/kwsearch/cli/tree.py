"""Draws an answer as a tree of its rows."""

import html
import json
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from rich.text import Text
from rich.tree import Tree

from .terminal import printable

# The arrow points along the foreign key: "→" is a row that the one above it refers to.
ARROWS = {"referenced_by": "→", "references": "←"}

# In place of a column, for a word that names the table.
TABLE_NAME = "(table)"

TAG = re.compile("</?mark>")
LONGEST_VALUE = 160


def draw_answer(rows: Sequence[Mapping[str, Any]], colour: bool) -> Tree:
    """`rows` is the answer's `tuples`, with HTML snippets if it has any."""
    nodes: list[Tree] = []
    for row in rows:
        line = _describe(row, colour)
        link = row["link"]
        nodes.append(nodes[link["to"]].add(line) if link else Tree(line, guide_style="dim"))
    return nodes[0]


def _describe(row: Mapping[str, Any], colour: bool) -> Text:
    key = {name: _plain(value) for name, value in (row["key"] or {}).items()}
    label = _without_key(row["label"] or "", key)
    below = Text()
    in_label: dict[str, str] = {}
    for name, words in row["matched"].items():
        marked = row.get("snippets", {}).get(name) or _mark_literally(row["row"].get(name), words)
        text = html.unescape(TAG.sub("", marked or ""))
        if not marked:
            place = "the table's name" if name == TABLE_NAME else printable(name)
            below.append(f"\n  {place} matches ", "dim").append(_mark(" ".join(words), colour))
        elif f" {text} " in f" {label} ":
            in_label[text] = marked
        else:
            below.append(f"\n  {printable(name)}: ", "dim").append(_highlight(marked, colour))

    line = Text()
    if link := row["link"]:
        line.append(f"{ARROWS[link['direction']]} ", "dim")
    line.append(printable(row["table"].removeprefix("public.")), "cyan")
    if label:
        # A label may be made of several columns, such as a first and a last name.
        parts = _split_at(label, in_label)
        line.append(": ").append(_highlight("".join(in_label.get(part, html.escape(part)) for part in parts), colour))
    if key:
        line.append(_one_line(f"  ({', '.join(f'{name}={value}' for name, value in key.items())})"), "dim")
    return line.append(below)


def _mark_literally(value: object, words: Collection[str]) -> str | None:
    """With no snippet to go by, we can still mark words that stand as they were typed."""
    if not isinstance(value, str) or len(value) > LONGEST_VALUE or len(parts := _split_at(value, words)) == 1:
        return None
    escaped = map(html.escape, parts)
    return "".join(f"<mark>{part}</mark>" if index % 2 else part for index, part in enumerate(escaped))


def _split_at(text: str, words: Collection[str]) -> list[str]:
    """The text in pieces, of which every second is one of the words."""
    choices = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
    return re.split(rf"(?i)(?<!\w)({choices})(?!\w)", text) if words else [text]


def _without_key(label: str, key: Mapping[str, str]) -> str:
    """The label of a row with no name starts with its key, as in "#3/5", and the line shows the key anyway."""
    first, _, rest = label.partition(" ")
    return rest if first.startswith("#") and set(first[1:].split("/")) <= set(key.values()) else label


def _highlight(snippet: str, colour: bool) -> Text:
    # Stored text is escaped, so only the server's marks look like tags.
    parts = [html.unescape(part) for part in TAG.split(snippet)]
    return Text.assemble(*(_mark(part, colour) if index % 2 else _one_line(part) for index, part in enumerate(parts)))


def _mark(words: str, colour: bool) -> Text:
    return Text(_one_line(words), "bold yellow") if colour else Text(f"«{_one_line(words)}»")


def _one_line(text: str) -> str:
    return printable(re.sub(r"[\t\r\n]+", " ", text))


def _plain(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)

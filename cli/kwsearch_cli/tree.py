"""Draws an answer as a tree of its rows."""

import html
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from rich.text import Text
from rich.tree import Tree

from .terminal import printable

# The arrow points along the foreign key: "→" is a row that the one above it refers to.
ARROWS = {"referenced_by": "→", "references": "←"}

# In place of a column, for a word that names the table.
TABLE_NAME = "(table)"


def draw_answer(rows: Sequence[Mapping[str, Any]], snippets: Sequence[tuple[str, str] | None], colour: bool) -> Tree:
    """`rows` is the answer's `tuples`. `snippets` has for each a column name and its HTML snippet, if known."""
    nodes: list[Tree] = []
    for row, snippet in zip(rows, snippets):
        line = _describe(row, snippet, colour)
        link = row["link"]
        nodes.append(nodes[link["to"]].add(line) if link else Tree(line, guide_style="dim"))
    return nodes[0]


def _describe(row: Mapping[str, Any], snippet: tuple[str, str] | None, colour: bool) -> Text:
    line = Text()
    if link := row["link"]:
        line.append(f"{ARROWS[link['direction']]} ", "dim")
    line.append(printable(row["table"].removeprefix("public.")), "cyan")
    column, marked = snippet or (None, "")
    key = {name: _plain(value) for name, value in (row["key"] or {}).items()}
    label = _without_key(row["label"] or "", key)
    marks_label = bool(marked) and html.unescape(re.sub("</?mark>", "", marked)) == label
    if label:
        line.append(": ").append(_highlight(marked, colour) if marks_label else _one_line(label))
    if key:
        line.append(_one_line(f"  ({', '.join(f'{name}={value}' for name, value in key.items())})"), "dim")
    if column and marked and not marks_label:
        line.append(f"\n  {printable(column)}: ", "dim").append(_highlight(marked, colour))
    for name, words in row["matched"].items():
        if name != column:
            place = "the table's name" if name == TABLE_NAME else printable(name)
            line.append(f"\n  {place} matches ", "dim").append(_mark(" ".join(words), colour))
    return line


def _without_key(label: str, key: Mapping[str, str]) -> str:
    """The label of a row with no name starts with its key, as in "#3/5", and the line shows the key anyway."""
    first, _, rest = label.partition(" ")
    return rest if first.startswith("#") and set(first[1:].split("/")) <= set(key.values()) else label


def _highlight(snippet: str, colour: bool) -> Text:
    # Stored text is escaped, so only the server's marks look like tags.
    parts = [html.unescape(part) for part in re.split("</?mark>", snippet)]
    return Text.assemble(*(_mark(part, colour) if index % 2 else _one_line(part) for index, part in enumerate(parts)))


def _mark(words: str, colour: bool) -> Text:
    return Text(_one_line(words), "bold yellow") if colour else Text(f"«{_one_line(words)}»")


def _one_line(text: str) -> str:
    return printable(re.sub(r"[\t\r\n]+", " ", text))


def _plain(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)

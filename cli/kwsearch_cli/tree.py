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
    label = row["label"] or ""
    marks_label = bool(marked) and html.unescape(re.sub("</?mark>", "", marked)) == label
    if label:
        line.append(": ").append(_highlight(marked, colour) if marks_label else _one_line(label))
    if row["key"]:
        key = ", ".join(f"{name}={_plain(value)}" for name, value in row["key"].items())
        line.append(f"  ({_one_line(key)})", "dim")
    if column and marked and not marks_label:
        line.append(f"\n  {printable(column)}: ", "dim").append(_highlight(marked, colour))
    for name, words in row["matched"].items():
        if name != column:
            line.append(f"\n  {printable(name)} matches ", "dim").append(_mark(" ".join(words), colour))
    return line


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

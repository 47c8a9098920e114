"""The query syntax. Every text parses: what is not an operator is a word."""

from __future__ import annotations

import re

_QUOTES = str.maketrans(dict.fromkeys("“”„«»＂", '"'))
# A quote that is never closed matches neither branch, and is passed over.
_PIECE = r'(?:(?<!\S)-)?(?:[^\s":-][^\s":]*:)?"[^"]*"|[^\s"]+'


class Item:
    """One piece of a query, such as word, -word, name:word or name:"a phrase"."""

    def __init__(self, text: str, name: str = "", quoted: bool = False, excluded: bool = False) -> None:
        self.text = text
        self.name = name
        self.quoted = quoted
        self.excluded = excluded
        self.after_or = False


def parse(query: str) -> list[Item]:
    if not query.isascii():
        query = query.translate(_QUOTES)
    if ": " in query:
        query = re.sub(r": +(?=[<>]=?\S)", ":", query)
    pieces = re.findall(_PIECE, query) if '"' in query else query.split()
    items: list[Item] = []
    after_or = after_not = False
    for place, piece in enumerate(pieces):
        if piece == "OR" and items and place + 1 < len(pieces):
            after_or = True
            continue
        # In a text that is all capitals, they mark nothing.
        if piece == "NOT" and place + 1 < len(pieces) and not query.isupper():
            after_not = True
            continue
        items.append(_item(piece))
        items[-1].excluded, after_not = items[-1].excluded or after_not, False
        items[-1].after_or, after_or = after_or, False
    return items


def _item(piece: str) -> Item:
    excluded = piece.startswith("-") and not piece.startswith("--")
    if excluded:
        piece = piece[1:]
    name, colon, rest = piece.partition(":")
    if not colon and ("<" in piece or ">" in piece) and (found := re.fullmatch(r"([\w.]+)([<>]=?[^<>]+)", piece)):
        return Item(found[2], found[1], excluded=excluded)
    if not (name and colon and rest) or name.startswith('"'):
        name, rest = "", piece
    return Item(rest.strip('"'), name, rest.startswith('"'), excluded)

"""The text that a person sees in HTML and in JSON. It mirrors _kwsearch.plain_v2 and other_field_v2."""

from __future__ import annotations

import json
import re
from collections.abc import Callable

from ..base.types import Any

_DEEPEST = 100


def without_html(text: str) -> str:
    """Without its tags, and with its entities decoded. Angle brackets alone do not make it HTML: Owner <Voss>."""
    if "<" in text and re.search("(?ai)</[a-z][a-z0-9:-]*>|<(br|hr|img|li|p)[ />]", text):
        text = re.sub("(?ai)<!--(?:[^-]|-[^-])*-->|<(?:script|style)[^<]*", " ", text)
        text = re.sub("(?ai)</?(?:b|i|u|em|strong|mark|sub|sup|wbr)>", "", text)
        text = re.sub("<[/!?]?[A-Za-z][A-Za-z0-9:-]*(?:[ \t\r\n/][^<>]*)?>", " ", text)
    if "&" in text:
        text = re.sub("&(?:#([0-9]{1,7})|#[xX]([0-9A-Fa-f]{1,6})|([A-Za-z0-9]{2,8}));", _decoded, text)
    return text


def document_text(document: str, is_hidden: Callable[[str], bool]) -> str:
    """The strings and numbers of a JSON text, but for those under a hidden key."""
    try:
        value = json.loads(document, object_pairs_hook=tuple, parse_int=str, parse_float=str)
    except RecursionError:
        return ""
    found: list[str] = []

    def walk(value: Any, depth: int) -> None:
        if isinstance(value, str):
            found.append(value)
        elif isinstance(value, tuple) and depth < _DEEPEST:
            for key, member in value:
                if member and not is_hidden(key):
                    walk(member, depth + 1)
        elif isinstance(value, list) and depth < _DEEPEST:
            for member in value:
                walk(member, depth + 1)

    walk(value, 0)
    text = ", ".join(found)
    return re.sub("[\0\ud800-\udfff]", "", text) if "\\u" in document else text


def _decoded(entity: re.Match[str]) -> str:
    decimal, hexadecimal, name = entity.groups()
    if name:
        from html.entities import name2codepoint

        code = ord("'") if name == "apos" else name2codepoint.get(name, 0)
    else:
        code = int(decimal) if decimal else int(hexadecimal, 16)
    return chr(code) if 0 < code < 0xD800 or 0xE000 <= code <= 0x10FFFF else entity[0]

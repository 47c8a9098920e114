"""A form of kw_search_forms as an HTML form. It travels in the URL, so nothing is stored."""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any

from ..problems import Problem
from ..state import storable
from .words import is_bookkeeping

# Those of every search on the page, and so of every form that it offers.
OPTIONS = {"snippet": "html"}

_LARGEST_FORM = 500_000
_INPUTS = {"number or range": "number", "date or range": "date", "true or false": "choice", "uuid": "uuid"}


class Field:
    """One column of a form. A range has two inputs: `key`, and `key` with "-to"."""

    def __init__(self, key: str, described: dict[str, Any], column: str, given: Mapping[str, str]) -> None:
        self.key = key
        self.name = described["name"]
        self.column = column
        self.input = "choice" if "choices" in described else _INPUTS.get(described["takes"], "words")
        self.choices = {f'"{label}"': label for label in described.get("choices", ())} or {"true": "yes", "false": "no"}
        self.first, self.last = (storable(given.get(name, "")).strip() for name in (key, f"{key}-to"))

    @property
    def value(self) -> str:
        is_range = self.input in ("number", "date") and self.first != self.last
        return f"{self.first}..{self.last}" if is_range else self.first


class FormView:
    """A form with its fields, by the table of the join that they belong to."""

    def __init__(self, form: dict[str, Any], given: Mapping[str, str]) -> None:
        self.form = form
        self.packed = base64.urlsafe_b64encode(zlib.compress(json.dumps(form).encode(), 9)).decode()
        self.tables: dict[str, list[Field]] = {}
        try:
            self.title = str(form["title"])
            self.query = storable(form["query"])
            names = sorted((node["name"] for node in form["join"] or ()), key=len, reverse=True)
            for place, described in enumerate(form["fields"]):
                table = next(name for name in names if described["name"].startswith(f"{name}."))
                field = Field(f"f{place}", described, described["name"][len(table) + 1 :], given)
                self.tables.setdefault(table, []).append(field)
        except (KeyError, TypeError, AttributeError, StopIteration):
            raise _damaged() from None
        for fields in self.tables.values():
            fields.sort(key=lambda field: is_bookkeeping(field.column))
        self.values = {field.name: field.value for own in self.tables.values() for field in own if field.value}


def unpack(packed: str) -> dict[str, Any]:
    try:
        text = zlib.decompressobj().decompress(base64.urlsafe_b64decode(packed), _LARGEST_FORM)
        form = json.loads(text)
        storable_text = b"\\u0000" not in json.dumps(form, ensure_ascii=False, allow_nan=False).encode()
    except (ValueError, zlib.error, RecursionError):
        raise _damaged() from None
    # Naming a view in `tables` would have it searched.
    if not (isinstance(form, dict) and storable_text) or form.get("tables") or form.get("options") != OPTIONS:
        raise _damaged()
    return form


def _damaged() -> Problem:
    return Problem(400, "This form's address is damaged", "Search again to get a new one.")

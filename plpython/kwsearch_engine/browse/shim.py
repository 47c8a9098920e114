"""Fetches and labels rows that are in no answer."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from types import SimpleNamespace

from ..base.types import Any, Row
from ..catalog.context import Context
from ..catalog.model import Table
from ..catalog.secrets import without_secrets
from ..results.fetch import Fetched, fetch_rows
from ..results.page import Page

_Like: Any = SimpleNamespace


def fetch(context: Context, wanted: Mapping[Table, Iterable[Row]], _: int = 0) -> dict[tuple[Table, Row], Fetched]:
    answers = [_Like(network=_Like(shape=_Like(tables=[t])), rows=[row]) for t, rows in wanted.items() for row in rows]
    found = fetch_rows(context, answers)
    for (table, _row), fetched in found.items():
        fetched.json = without_secrets(table, fetched.json)
    return found


def label(table: Table, fetched: Fetched) -> str:
    return Page.label(_Like(rows={(table, ()): fetched}), table, ())

"""Hands many values to one statement."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from ...base.database import Records
from ...base.quoting import Parameters
from ...base.server import Server
from ...base.types import Any


def run_on_rows(server: Server, sql: str, rows: Collection[tuple[Any, ...]], *types: str) -> Records:
    """The statement gets each column as an array, from $2 on. With no rows it is not run."""
    parameters = Parameters()
    for values, type_name in zip(zip(*rows), types):
        parameters.add(list(values), type_name + "[]")
    return server.run(sql, parameters) if rows else []


def run_on_values(server: Server, sql: str, values: Iterable[Any], type_name: str = "int") -> Records:
    return run_on_rows(server, sql, [(value,) for value in values], type_name)


def array_text(numbers: Iterable[object]) -> str:
    """A parameter cannot be an array of arrays of several lengths, so those travel as text."""
    return "{" + ",".join(map(str, numbers)) + "}"

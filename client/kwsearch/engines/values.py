"""Turns values into text and back as PL/Python does, whatever adapters the application has registered."""

import struct
from typing import Any

from psycopg import adapt, postgres
from psycopg.abc import Buffer, Transformer
from psycopg.pq import Format
from psycopg.pq.abc import PGresult
from psycopg.types.array import register_array

from ..errors import BadArgument


class _Float4Loader(adapt.Loader):
    """PL/Python widens the stored number, where reading its text would round it."""

    def load(self, data: Buffer) -> float:
        return float(struct.unpack("f", struct.pack("f", float(bytes(data))))[0])


class _Context:
    """The only types that PL/Python does not leave as text. With no connection, psycopg reads text as UTF-8."""

    connection = None

    def __init__(self) -> None:
        self.adapters = adapt.AdaptersMap(types=postgres.types)
        for name in ("bool", "int2", "int4", "int8", "oid", "float8", "numeric", "bytea"):
            self._load(postgres.types[name].oid, like=name)
        self._load(0, like="text")
        self.adapters.register_loader("float4", _Float4Loader)
        for info in postgres.types:
            if info.array_oid:
                register_array(info, self)

    def _load(self, oid: int, like: str) -> None:
        loader = postgres.adapters.get_loader(postgres.types[like].oid, Format.TEXT)
        assert loader
        self.adapters.register_loader(oid, loader)


_CONTEXT = _Context()


def plain_reader() -> Transformer:
    return adapt.Transformer(_CONTEXT)


def records(result: PGresult, reader: Transformer) -> list[dict[str, Any]]:
    if not result.ntuples:
        return []
    names = [(result.fname(place) or b"").decode() for place in range(result.nfields)]
    reader.set_pgresult(result)
    return [dict(zip(names, row)) for row in reader.load_rows(0, result.ntuples, tuple)]


def encode(value: object) -> bytes | None:
    if value is None:
        return None
    text = _text(value)
    # libpq would cut the text there.
    if "\0" in text:
        raise BadArgument("an argument holds a NUL character", "PostgreSQL's text cannot hold one. Remove it.")
    return text.encode()


def _text(value: object) -> str:
    if isinstance(value, (list, tuple)):
        return "{" + ",".join([str(own) if type(own) is int else _element(own) for own in value]) + "}"
    return "\\x" + value.hex() if isinstance(value, bytes) else str(value)


def _element(value: object) -> str:
    if value is None:
        return "NULL"
    if isinstance(value, (list, tuple)):
        return _text(value)
    return '"' + _text(value).replace("\\", "\\\\").replace('"', '\\"') + '"'

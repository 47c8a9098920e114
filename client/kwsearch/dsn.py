"""Reads a connection string."""

import re
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from .errors import BadArgument

_HINT = 'Write it as "host=HOST dbname=NAME", or as postgresql://USER@HOST/NAME with its symbols percent-encoded.'


def parse_dsn(dsn: str) -> dict[str, Any]:
    """As libpq does, but a URL may name a driver, as in an application's postgresql+psycopg://…"""
    try:
        return conninfo_to_dict(re.sub(r"^(postgres(?:ql)?)\+\w+(?=://)", r"\1", dsn))
    except psycopg.ProgrammingError as error:
        raise BadArgument(f"bad connection settings: {_without_password(str(error).strip(), dsn)}", _HINT) from None


def _without_password(message: str, dsn: str) -> str:
    """libpq quotes what it could not read, and messages end up in logs."""
    found = re.search(r"://[^:@]*:(.+)@", dsn, re.DOTALL)
    if not found:
        return message
    # What it quotes may stop at a symbol within the password.
    pieces = sorted(filter(None, re.split(r"[\s/?&=@:,]", found[1])), key=len, reverse=True)
    return re.sub("|".join(rf"(?<!\w){re.escape(piece)}(?!\w)" for piece in pieces) or "$^", "…", message)

"""Which columns hold credentials, and so are neither searched nor shown."""

from __future__ import annotations

from ..base.types import Json
from .naming import name_parts

_SECRETS = (
    "password",
    "passwd",
    "passphrase",
    "passcode",
    "passhash",
    "pwd",
    "secret",
    "token",
    "apikey",
    "privatekey",
)
# A secretary and a tokenizer are no secrets.
_INNOCENT = ("secretar", "secretion", "secretory", "tokeniz", "tokenis")


def is_secret(name: str) -> bool:
    parts = name_parts(name)
    joined = "".join(parts)
    if not any(secret in joined for secret in _SECRETS):
        return False
    parts = [part for part in parts if not any(word in part for word in _INNOCENT)]
    pairs = map("".join, zip(parts, parts[1:]))
    return any(secret in part for part in parts for secret in _SECRETS) or any(
        pair.rstrip("0123456789s") in _SECRETS for pair in pairs
    )


def keeps_secret(name: str, setting: Json, inherited: bool = False) -> bool:
    """`inherited` is for a column that points to a secret, and so holds the same values."""
    if setting.get("secret") is not None:
        return bool(setting["secret"])
    return (inherited or is_secret(name)) and not setting.get("searched")

"""The SQL that this copy of kwsearch installs: built into a wheel, or built on demand in a checkout."""

import functools
from pathlib import Path

from . import build
from .errors import NotInstalled

_PACKAGE = Path(__file__).resolve().parent
_BUILT = _PACKAGE / "built"
_CHECKOUT = _PACKAGE.parents[1]


def files() -> dict[str, str]:
    """The extension's files, by name."""
    if _BUILT.is_dir():
        return {path.name: path.read_text(encoding="ascii") for path in sorted((_BUILT / "extension").iterdir())}
    return build.extension_files(_checkout())


def private_schema() -> str:
    if _BUILT.is_dir():
        return (_BUILT / "private_schema.sql").read_text(encoding="utf-8")
    return build.private_schema(_checkout())


@functools.cache
def version() -> str:
    if _BUILT.is_dir():
        return (_BUILT / "version").read_text(encoding="ascii")
    return build.extension_version(_checkout())


def _checkout() -> Path:
    if not (_CHECKOUT / "extension.control").exists():
        raise NotInstalled(f"the extension's files are missing from {_PACKAGE}", "Install kwsearch again with pip.")
    return _CHECKOUT

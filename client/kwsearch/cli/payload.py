"""The extension that this copy of the command installs: built into a wheel, or built on demand in a checkout."""

import re
from pathlib import Path

from .build import extension_files
from .errors import Failure

_PACKAGE = Path(__file__).resolve().parent
_BUILT = _PACKAGE / "extension"
_CHECKOUT = _PACKAGE.parents[2]


def files() -> dict[str, str]:
    if _BUILT.is_dir():
        return {path.name: path.read_text(encoding="ascii") for path in sorted(_BUILT.iterdir())}
    if (_CHECKOUT / "extension.control").exists():
        return extension_files(_CHECKOUT)
    raise Failure(f"the extension's files are missing from {_PACKAGE}", "Install kwsearch again with pip.")


def version() -> str:
    return str(re.findall(r"^default_version = '(.+)'$", files()["kwsearch.control"], re.MULTILINE)[0])

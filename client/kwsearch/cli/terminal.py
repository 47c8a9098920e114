"""Messages for the person at the terminal."""

import re
import sys
from collections.abc import Iterable

from ..errors import Error
from ..escaping import printable
from ..results import Notice

__all__ = ["count", "printable", "report", "report_error", "report_notices"]


def report(severity: str, message: str, hint: str | None = None) -> None:
    """One message on standard error, in the style of PostgreSQL's own programs."""
    for label, text in ((severity, message), ("hint", hint)):
        if text:
            # Indented, so that a line break in the text cannot pass for another message.
            lines = [printable(line.strip()) for line in text.strip().split("\n")]
            print(f"kwsearch: {label}: " + "\n    ".join(lines), file=sys.stderr)


def report_error(error: Error) -> None:
    report("error", "\n".join(filter(None, [error.message, error.detail])), error.hint)


def report_notices(notices: Iterable[Notice]) -> None:
    for notice in notices:
        report(notice.level, notice.message, notice.hint and _with_options(notice.hint))


def _with_options(hint: str) -> str:
    """The engine's hints name the arguments of kw_search."""
    return re.sub(r"semantics => '(\w+)'", r"--semantics \1", hint).replace("timeout_ms", "--timeout-ms")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

"""Messages for the person at the terminal."""

import sys

from ..escaping import printable

__all__ = ["count", "printable", "report"]


def report(severity: str, message: str, hint: str | None = None) -> None:
    """One message on standard error, in the style of PostgreSQL's own programs."""
    for label, text in ((severity, message), ("hint", hint)):
        if text:
            # Indented, so that a line break in the text cannot pass for another message.
            lines = [printable(line.strip()) for line in text.strip().split("\n")]
            print(f"kwsearch: {label}: " + "\n    ".join(lines), file=sys.stderr)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

"""Writes text from a database or a user so that a terminal shows it and does not obey it."""

import re
import sys

# Control codes, line separators, the marks that reverse the direction of text, and undecodable bytes.
UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str, keep: str = "") -> str:
    """The text with each unsafe character, but for those in `keep`, spelled as an escape such as \\x1b."""
    return UNSAFE.sub(lambda found: found[0] if found[0] in keep else found[0].encode("unicode_escape").decode(), text)


def report(severity: str, message: str, hint: str | None = None) -> None:
    """One message on standard error, in the style of PostgreSQL's own programs."""
    for label, text in ((severity, message), ("hint", hint)):
        if text:
            # Indented, so that a line break in the text cannot pass for another message.
            lines = [printable(line.strip()) for line in text.strip().split("\n")]
            print(f"kwsearch: {label}: " + "\n    ".join(lines), file=sys.stderr)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

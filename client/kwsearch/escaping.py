"""Writes text from a database or a user so that a terminal or a spreadsheet shows it and does not obey it."""

import re

# Control codes, line separators, the marks that reverse the direction of text, and undecodable bytes.
UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str, keep: str = "") -> str:
    """The text with each unsafe character, but for those in `keep`, spelled as an escape such as \\x1b."""
    return UNSAFE.sub(lambda found: found[0] if found[0] in keep else found[0].encode("unicode_escape").decode(), text)


def cell(value: object) -> object:
    """A value for a CSV file."""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return value
    text = printable(value, keep="\n")
    # Spreadsheets skip leading blanks, and some read the full-width signs as the plain ones.
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@＝＋－＠")) else text

"""Answers as JSON and CSV that are safe to print on a terminal and to open in a spreadsheet."""

import csv
import sys
from collections.abc import Iterable, Sequence

from ..escaping import UNSAFE, cell


def write_json(objects: Sequence[str]) -> None:
    """An array of the server's own JSON texts, since parsing them would round long numbers."""
    escaped = (UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", text) for text in objects)
    print("[\n" + ",\n".join(escaped) + "\n]" if objects else "[]")


def write_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(header)
    writer.writerows([cell(value) for value in row] for row in rows)

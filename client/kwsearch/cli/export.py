"""Answers as JSON and CSV that are safe to print on a terminal and to open in a spreadsheet."""

import csv
import json
import re
import sys
from collections.abc import Iterable, Sequence

from ..escaping import UNSAFE, cell


def write_json(array: str) -> None:
    """The engine's own text, since parsing it would round long numbers. Each answer gets a line."""
    decoder, objects, place = json.JSONDecoder(parse_int=str), [], 0
    while (start := array.find("{", place)) >= 0:
        place = decoder.raw_decode(array, start)[1]
        # Inside a string these are escaped already, so here they are a json column's own layout.
        line = re.sub(r"[\t\r\n]", " ", array[start:place])
        objects.append(UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", line))
    print("[\n" + ",\n".join(objects) + "\n]" if objects else "[]")


def write_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(header)
    writer.writerows([cell(value) for value in row] for row in rows)

"""Answers as CSV: a line for each, with the columns of all its rows."""

import csv
import io
from collections import Counter
from decimal import Decimal
from typing import Any

from ...escaping import cell
from ...results import Results
from .words import Number, exact, parse, table_name

# Without it, Excel reads the file in the system's own encoding.
_BYTE_ORDER_MARK = "\ufeff"


def answers_csv(results: Results[Any]) -> str:
    lines = [_line(answer) for answer in parse(results.json)]
    header = list({"rank": None, "summary": None} | {name: None for line in lines for name in line})
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(cell, header))
    writer.writerows([_cell(line.get(name)) for name in header] for line in lines)
    return _BYTE_ORDER_MARK + text.getvalue()


def _line(answer: dict[str, Any]) -> dict[str, Any]:
    line = {name: answer[name] for name in ("rank", "summary", "source", "timed_out") if answer.get(name)}
    times: Counter[str] = Counter()
    for row in answer["tuples"]:
        table = table_name(row["table"])
        times[table] += 1
        name = table if times[table] == 1 else f"{table} ({times[table]})"
        line.update((f"{name}.{column}", value) for column, value in row["row"].items())
    return line


def _cell(value: Any) -> object:
    if isinstance(value, Number):
        return Decimal(value)
    return cell(exact(value) if isinstance(value, (dict, list)) else value)

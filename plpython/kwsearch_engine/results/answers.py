"""Writes answers as JSON objects with the columns of kw_search."""

from __future__ import annotations

import json
from json.encoder import encode_basestring as string

from ..base.quoting import identifier, literal
from ..base.types import Row
from ..catalog.model import Table
from ..networks.shape import CandidateNetwork, Shape, describe_step
from ..probes.top_k import Answer
from .fetch import shorten
from .page import TABLE_NAME, Page

_LONGEST_SUMMARY_PART = 60


class RowText:
    """All that is written about one row, whichever answers it is in."""

    def __init__(self, page: Page, table: Table, row: Row) -> None:
        fetched, label = page.rows[table, row], page.label(table, row)
        matches = page.matches(table, row)
        self.words = [(bit, alternative.shown) for bit, _, alternative in matches]
        by_column: dict[str, dict[str, None]] = {}
        for _, column, alternative in matches:
            by_column.setdefault(column, {})[string(alternative.shown)] = None
        matched = ",".join(f"{string(column)}:[{','.join(words)}]" for column, words in by_column.items())
        self.json = (
            f'{{"table":{string(table.sql)},"key":{fetched.key_json or "null"},"label":{string(label)},'
            f'"row":{fetched.json},"matched":{{{matched}}},"link":'
        )
        self.identity = [
            f".{value.compared[2:]} {value.equals} {literal(row[slot])}"
            for slot, value in enumerate(table.values[: len(table.identity.slots)])
        ]
        self.summary = ""
        if matches or not _only_links(table):
            self.summary = table.display + (f": {shorten(label, _LONGEST_SUMMARY_PART)}" if label else "")
            labelled = {column.name for column in table.labels or table.texts[:1]} | {
                key.name for key in table.primary_key
            }
            in_label = {bit for bit, name, _ in matches if name in labelled or name == TABLE_NAME}
            if others := list(
                {name: None for bit, name, _ in matches if bit not in in_label and name in table.columns}
            ):
                values = json.loads(fetched.json, parse_float=str, parse_int=str)
                shown = (
                    f"{name}: {shorten(_one_line(values[name]), _LONGEST_SUMMARY_PART)}"
                    for name in others
                    if name in values
                )
                self.summary += f" ({', '.join(shown)})"


class ShapeText:
    """All that is written about one shape, whichever rows are in it."""

    def __init__(self, shape: Shape) -> None:
        self.order = list(shape.walk())
        self.links = {0: "null"}
        for node, (earlier, step) in enumerate(shape.edges, 1):
            self.links[node] = json.dumps({"to": self.order.index(earlier), **describe_step(step)})
        self.aliases = [f"t{self.order.index(node) + 1}" for node in range(shape.size)]
        columns, names = [], shape.names()
        for node in self.order:
            for column in shape.tables[node].columns.values():
                if not column.secret:
                    name = f"{names[node]}.{column.name}" if shape.size > 1 else column.name
                    if len(name.encode()) > 63:
                        name = f"{self.aliases[node]}.{column.number}"
                    columns.append(f"{self.aliases[node]}.{column.quoted} AS {identifier(name)}")
        self.select = f"SELECT {', '.join(columns)} FROM {shape.joined(self.aliases.__getitem__)} WHERE "


def answer_objects(page: Page, extra: str = "") -> list[str]:
    """`extra` is more members for each object, each followed by a comma."""
    outcome = page.outcome
    rows = {pair: RowText(page, *pair) for pair in page.rows}
    networks: dict[CandidateNetwork, str] = {}
    objects = []
    for rank, answer in enumerate(page.answers, page.first_rank):
        outcome.context.clock.check()
        network, shape = answer.network, answer.network.shape
        if network not in networks:
            networks[network] = string(network.show(outcome.query.show))
        text = shape.memo.once(ShapeText, shape)
        own = [rows[shape.tables[node], answer.rows[node]] for node in text.order]
        tuples = ",".join([f"{row.json}{text.links[node]}}}" for node, row in zip(text.order, own)])
        summary = " — ".join([row.summary for row in own if row.summary])
        words = dict(sorted({word for row in own for word in row.words}, reverse=True))
        objects.append(
            f'{{{extra}"rank":{rank},"score":{answer.score!r},"summary":{string(summary)},"network":{networks[network]},'
            f'"size":{answer.size},"matched":{string(" ".join(reversed(words.values())))},'
            f'"timed_out":{"true" if outcome.timed_out else "false"},"tuples":[{tuples}],'
            f'"sql":{string(text.select + _where(answer, text, own))}}}'
        )
    return objects


def _where(answer: Answer, text: ShapeText, own: list[RowText]) -> str:
    tests = []
    for node, row in zip(text.order, own):
        table, alias = answer.network.shape.tables[node], text.aliases[node]
        if table.known_by_content:
            tests.append(f"{table.digest(alias)} = {literal(answer.rows[node][0])}")
        else:
            tests += [alias + test for test in row.identity]
    return " AND ".join(tests)


def _only_links(table: Table) -> bool:
    """A table that is there to join others, and has nothing to say in a summary."""
    if table.labels:
        return False
    if table.primary_key:
        return all(key.in_foreign_key for key in table.primary_key)
    return sum(step.to_parent for step in table.steps) > 1


def _one_line(value: object) -> str:
    return " ".join((value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)).split())

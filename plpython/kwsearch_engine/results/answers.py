"""Writes answers as JSON objects with the columns of kw_search."""

from __future__ import annotations

import json
from json.encoder import encode_basestring as string

from ..base.quoting import identifier, literal
from ..catalog.secrets import selected_without_secrets
from ..networks.shape import Shape, describe_step
from ..probes.top_k import Answer
from .page import Page
from .summaries import summaries

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .marks import Snippets

TABLE_NAME = "(table)"  # in place of a column, for a word that names the table


class RowText:
    """All that is written about one row, in whichever answers take it for the same names."""

    def __init__(self, page: Page, answer: Answer, node: int, snippets: Snippets | None) -> None:
        table, row = answer.network.shape.tables[node], answer.rows[node]
        fetched, matches = page.rows[table, row], page.matches(answer, node)
        self.words = [(match.bit, match.shown) for match in matches]
        by_column: dict[str, dict[str, None]] = {}
        for match in matches:
            by_column.setdefault(match.column.name if match.column else TABLE_NAME, {})[string(match.shown)] = None
        matched = ",".join(f"{string(column)}:[{','.join(words)}]" for column, words in by_column.items())
        more = ""
        if snippets is not None:
            address = [str(row[slot]) for slot in table.identity.slots]
            more = f'"snippets":{json.dumps(snippets.get((table, row), {}))},"address":{json.dumps(address)},'
        self.json = (
            f'{{"table":{string(table.sql)},"key":{fetched.key_json or "null"},'
            f'"label":{string(page.label(table, row))},'
            f'"row":{fetched.json},"matched":{{{matched}}},{more}"link":'
        )
        self.with_secrets = fetched.with_secrets
        self.identity = [
            f".{value.compared[2:]} {value.equals} {literal(row[slot])}"
            for slot, value in enumerate(table.values[: len(table.identity.slots)])
        ]


class ShapeText:
    """All that is written about one shape, whichever rows are in it."""

    def __init__(self, shape: Shape) -> None:
        order = shape.order
        self.links = {0: "null"}
        for node, (earlier, step) in enumerate(shape.edges, 1):
            self.links[node] = json.dumps({"to": order.index(earlier), **describe_step(step)})
        self.aliases = [f"t{order.index(node) + 1}" for node in range(shape.size)]
        self.select = _select(shape, self.aliases, {})


def answer_objects(page: Page, extra: str = "") -> list[str]:
    """`extra` is more members for each object, each followed by a comma."""
    outcome, snippets = page.outcome, None
    if outcome.request.given_options.get("snippet"):
        from . import marks

        snippets = marks.snippets(page, True)
    rows: dict[object, RowText] = {}
    networks: dict[object, str] = {}
    objects = []
    for rank, (answer, summary) in enumerate(zip(page.answers, summaries(page)), page.first_rank):
        outcome.context.clock.check()
        network, shape = answer.network, answer.network.shape
        if (shown := (network, *answer.names)) not in networks:
            networks[shown] = string(network.show(outcome.query.show, answer.names))
        text, own = shape.memo.once(ShapeText, shape), []
        for node in shape.order:
            key = (shape.tables[node], answer.rows[node], *[name for place, name in answer.names if place == node])
            if key not in rows:
                rows[key] = RowText(page, answer, node, snippets)
            own.append(rows[key])
        tuples = ",".join([f"{row.json}{text.links[node]}}}" for node, row in zip(shape.order, own)])
        words = dict(sorted({word for row in own for word in row.words}, reverse=True))
        secret = {node: row.with_secrets for node, row in zip(shape.order, own) if row.with_secrets}
        select = _select(shape, text.aliases, secret) if secret else text.select
        objects.append(
            f'{{{extra}"rank":{rank},"score":{answer.score!r},"summary":{string(summary)},"network":{networks[shown]},'
            f'"size":{answer.size},"matched":{string(" ".join(reversed(words.values())))},'
            f'"timed_out":{"true" if outcome.is_incomplete else "false"},"tuples":[{tuples}],'
            f'"sql":{string(select + _where(answer, text, own))}}}'
        )
    return objects


def _select(shape: Shape, aliases: list[str], with_secrets: dict[int, str]) -> str:
    """`with_secrets` has the rows whose documents must not be selected as they are."""
    columns, names = [], shape.names()
    for node in shape.order:
        table = shape.tables[node]
        for column in table.columns.values():
            if not column.secret:
                name = f"{names[node]}.{column.name}" if shape.size > 1 else column.name
                if len(name.encode()) > 63:
                    name = f"{aliases[node]}.{column.number}"
                value = selected_without_secrets(table, column, aliases[node], with_secrets.get(node, ""))
                columns.append(f"{value} AS {identifier(name)}")
    return f"SELECT {', '.join(columns)} FROM {shape.joined(aliases.__getitem__)} WHERE "


def _where(answer: Answer, text: ShapeText, own: list[RowText]) -> str:
    tests = []
    for node, row in zip(answer.network.shape.order, own):
        table, alias = answer.network.shape.tables[node], text.aliases[node]
        if table.known_by_content:
            tests.append(f"{table.digest(alias)} = {literal(answer.rows[node][0])}")
        else:
            tests += [alias + test for test in row.identity]
    return " AND ".join(tests)

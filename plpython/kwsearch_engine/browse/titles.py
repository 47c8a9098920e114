"""What tables are called for those who never saw the schema: shop_ordertype is an order type."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container

from ..catalog.context import Context
from ..catalog.model import Catalog, Table
from ..catalog.naming import name_parts

# A first word is a module's mark only where nearly every table has one. Elsewhere credit_card is no card.
_MARKED_SHARE = 0.8
_FEWEST_MARKED = 5
_SHORTEST_WORD = 3


def title(context: Context, table: Table) -> str:
    """No two tables have the same."""
    return context.catalog.memo.once(_titles, context.catalog).get(table, table.display)


def _titles(catalog: Catalog) -> dict[Table, str]:
    parts = {table: name_parts(table.name) for table in catalog.tables}
    words = {word for table in parts for own in table.columns.values() if own.shown for word in name_parts(own.name)}
    schemas: dict[str, dict[Table, list[str]]] = {}
    for table, own in parts.items():
        schemas.setdefault(table.schema, {})[table] = own
    marked = {table for tables in schemas.values() for table in _marked(tables)}
    short = {
        table: " ".join(word for part in own[table in marked :] for word in _split(part, words))
        for table, own in parts.items()
    }
    taken = Counter(short.values())
    return {table: name for table, name in short.items() if name and taken[name] == 1}


def _marked(tables: dict[Table, list[str]]) -> list[Table]:
    """Those whose first word is shared with others, and is not itself a table."""
    firsts = Counter(own[0] for own in tables.values() if len(own) > 1)
    alone = {own[0].removesuffix("s") for own in tables.values() if len(own) == 1}
    marked = [
        table
        for table, own in tables.items()
        if len(own) > 1 and firsts[own[0]] > 1 and own[0].removesuffix("s") not in alone
    ]
    return marked if len(marked) >= max(_FEWEST_MARKED, _MARKED_SHARE * len(tables)) else []


def _split(letters: str, words: Container[str]) -> list[str]:
    """As the fewest shorter words that the columns' names use, or else whole."""
    # It takes more to split what is used as a word itself.
    lengths = range(_SHORTEST_WORD + (letters in words), len(letters))
    best: dict[int, list[str]] = {0: []}
    for end in range(1, len(letters) + 1):
        starts = (start for start in best if end - start in lengths and letters[start:end] in words)
        if ways := [[*best[start], letters[start:end]] for start in starts]:
            best[end] = min(ways, key=len)
    return best.get(len(letters), [letters])

"""A row's page: its columns, and tables of its children."""

from dataclasses import dataclass
from typing import Any

from ..state import row_url
from .words import Number, exact, is_bookkeeping, is_empty, link_name, parse, readable, spaced

_COLUMNS_IN_A_PREVIEW = 4


@dataclass(frozen=True)
class Cell:
    """A value, or the label of the row that it points to. `exact` is the stored value, where that reads otherwise."""

    text: str
    kind: str = "text"  # or number, or document
    url: str | None = None
    exact: str = ""


class Family:
    """The children by one link, as a table. Its first column opens each of them."""

    def __init__(self, parent: dict[str, Any], family: dict[str, Any], whole: bool) -> None:
        self.name = family["name"]
        self.role = link_name(family["link_columns"]) if family["ambiguous"] else ""
        self.count: int | None = family["count"]
        self.more = family["more"]
        self._url = row_url(parent["table"], parent["address"], child=family["table"], link=family["link"])
        rows = [(row, _cells(row, long=False)) for row in family["rows"]]
        left_out = {*family["link_columns"], *(column["name"] for column in family["columns"] if column["is_label"])}
        names = [
            column["name"]
            for column in family["columns"]
            if column["name"] not in left_out and any(column["name"] in cells for _, cells in rows)
        ]
        columns = {name: [cells[name] for _, cells in rows if name in cells] for name in names}
        if whole:
            names.sort(key=lambda name: _is_dull(name, columns[name][0]))
        else:
            names = _most_telling({name: own for name, own in columns.items() if not _is_in_labels(name, rows)})
        self.has_names = any(column["is_label"] for column in family["columns"])
        self.headings = {name: _heading(name, [cells.get(name) for _, cells in rows]) for name in names}
        self.numbers = {name for name in names for _, cells in rows if name in cells and cells[name].kind == "number"}
        self.rows = [(row["label"], row_url(family["table"], row["address"]), cells) for row, cells in rows]

    def url(self, page: int = 1) -> str:
        return self._url if page == 1 else f"{self._url}&page={page}"


class RowPage:
    """What the command browse.row returned."""

    def __init__(self, text: str, whole_tables: bool) -> None:
        row = parse(text)
        self.name = row["name"]
        self.label = row["label"] or spaced(row["name"])
        self.url = row_url(row["table"], row["address"])
        cells = _cells(row, long=True)
        names = [column["name"] for column in row["columns"]]
        filled = sorted((name for name in names if name in cells), key=lambda name: _is_dull(name, cells[name]))
        self.fields = [(name, _heading(name, [cells[name]]), cells[name]) for name in filled]
        self.empty = [name for name in names if name not in cells]
        # A link of several columns, or a second link of one, has no single value to stand in for.
        shown = {cell.url for cell in cells.values()}
        self.other_parents = [
            (own["name"], _link(own, "")) for own in row["parents"] if _link(own, "").url not in shown
        ]
        families = [Family(row, family, whole_tables) for family in row["children"]]
        self.families = sorted(families, key=lambda family: not family.has_names)


def _cells(row: dict[str, Any], long: bool) -> dict[str, Cell]:
    """Those that are not empty."""
    parents = {parent["columns"][0]: parent for parent in row["parents"] if len(parent["columns"]) == 1}
    return {
        name: _link(parents[name], exact(value)) if name in parents else _cell(value, long)
        for name, value in row["row"].items()
        if not is_empty(value)
    }


def _link(parent: dict[str, Any], value: str) -> Cell:
    return Cell(
        parent["label"] or value or parent["name"], url=row_url(parent["table"], parent["address"]), exact=value
    )


def _cell(value: Any, long: bool) -> Cell:
    if isinstance(value, Number) or type(value) is int:
        return Cell(str(value), "number")
    text = readable(value)
    if long and isinstance(value, (dict, list)) and text.startswith(("{", "[")):
        return Cell(exact(value, indent=""), "document")
    if not isinstance(value, str):
        return Cell(text)
    return Cell(value if long else text) if text == " ".join(value.split()) else Cell(text, exact=value)


def _heading(name: str, cells: list[Cell | None]) -> str:
    return link_name([name]) if any(cell and cell.url for cell in cells) else spaced(name)


def _is_dull(name: str, cell: Cell) -> bool:
    return name.startswith("_") or (is_bookkeeping(name) and not cell.url)


def _is_in_labels(name: str, rows: list[tuple[dict[str, Any], dict[str, Cell]]]) -> bool:
    """A row with no name is labelled by its key and some text of its own."""
    return all(row["label"].partition(" ")[2] == cells[name].text for row, cells in rows if name in cells)


def _most_telling(columns: dict[str, list[Cell]]) -> list[str]:
    """Those that differ from row to row, then links. The former stand first, where a narrow screen shows them."""
    names = [name for name, cells in columns.items() if not _is_dull(name, cells[0])]
    is_constant = {name: len(set(columns[name])) == 1 for name in names}
    best = sorted(names, key=lambda name: (is_constant[name], not columns[name][0].url))[:_COLUMNS_IN_A_PREVIEW]
    return sorted((name for name in names if name in best), key=is_constant.__getitem__)

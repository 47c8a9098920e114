"""What the names of tables and columns say about them."""

from __future__ import annotations

from .column import Column
from .model import Table

_PERSON_NAMES = ("firstname", "givenname", "forename", "middlename", "lastname", "familyname", "surname")
_IRREGULAR = {
    "people": "person",
    "children": "child",
    "criteria": "criterion",
    "media": "medium",
    "indices": "index",
    "vertices": "vertex",
    "matrices": "matrix",
    "analyses": "analysis",
    "diagnoses": "diagnosis",
}


def name_parts(name: str) -> list[str]:
    """The words of a snake_case, camelCase or spaced name, in lower case."""
    if name.islower() and name.replace("_", "").isalnum():
        return [part for part in name.split("_") if part]
    spaced = []
    for place, letter in enumerate(name):
        before, after = name[place - 1 : place], name[place + 1 : place + 2]
        if letter.isupper() and (before.islower() or before.isdigit() or (before.isupper() and after.islower())):
            spaced.append(" ")
        spaced.append(letter if letter.isalnum() else " ")
    return "".join(spaced).lower().split()


def singulars(word: str) -> set[str]:
    """The word, and whatever it may be the English plural of. Two names match when these meet."""
    forms = {word, _IRREGULAR.get(word, word)}
    if word.endswith("men"):
        forms.add(word[:-2] + "an")
    if len(word) > 2 and word.endswith("s") and not word.endswith("ss"):
        forms.add(word[:-1])
        if word.endswith("ies"):
            forms.add(word[:-3] + "y")
        elif word.endswith("ves"):
            forms |= {word[:-3] + "f", word[:-3] + "fe"}
        elif word.endswith(("ses", "xes", "zes", "ches", "shes", "oes")):
            forms.add(word[:-2])
    return forms


def is_year(column: Column) -> bool:
    return any(
        part in ("year", "yr") for name in (column.name, column.declared_type) for part in name_parts(name)
    ) or column.name.lower().endswith("year")


def label_columns(table: Table) -> list[Column]:
    """The columns that say what a row is called: those of the best kind that the table has."""
    own = singulars("".join(name_parts(table.name)))
    kinds: dict[int, list[Column]] = {}
    for column in table.texts:
        name = "".join(name_parts(column.name))
        if name in ("name", "fullname", "displayname") or (name.endswith("name") and name[:-4] in own):
            kind = 0
        elif name in _PERSON_NAMES:
            kind = 1
        elif name in ("title", "subject", "label", "headline", "caption") or name in own:
            kind = 2
        elif name.endswith(("name", "title")):
            kind = 3
        else:
            continue
        kinds.setdefault(kind, []).append(column)
    if not kinds:
        return []
    best = min(kinds)
    if best == 1:
        return sorted(kinds[best], key=lambda column: _PERSON_NAMES.index("".join(name_parts(column.name))))
    return kinds[best][:1]

"""What the names of tables and columns say about them."""

from __future__ import annotations

from .column import Column
from .model import Table

_GIVEN_NAMES = ("firstname", "fname", "givenname", "forename", "prenom", "vorname", "middlename")
_PERSON_NAMES = (*_GIVEN_NAMES, "lastname", "lname", "familyname", "surname", "nachname")
_NAMES = ("name", "fullname", "displayname", "shortname", "nom", "nombre", "nome", "naam")
_TITLES = ("title", "subject", "label", "headline", "caption", "titre", "titel", "titulo", "libelle", "bezeichnung")
_CODES = ("ref", "reference", "number", "no", "num", "code", "sku", "model", "login", "email")
_LABEL_ENDINGS = (*_PERSON_NAMES, *_NAMES, *_TITLES, *_CODES, "shortdesc")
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


def core_parts(name: str) -> list[str]:
    """Its words without the letters that mark a module or a type, as in p_first_name_c."""
    parts = name_parts(name)
    if len(parts) > 1 and len(parts[0]) <= 2 and parts[0] != "is":
        del parts[0]
    if len(parts) > 1 and len(parts[-1]) == 1 and parts[-1].isalpha():
        del parts[-1]
    return parts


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
    if "y" not in (column.name + column.declared_type).lower():
        return False
    return any(
        part in ("year", "yr") for name in (column.name, column.declared_type) for part in name_parts(name)
    ) or column.name.lower().endswith("year")


def label_columns(table: Table) -> list[Column]:
    """The columns that say what a row is called: those of the best kind that the table has."""
    own = singulars("".join(name_parts(table.name)))
    kinds: dict[int, list[tuple[str, Column]]] = {}
    for column in table.texts:
        name = "".join(core_parts(column.name))
        if (kind := _label_kind(name, own)) is not None:
            kinds.setdefault(kind, []).append((name, column))
    if not kinds:
        return []
    best = kinds[min(kinds)]
    if min(kinds) != 1:
        return [best[0][1]]
    return [column for part in _PERSON_NAMES for name, column in best if name.endswith(part)][:3]


def _label_kind(name: str, table_names: set[str]) -> int | None:
    """The lower the better. A column's name may start with its table's, as customer_name does."""
    if not name.endswith(_LABEL_ENDINGS):
        return 2 if name in table_names else None

    def is_one_of(kinds: tuple[str, ...]) -> bool:
        if not name.endswith(kinds):
            return False
        heads = [name.removesuffix(kind) for kind in kinds if name.endswith(kind)]
        return any(not head or (len(head) > 2 and head in table) for head in heads for table in table_names)

    if is_one_of(_PERSON_NAMES):
        return 1
    if is_one_of(_NAMES):
        return 0
    if is_one_of(_TITLES) or name in table_names:
        return 2
    if name.endswith(("name", "title", "shortdesc")):
        return 3
    return 4 if is_one_of(_CODES) else None

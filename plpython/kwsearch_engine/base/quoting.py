"""All quoting of SQL text. Values travel as parameters; literals are for SQL that is handed to the user."""

from .types import Any


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(value: object) -> str:
    if isinstance(value, int):
        return str(value)
    quoted = "'" + str(value).replace("'", "''") + "'"
    return "E" + quoted.replace("\\", "\\\\") if "\\" in quoted else quoted


def lexeme(word: str) -> str:
    """A word as an operand of a tsquery."""
    return "'" + word.replace("\\", "\\\\").replace("'", "''") + "'"


class Parameters:
    """The parameters of one statement. $1 is always the deadline, which the server supplies."""

    def __init__(self) -> None:
        self.values: list[Any] = []
        self.types: list[str] = []

    def add(self, value: object, type_name: str) -> str:
        self.values.append(value)
        self.types.append(type_name)
        return f"${len(self.values) + 1}"

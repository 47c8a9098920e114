"""Lets the library use a database whose extension is still 0.1.0."""

from collections.abc import Mapping
from typing import Any

from ..errors import NotInstalled
from .installation import UPDATE_EXTENSION

VERSION = "0.1.0"

_NAMES = {
    "search.search": "commands.search",
    "search.search_rows": "commands.search_rows",
    "search.find": "commands.find",
    "search.explain": "explain.explain",
}
_LATER_COMMANDS = ("browse.", "admin.add_synonyms", "admin.drop_synonyms")
_LATER_ARGUMENTS = ("role", "index_under_policy", "condition")


def its_name_for(command: str, arguments: Mapping[str, Any]) -> str:
    """It would fail obscurely on a command that it lacks, and ignore an argument."""
    later = [name for name in _LATER_ARGUMENTS if arguments.get(name) is not None]
    if later or command.startswith(_LATER_COMMANDS):
        lacking = ", ".join(later) or command.partition(".")[2]
        raise NotInstalled(f'version {VERSION} of the extension has no "{lacking}"', UPDATE_EXTENSION)
    return _NAMES.get(command, command)

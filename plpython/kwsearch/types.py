"""Type names shared by the engine. `typing` takes longer to import than a search to run, so it stays out."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any
else:
    Any = object

# A row as the engine holds it: the values that identify it, then those of its links.
Row = tuple[Any, ...]
Json = dict[str, Any]

__all__ = ["Any", "Json", "Row"]

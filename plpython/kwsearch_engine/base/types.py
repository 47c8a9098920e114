"""Type names shared by the engine. `typing` takes longer to import than a search to run, so it stays out."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Generic, ParamSpec, Protocol, TypeVar

    T = TypeVar("T")
    P = ParamSpec("P")
else:
    Any = Protocol = T = P = object

    class Generic:
        """Lets a class take type arguments, and forgets them."""

        def __class_getitem__(cls, _):
            return cls


# A row as the engine holds it: the values that identify it, then those of its links.
Row = tuple[Any, ...]
Json = dict[str, Any]

__all__ = ["Any", "Generic", "Json", "P", "Protocol", "Row", "T"]

"""Checks the types of arguments, as the SQL functions' signatures do. The engine checks their values."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

from .errors import BadArgument


class _Common(TypedDict, total=False):
    """None stands for the default."""

    semantics: Literal["auto", "all", "any"] | None
    max_size: int | None
    timeout_ms: int | None
    options: Mapping[str, Any] | None


class FacetArguments(_Common, total=False):
    """Those of kw_facets, after the query and k."""

    tables: Sequence[str] | None


class SearchArguments(FacetArguments, total=False):
    """Those of kw_search, after the query and k."""

    skip: int | None


class SourceArguments(_Common, total=False):
    """Those of kw_search_sources, after the query and k."""

    n: int | None
    skip: int | None
    method: str | None


class CompleteArguments(TypedDict, total=False):
    """Those of kw_complete, after the query and n."""

    tables: Sequence[str] | None
    timeout_ms: int | None
    options: Mapping[str, Any] | None


_WHOLE, _TEXT = ((int,), "a whole number"), ((str,), "a string")
_TYPES: dict[str, tuple[tuple[type, ...], str]] = {
    **dict.fromkeys(("k", "n", "skip", "max_size", "timeout_ms"), _WHOLE),
    **dict.fromkeys(("query", "semantics", "method", "column_name", "language", "role"), _TEXT),
    **dict.fromkeys(("relation", "child", "parent", "target"), _TEXT),
    **dict.fromkeys(("searched", "label", "secret", "reset", "index_under_policy"), ((bool,), "True or False")),
    **dict.fromkeys(("tables", "child_columns", "parent_columns", "words"), ((list, tuple), "a list of strings")),
    "weight": ((int, float), "a number"),
}
_LARGEST_INT = 2**31 - 1


def complete(kind: type, given: Mapping[str, Any]) -> dict[str, Any]:
    """Every argument of that kind, with None for those that were left out."""
    known = kind.__annotations__
    for name in given.keys() - known:
        raise BadArgument(f'unknown argument "{name}"', f"Use one of: {', '.join(known)}.")
    return {name: given.get(name) for name in known}


def check_types(arguments: Mapping[str, Any]) -> None:
    for name, value in arguments.items():
        if value is None or name not in _TYPES:
            continue
        types, wanted = _TYPES[name]
        fits = isinstance(value, types) and (bool in types or not isinstance(value, bool))
        if not fits or (list in types and not all(isinstance(own, str) for own in value)):
            raise BadArgument(f"{name} cannot be {value!r}", f"Use {wanted}.")
        if types == (int,) and abs(value) > _LARGEST_INT:
            raise BadArgument(f"{name} is out of range", f"Use at most {_LARGEST_INT}.", sqlstate="22003")

"""The state of the search page, which is its URL. Links are relative, so a proxy may serve it under any path."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal
from urllib.parse import urlencode

from fastapi import Query

from .problems import Problem

PAGE = 10
MOST_SHOWN = 500
LONGEST_QUERY = 1000


@dataclass(frozen=True)
class Search:
    """What the page shows. `filters` are those of the chosen facets."""

    words: str = ""
    filters: tuple[str, ...] = ()
    exact: bool = False
    sources: bool = False
    k: int = PAGE

    @property
    def query(self) -> str:
        return " ".join([self.words, *self.filters])

    @property
    def semantics(self) -> Literal["all", "auto"]:
        return "all" if self.exact else "auto"

    def url(self, path: str = "./", **changes: Any) -> str:
        """Any other change starts again at the first page."""
        new = replace(replace(self, k=PAGE), **changes)
        flags = [(name, "1") for name, on in (("exact", new.exact), ("sources", new.sources)) if on]
        pairs = [("q", new.words), *(("filter", own) for own in new.filters), *flags]
        pairs += [("k", str(new.k))] if new.k != PAGE else []
        return link(path, [pair for pair in pairs if pair[1]])

    def toggled(self, facet: str) -> str:
        others = tuple(own for own in self.filters if own != facet)
        return self.url(filters=others if facet in self.filters else (*others, facet))


async def read_search(
    q: str = "",
    filter: Annotated[list[str] | None, Query()] = None,
    exact: bool = False,
    sources: bool = False,
    k: Annotated[int, Query(ge=1, le=MOST_SHOWN)] = PAGE,
) -> Search:
    search = Search(storable(q), tuple(dict.fromkeys(map(storable, filter or ()))), exact, sources, k)
    checked(search.query)
    return search


def checked(query: str) -> str:
    """Refuses what the engine would, before it takes a connection."""
    if len(query) > LONGEST_QUERY:
        raise Problem(400, f"The search is longer than {LONGEST_QUERY:,} characters", "Use fewer words.")
    return storable(query)


def storable(text: str) -> str:
    """PostgreSQL has no NUL in text."""
    return text.replace("\0", " ")


def link(path: str, pairs: Sequence[tuple[str, str]]) -> str:
    return f"{path}?{urlencode(pairs)}" if pairs else path


def row_url(table: str, address: Sequence[str], **more: str) -> str:
    return link("row", [("table", table), *(("key", value) for value in address), *more.items()])

"""Which versions of kwsearch a coordinator can use as sources."""

from __future__ import annotations

from ...base.types import Json
from .errors import NotReady

# Its answers under auto carry no price for the words that they lack.
FIRST_RELEASE = "0.1.0"
# Earlier releases whose commands and summaries this one understands.
EARLIER = (FIRST_RELEASE,)


def require_version(theirs: str, ours: str) -> None:
    if not theirs:
        raise NotReady("it does not have kwsearch", "On the source, run CREATE EXTENSION kwsearch CASCADE.")
    if theirs not in (*EARLIER, ours):
        raise NotReady(
            f"it has kwsearch {theirs}, and this database has {ours}",
            f"A source may have {' or '.join(EARLIER)}, or its coordinator's version."
            " Run ALTER EXTENSION kwsearch UPDATE on the coordinator first, and then on the sources.",
        )


def arguments_for(version: str, arguments: Json) -> Json:
    """The first release refuses the option `snippet` here. Its answers are better without snippets than left out."""
    options = arguments.get("options")
    if version != FIRST_RELEASE or not options:
        return arguments
    return arguments | {"options": {name: value for name, value in options.items() if name != "snippet"}}

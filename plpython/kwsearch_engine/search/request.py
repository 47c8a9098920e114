"""Checks the arguments of a search. A NULL stands for an argument's default."""

from __future__ import annotations

from ..base.errors import BadArgument, LimitExceeded, unknown
from ..base.types import Any, Json

MOST_ANSWERS = 10_000
LARGEST_SIZE = 10

# The share of the time limit that searching may take. The rest pays for fetching, and for freeing memory.
_SEARCHING = 0.94
# Fetching the winners comes after the deadline, so a long page moves the deadline up.
_MS_TO_FETCH_AN_ANSWER = 0.15
_SEMANTICS = ("auto", "all", "any")
# The default comes first.
_CHOICES = {
    "algorithm": (
        "global_pipelined",
        "naive",
        "sparse",
        "single_pipelined",
        "hybrid",
        "skyline_sweep",
        "block_pipeline",
    ),
    "ranking": ("default", "discover2", "spark"),
    "generator": ("match", "matcngen", "discover"),
    "snippet": ("plain", "html"),
}
# The default, the least, the most, and the rankings that have the option.
_NUMBERS = {
    "cutoff": (0.05, 0, 1, ("default",)),
    "s": (0.2, 0, 0.99, ("discover2", "spark")),
    "p": (1.0, 1, 1000, ("spark",)),
    "s1": (0.15, 0, 1, ("spark",)),
    "s2": (None, 0, 1, ("spark",)),
}
_FOR_SPARK = ("block_pipeline", "skyline_sweep", "naive")


class Request:
    """The arguments of a search, checked and with their defaults."""

    def __init__(self, arguments: Json) -> None:
        self.query: str = arguments.get("query") or ""
        self.k = at_least(arguments, "k", 10, 1)
        self.skip = at_least(arguments, "skip", 0, 0)
        self.timeout_ms = at_least(arguments, "timeout_ms", 5000, 0)
        if self.k + self.skip > MOST_ANSWERS:
            raise LimitExceeded(
                f"k + skip is {self.k + self.skip}, and the limit is {MOST_ANSWERS}", "Add words to narrow the search."
            )
        self.semantics = choice("semantics", arguments.get("semantics"), _SEMANTICS)
        self.max_size: int | None = arguments.get("max_size")
        if self.max_size is not None and not 1 <= self.max_size <= LARGEST_SIZE:
            raise BadArgument(f"max_size is {self.max_size}", f"Use a number from 1 to {LARGEST_SIZE}, or NULL.")
        self.tables = oids(arguments.get("tables"))
        self.given_options: Json = {} if arguments.get("options") is None else arguments["options"]
        self.options: Json = _options(self.given_options) | {"semantics": self.semantics}
        # The papers' methods keep their meaning: an answer with more words always wins.
        self.is_priced = (self.semantics, self.options["ranking"], self.options["generator"]) == (
            "auto",
            "default",
            "match",
        )
        self.wanted = self.k + self.skip
        fetching = self.k * _MS_TO_FETCH_AN_ANSWER / self.timeout_ms if self.timeout_ms else 0
        self.searching_share = _SEARCHING - min(fetching, 0.4)


def at_least(arguments: Json, name: str, default: int, least: int) -> int:
    value: int = default if arguments.get(name) is None else arguments[name]
    if value < least:
        raise BadArgument(f"{name} is {value}", f"Use {least} or more.")
    return value


def choice(what: str, value: object, known: tuple[str, ...]) -> str:
    if value is None:
        return known[0]
    if not isinstance(value, str) or value not in known:
        raise unknown(what, value, known)
    return value


def oids(tables: Any) -> list[int] | None:
    if tables is None:
        return None
    if not all(isinstance(oid, (str, int)) for oid in tables):
        raise BadArgument(
            "tables is not a plain list of tables", "Leave out NULLs, as in ARRAY['author', 'paper']::regclass[]."
        )
    return [int(oid) for oid in tables]


def _options(given: object) -> Json:
    if not isinstance(given, dict):
        raise BadArgument("options is not a JSON object", """Write it like '{"ranking": "spark"}'.""")
    for key in given:
        if key not in _CHOICES and key not in _NUMBERS and key != "schemas":
            raise unknown("option", key, [*_CHOICES, *_NUMBERS, "schemas"])
    options: Json = {key: choice(key, given.get(key), known) for key, known in _CHOICES.items()}
    ranking = options["ranking"]

    for key, (default, least, most, rankings) in _NUMBERS.items():
        value = given.get(key)
        if value is not None and (type(value) not in (int, float) or not least <= value <= most):
            raise BadArgument(f'option "{key}" cannot be {value!r}', f"Use a number from {least} to {most}.")
        # Every ranking can do without a cutoff.
        if value is not None and ranking not in rankings and (key, value) != ("cutoff", 0):
            raise BadArgument(
                f'option "{key}" has no effect on ranking "{ranking}"', f"It belongs to: {', '.join(rankings)}."
            )
        options[key] = default if value is None else value
    if ranking != "default":
        options["cutoff"] = 0

    if ranking == "spark":
        options["algorithm"] = given.get("algorithm") or _FOR_SPARK[0]
        if options["algorithm"] not in _FOR_SPARK:
            raise BadArgument(
                f'algorithm "{options["algorithm"]}" cannot find the top k of ranking "spark", which is not monotone',
                f"Use one of: {', '.join(_FOR_SPARK)}.",
            )

    schemas = given.get("schemas")
    if schemas is None or schemas == "all":
        options["schemas"] = None
    elif isinstance(schemas, list) and all(isinstance(name, str) for name in schemas):
        options["schemas"] = frozenset(schemas)
    else:
        raise BadArgument('option "schemas" is not a list of names', 'Write it like ["sales", "shared"], or "all".')
    return options

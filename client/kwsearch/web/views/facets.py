"""Chooses the facets that are worth a place on the page."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import log

from ...results import Facet
from ..state import Search
from .words import link_name, spaced

_MOST_GROUPS = 6
_MOST_CHOICES = 8
_TRUTHS = {"true": "yes", "false": "no"}


@dataclass(frozen=True)
class Choice:
    """A link that adds a filter, or takes a chosen one away."""

    label: str
    answers: int
    url: str
    chosen: bool


@dataclass(frozen=True)
class FacetGroup:
    """The tables of the answers, or the values of one column of `table`."""

    title: str
    table: str | None
    choices: list[Choice]


def facet_groups(facets: Sequence[Facet], search: Search) -> list[FacetGroup]:
    tables = {facet.table_name: facet for facet in facets if not facet.column_name}
    columns: dict[tuple[str, str], list[Facet]] = {}
    for facet in facets:
        if facet.column_name:
            columns.setdefault((facet.table_name, facet.column_name), []).append(facet)

    def group(title: str, table: str | None, own: Sequence[Facet]) -> FacetGroup:
        useful = [facet for facet in own if facet.answers < facet.total or facet.filter in search.filters]
        choices = [
            Choice(_label(facet), facet.answers, search.toggled(facet.filter), facet.filter in search.filters)
            for facet in sorted(useful, key=lambda facet: facet.filter not in search.filters)[:_MOST_CHOICES]
        ]
        return FacetGroup(title, table, choices)

    def worth(own: list[Facet]) -> float:
        """Most for a column that many answers have, and that parts them evenly into a few large groups."""
        if any(facet.filter in search.filters for facet in own):
            return float("inf")
        if len(own) == 1 or own[0].answers == own[0].total:
            return 0
        whole = max(tables[own[0].table_name].answers, sum(facet.answers for facet in own))
        entropy = -sum(facet.answers / whole * log(facet.answers / whole) for facet in own[:_MOST_CHOICES])
        in_words = any(letter.isalpha() for facet in own for letter in facet.label or "")
        recurring = sum(facet.answers for facet in own[:_MOST_CHOICES] if facet.answers > 1)
        return min(entropy, 1) * recurring / own[0].total * (1 if in_words else 0.3)

    groups = [group("Includes", None, list(tables.values()))]
    # A city and its postal code part the answers alike.
    divisions = set()
    for (table, column), own in sorted(columns.items(), key=lambda item: -worth(item[1])):
        division = (table, *(facet.answers for facet in own))
        if worth(own) == float("inf") or (worth(own) > 0.02 and division not in divisions):
            divisions.add(division)
            groups.append(group(link_name([column]), tables[table].label, own))
    return [own for own in groups if own.choices][:_MOST_GROUPS]


def _label(facet: Facet) -> str:
    label = facet.label or ""
    return _TRUTHS.get(label, label) if facet.column_name else spaced(label)

"""How much it says that two rows point to the same parent."""

from __future__ import annotations

from collections.abc import Iterable

from ..base.quoting import Parameters
from ..base.server import Server
from .context import Context
from .model import Catalog, Link, Table
from .roles import is_stamp, role_of

# A link is wide if a row shares its parent with this many others, which are this share of its table.
_WIDE_SIBLINGS = 20
_WIDE_SHARE = 0.04
_WIDE_SIBLINGS_OF_A_LOOKUP = 8
_CROWD = 300  # so many siblings make it wide in a table of any size
# Most rows of a large table have the same parent.
_USUAL_SHARE = 0.5
_USUAL_SIBLINGS = 100
_MOST_REMEMBERED = 16
# The chance that two rows have the same value, from the most common values and an even spread of the rest.
_SHARES = """
SELECT n, (squares + CASE WHEN others >= 1 THEN greatest(1 - null_frac - common, 0) ^ 2 / others ELSE 0 END)::float8
              / greatest(1 - null_frac, 1e-9) AS share
FROM unnest($2, $3, $4, $5) WITH ORDINALITY AS link (schema, child, name, rows, n),
LATERAL (SELECT null_frac, n_distinct, most_common_freqs FROM pg_stats
         WHERE (schemaname, tablename, attname) = (schema, child, name) ORDER BY inherited LIMIT 1) AS stats,
LATERAL (SELECT coalesce(sum(f), 0) AS common, coalesce(sum(f * f), 0) AS squares,
                CASE WHEN n_distinct < 0 THEN -n_distinct * rows ELSE n_distinct END - count(*) AS others
         FROM unnest(most_common_freqs) AS f) AS spread
"""


class Meetings:
    """The links at whose parents rows meet by chance."""

    def __init__(self, context: Context) -> None:
        self.lookups: set[Table] = set()  # with the tables of history, such as a framework's list of classes
        self.wide: set[Link] = set()  # a meeting says nothing if all its links are among these
        self.mute: set[Link] = set()  # or if one is among these
        self.siblings: dict[Link, float] = {}  # the rows that share their parent with an average row
        empty, shares = context.empty, context.catalog.memo.once(_planner_shares, context.server, context.catalog)
        links = [link for link in context.catalog.links if link.child not in empty and link.parent not in empty]
        for parent in {link.parent for link in links}:
            if role_of(parent, context.rows)[0] != "entity":
                self.lookups.add(parent)
        for link in links:
            share = shares.get(link) or 1 / context.rows(link.parent)
            siblings = self.siblings[link] = share * context.rows(link.child)
            is_usual = share >= _USUAL_SHARE and siblings >= _USUAL_SIBLINGS and link.parent.chosen_role != "entity"
            if is_stamp(link) or is_usual or (link.parent in self.lookups and siblings >= _WIDE_SIBLINGS_OF_A_LOOKUP):
                self.mute.add(link)
            elif (
                siblings >= (_WIDE_SIBLINGS if share >= _WIDE_SHARE else _CROWD) and link.parent.chosen_role != "entity"
            ):
                self.wide.add(link)
        self._bars: dict[frozenset[Table], tuple[frozenset[Link], frozenset[Link]]] = {}
        self._hubs = frozenset(link.parent for link in self.mute | self.wide)

    @staticmethod
    def of(context: Context) -> Meetings:
        return context.statistics.memo.once(Meetings, context)

    def barred(self, worded: Iterable[Table]) -> tuple[frozenset[Link], frozenset[Link]]:
        """The mute links and the wide ones, but for those into tables whose rows hold a word."""
        spared = self._hubs.intersection(worded)
        if spared not in self._bars:
            if len(self._bars) > _MOST_REMEMBERED:
                self._bars.clear()
            self._bars[spared] = (
                frozenset(link for link in self.mute if link.parent not in spared),
                frozenset(link for link in self.wide if link.parent not in spared),
            )
        return self._bars[spared]

    def says_nothing(self, first: Link, second: Link) -> bool:
        """Whether the children of these two links would share a parent anyway."""
        return first in self.mute or second in self.mute or (first in self.wide and second in self.wide)


def _planner_shares(server: Server, catalog: Catalog) -> dict[Link, float]:
    """For each link of one column that could be wide: the share of its table that an average row meets."""
    links = [
        link
        for link in catalog.links
        if len(link.child_columns) == 1 and link.child.estimated_rows >= _WIDE_SIBLINGS and not is_stamp(link)
    ]
    parameters = Parameters()
    parameters.add([link.child.schema for link in links], "name[]")
    parameters.add([link.child.name for link in links], "name[]")
    parameters.add([link.child_columns[0].name for link in links], "name[]")
    parameters.add([link.child.estimated_rows for link in links], "float8[]")
    return {links[record["n"] - 1]: record["share"] for record in server.run(_SHARES, parameters)} if links else {}

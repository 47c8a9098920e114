"""What it costs in the default ranking to leave a word out, or to take it for a name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from math import log

from ..catalog.model import Table
from ..networks.shape import Shape
from ..query.query import NameMatch
from ..query.terms import Term
from ..tuplesets.locations import RARE, NameOrValue
from ..tuplesets.matching import MatchingRows
from .base import on_grid

RARITY = 1.0  # for any word that is left out, divided by 1 + ln(rows that hold it)
REQUIRED = 20.0
ESSENTIAL = 1000.0  # the row that kw_find asks for
# To leave out a value: by whether it is all of some stored value, is in many rows, is in a few of which one has it in
# its name, is in a few others, or is in none. An unmarked word is in a sentence that marks others as its values.
VALUE = {"whole": 6.5, "common": 5.0, "name": 5.0, "rare": 5.0, "absent": 3.0}
UNMARKED = {"whole": 4.0, "common": 2.5, "name": 3.0, "rare": 0.8, "absent": 0.8}
FILLER = {"whole": 3.0, "common": 0.1, "name": 0.1, "rare": 0.1, "absent": 0.1}
SHORT = 1.0  # a letter or a number below 100 that is part of no whole value
# To leave out a name, by the best that it names.
NAME = {"table": 3.2, "part of a table": 1.6, "column": 1.5, "link": 1.5, "foreign key": 1.5, "part of a column": 0.8}
VAGUE = 0.5
# More for taking as a name, or part of one, a word that is evidently a value.
REALLY_A_VALUE = {"whole name": 2.5, "part": 1.2, "guess": 2.5}
LONG_QUERY = 5  # words that are dearer to leave out than any name
_FARTHEST = 7
_NAME_LENGTHS = 4  # a label that is longer than this many times a word is a title, not a name

# A way to hold a name in a shape: its price, the node, and the match.
Option = tuple[float, int, NameMatch]


class WordPrices:
    """The price of doing without each term in the values of an answer's rows."""

    def __init__(self, matching: MatchingRows, distances: Callable[[Table], Mapping[Table, int]]) -> None:
        query = self._query = matching.query
        self._matching = matching
        self._distances = distances
        self._evidence = _evidence(matching) if query.priced else {}
        self._omission: dict[int, float] = {0: 0.0}
        self._words_of_tables = Counter(name.table for name in query.names if name.how == "table")
        self.names: dict[Table, list[tuple[float, NameMatch]]] = {}
        for name in query.names if query.priced else ():
            price = on_grid(name.price + self._surcharge(name))
            if name.term.bit & query.content and price < self.omission(name.term.bit):
                self.names.setdefault(name.table, []).append((price, name))
        self.named = sum({name.term.bit for own in self.names.values() for _, name in own})
        values = [
            bit for bit in bits_of(matching.held & query.content & ~query.anchor) if self.omission(bit) > VALUE["rare"]
        ]
        self.is_long = len(values) >= LONG_QUERY
        # A common word is spelled right, though the last may be unfinished. In a long query one word matters little.
        common = sum(bit for bit, evidence in self._evidence.items() if evidence == "common")
        self.guessable = 0 if self.is_long else query.content & ~(common & ~(1 << query.content.bit_length() >> 1))
        self._ladders: dict[Table | None, dict[int, list[float]]] = {}
        self._bounds: dict[object, list[float]] = {}

    def omission(self, termset: int) -> float:
        if termset not in self._omission:
            first = termset & -termset
            if first == termset:
                self._omission[termset] = on_grid(self._left_out(self._query.of(first)[0]))
            else:
                self._omission[termset] = self.omission(first) + self.omission(termset - first)
        return self._omission[termset]

    def options(self, shape: Shape, termsets: Mapping[int, int], lacking: int) -> dict[int, list[Option]]:
        """For each of these terms that the shape can hold as a name, the ways to, cheapest first."""
        options: dict[int, list[Option]] = {}
        for node, table in enumerate(shape.tables) if lacking & self.named else ():
            for price, name in self.names.get(table, ()):
                if (
                    name.term.bit & lacking
                    and (
                        not name.link
                        or any(step.link is name.link and step.to_parent for _, step in shape.neighbours[node])
                    )
                    and (not name.beside or any(term.bit & termsets.get(node, 0) for term in name.beside))
                ):
                    options.setdefault(name.term.bit, []).append((price, node, name))
        for own in options.values():
            own.sort(key=lambda option: option[:2])
        return options

    def savings(self, now: dict[int, float]) -> dict[Table, dict[int, float]]:
        """For each table, the most that a row of it could take off the present prices of these terms."""
        savings: dict[Table, dict[int, float]] = {}
        for table, names in self.names.items():
            for price, name in names:
                if (saved := now.get(name.term.bit, 0.0) - price) > 0 and not name.beside:
                    for end in (table, name.link.parent) if name.link else (table,):
                        own = savings.setdefault(end, {})
                        own[name.term.bit] = max(own.get(name.term.bit, 0.0), saved)
        return savings

    def by_reach(self, lacking: int, tables: Iterable[Table]) -> list[float]:
        """The least that these terms can cost, if rows up to 0, 1, 2... joins from these tables may hold them."""
        key = (lacking, frozenset(tables))
        if key not in self._bounds:
            totals = [self.omission(lacking & ~self.named)] * (_FARTHEST + 1)
            for bit in bits_of(lacking & self.named):
                ladders = [self._ladder(table)[bit] for table in key[1] or [None]]
                totals = [total + min(prices) for total, *prices in zip(totals, *ladders)]
            self._bounds[key] = totals
        return self._bounds[key]

    def _ladder(self, start: Table | None) -> dict[int, list[float]]:
        """For each name, its least price within each distance of this table. With no table, of any."""
        if start not in self._ladders:
            ladders = self._ladders[start] = {
                bit: [self.omission(bit)] * (_FARTHEST + 1) for bit in bits_of(self.named)
            }
            distances = self._distances(start) if start else dict.fromkeys(self.names, 0)
            for table, own in self.names.items():
                for price, name in own:
                    ladder = ladders[name.term.bit]
                    for reach in range(distances.get(table, _FARTHEST + 1), _FARTHEST + 1):
                        if ladder[reach] <= price:
                            break
                        ladder[reach] = price
        return self._ladders[start]

    def _left_out(self, term: Term) -> float:
        if term.anchor:
            return ESSENTIAL
        rarity = RARITY / (1 + log(self._matching.rows_holding(term.bit)))
        if not self._query.priced:
            return rarity
        stress, evidence = self._query.stress(term), self._evidence.get(term.bit, "absent")
        if stress == "required" and evidence != "absent":
            return REQUIRED + rarity
        price = {"unmarked": UNMARKED, "filler": FILLER, "vague": FILLER}.get(stress, VALUE)[evidence]
        word, others = term.plain_word or "", self._matching.held & self._query.content & ~self._query.named & ~term.bit
        if len(word) <= (2 if word.isdigit() else 1) and word and evidence != "whole" and stress != "marked" and others:
            price = min(price, SHORT)
        names = [name for name in self._query.names if name.term is term and name.how != "initial"]
        if names:
            as_name = VAGUE if stress == "vague" else max(map(self._worth, names))
            is_whole = any(name.how in ("table", "column") and not name.guess for name in names)
            if (is_whole or evidence == "absent") and stress != "marked":
                return as_name
            price = max(price, as_name)
        return price + (rarity if price > 3 else 0.0)

    def _worth(self, name: NameMatch) -> float:
        """The words that spell one table's name share its price."""
        words = self._words_of_tables[name.table] if name.how == "table" else 1
        return (NAME[name.how] - name.price * bool(name.guess)) * (words + 1) / (2 * words)

    def _surcharge(self, name: NameMatch) -> float:
        stress, evidence = self._query.stress(name.term), self._evidence.get(name.term.bit, "absent")
        if name.how == "initial" or evidence == "absent" or stress in ("vague", "unmarked"):
            return 0.0
        if name.guess:
            return REALLY_A_VALUE["guess"] * (evidence == "whole" or stress == "marked") or REALLY_A_VALUE["part"]
        if name.how in ("table", "column"):
            return REALLY_A_VALUE["whole name"] * (evidence == "whole" and stress == "marked")
        return REALLY_A_VALUE["part"] * (evidence == "whole" or stress == "marked")


def _evidence(matching: MatchingRows) -> dict[int, str]:
    """For each term that some row holds: a key of VALUE. It goes by rare rows alone, which are always read."""
    whole = common = in_name = 0
    for table, locations in matching.census.items():
        rare = {own for own in locations if own.count <= RARE and own.index_is_exact}
        for own in locations:
            if own.count > RARE and own.index_is_exact:
                common |= own.term.bit
            elif isinstance(own, NameOrValue) and (len(own.alternative.shown) > 2 or own.alternative.keys):
                whole |= own.term.bit
        seen = set()
        for words in matching.reader(table).known.values() if rare else ():
            for field in words.fields:
                if field.likeness not in seen:
                    seen.add(field.likeness)
                    lengths = {own.term.bit: found.alternative.length + 1 for own, found in field.hits}
                    if sum(lengths.values()) >= field.bytes > 2 and any(own in rare for own, _ in field.hits):
                        whole |= field.termset
                    for own, found in field.hits if field.column.is_label else ():
                        if own in rare and found.as_typed and field.bytes <= _NAME_LENGTHS * found.alternative.length:
                            in_name |= own.term.bit
    kinds = (("whole", whole), ("common", common), ("name", in_name), ("rare", matching.held))
    return {bit: next(kind for kind, bits in kinds if bit & bits) for bit in bits_of(matching.held)}


def bits_of(termset: int) -> Iterator[int]:
    while termset:
        yield termset & -termset
        termset &= termset - 1

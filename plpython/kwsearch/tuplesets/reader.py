"""Reads rows of one table and works out which terms each holds."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from .. import text
from ..catalog.model import Column, Table
from ..context import Context
from ..quoting import Parameters
from ..server import IN_TIME
from ..types import Json, Row
from .sources import Aside, Condition, Source, TextSource
from .words import NOTHING, Field, RowWords

_ROWS_PER_LOOKUP = 512
# Categories and statuses repeat, and are worth remembering; long texts do not.
_LONGEST_REMEMBERED = 40
_MOST_REMEMBERED = 5000


class Reader:
    def __init__(self, context: Context, table: Table, sources: list[Source], characters: bool) -> None:
        self.table = table
        self.sources = sources
        self.known: dict[Row, RowWords] = {}
        self.knows_all = not sources  # every row that holds a term is in `known`
        self._context = context
        self._characters = characters
        self._texts: dict[Column, list[TextSource]] = {}
        for source in sorted(sources, key=lambda source: source.term.bit):
            if isinstance(source, TextSource):
                self._texts.setdefault(source.column, []).append(source)
        self._columns = [column for column in table.texts if column in self._texts]
        self._asides = [source for source in sources if isinstance(source, Aside)]
        self._fields: dict[tuple[int, str, int], Field | None] = {}

    def words(self, row: Row) -> RowWords:
        return self.known.get(row, NOTHING)

    def read(self, rows: Iterable[Row]) -> None:
        """Make sure that `words` is right for these rows."""
        if self.knows_all:
            return
        missing = list({row for row in rows if row not in self.known})
        identity = self.table.identity
        batch = _ROWS_PER_LOOKUP if identity.indexed else len(missing) + 1
        for start in range(0, len(missing), batch):
            keys = list(map(identity.get, missing[start : start + batch]))
            self.read_where(lambda parameters, keys=keys: identity.condition(keys, parameters), keep_all=True)  # type: ignore[misc]

    def read_where(self, condition: Condition, few: bool = False, keep_all: bool = False) -> None:
        """Read the rows that meet a condition, and remember those that hold a term."""
        parameters = Parameters()
        sql = f"SELECT {self._selected(parameters)} FROM {self.table.source} AS t"
        sql += f" WHERE {IN_TIME} AND ({condition(parameters)})"
        server = self._context.server
        if few or (keep_all and self.table.identity.indexed):
            self._take(server.run(sql, parameters), keep_all)
        else:
            for records in server.chunks(sql, parameters, first=16, most=1024):
                self._take(records, keep_all)

    def _selected(self, parameters: Parameters) -> str:
        selected = [self.table.selected]
        for place, column in enumerate(self._columns):
            selected.append(f"{column.folded} AS x{place}, octet_length({column.text}) AS b{place}")
            if self._characters:
                selected.append(f"length({column.text}) AS c{place}")
        for place, aside in enumerate(self._asides):
            if not aside.universal:
                selected.append(f"{aside.condition(parameters)} AS a{place}")
        return ", ".join(selected)

    def _take(self, records: Sequence[Json], keep_all: bool) -> None:
        known, check = self.known, self._context.clock.check
        columns = [(place, column, f"x{place}", f"b{place}") for place, column in enumerate(self._columns)]
        for row, record in zip(self.table.rows(records), records):
            if row in known:
                continue
            check()
            fields = []
            for place, column, folded, size in columns:
                if record[folded] and (field := self._field(place, column, record[folded], record[size])):
                    field.characters = record.get(f"c{place}", 0) if self._characters else 0
                    fields.append(field)
            asides = self._asides and [
                aside for place, aside in enumerate(self._asides) if aside.universal or record[f"a{place}"]
            ]
            if fields or asides:
                known[row] = RowWords(fields, asides)
            elif keep_all:
                known[row] = NOTHING

    def _field(self, place: int, column: Column, folded: str, size: int) -> Field | None:
        remember = size <= _LONGEST_REMEMBERED and size == len(folded)
        if remember and (place, folded, size) in self._fields:
            return self._fields[place, folded, size]
        words = text.words(folded)
        hits = []
        for source in self._texts[column]:
            best = None
            for pattern in source.patterns:
                found = pattern.find(folded, words)
                if found and (best is None or (found.as_typed and not best.as_typed)):
                    best = found
            if best:
                hits.append((source, best))
        field = Field(column, folded, size, hits) if hits else None
        if remember and len(self._fields) < _MOST_REMEMBERED:
            self._fields[place, folded, size] = field
        return field

    def holding(self, rows: Collection[Row], content: int, termset: int) -> list[Row]:
        """Those of these rows whose terms among `content` are exactly this termset."""
        self.read(rows)
        return [row for row in rows if self.known.get(row, NOTHING).termset & content == termset]

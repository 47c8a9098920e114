"""Reads rows of one table and works out which terms each holds."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from ..catalog.model import Column, Table
from ..context import Context
from ..quoting import Parameters
from ..server import IN_TIME
from ..types import Json, Row
from .sources import Aside, Condition, Source, TextSource
from .words import NOTHING, Matcher, RowWords

_ROWS_PER_LOOKUP = 512


class Reader:
    def __init__(self, context: Context, table: Table, sources: list[Source], characters: bool) -> None:
        self.table = table
        self.sources = sources
        self.known: dict[Row, RowWords] = {}
        self.knows_all = not sources  # every row that holds a term is in `known`
        self._context = context
        self._characters = characters
        texts: dict[Column, list[TextSource]] = {}
        for source in sorted(sources, key=lambda source: source.term.bit):
            if isinstance(source, TextSource):
                texts.setdefault(source.column, []).append(source)
        self._matchers = [Matcher(column, texts[column]) for column in table.texts if column in texts]
        self._asides = [source for source in sources if isinstance(source, Aside)]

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
        for place, column in enumerate(matcher.column for matcher in self._matchers):
            selected.append(f"{column.folded} AS x{place}, octet_length({column.text}) AS b{place}")
            if self._characters:
                selected.append(f"length({column.text}) AS c{place}")
        for place, aside in enumerate(self._asides):
            if not aside.universal:
                selected.append(f"{aside.condition(parameters)} AS a{place}")
        return ", ".join(selected)

    def _take(self, records: Sequence[Json], keep_all: bool) -> None:
        known, check = self.known, self._context.clock.check
        columns = [
            (matcher.field, f"x{place}", f"b{place}", f"c{place}") for place, matcher in enumerate(self._matchers)
        ]
        for row, record in zip(self.table.rows(records), records):
            if row in known:
                continue
            check()
            fields = []
            for field_of, folded, size, characters in columns:
                if record[folded] and (field := field_of(record[folded], record[size])):
                    field.characters = record.get(characters, 0)
                    fields.append(field)
            asides = self._asides and [
                aside for place, aside in enumerate(self._asides) if aside.universal or record[f"a{place}"]
            ]
            if fields or asides:
                known[row] = RowWords(fields, asides)
            elif keep_all:
                known[row] = NOTHING

    def holding(self, rows: Collection[Row], content: int, termset: int) -> list[Row]:
        """Those of these rows whose terms among `content` are exactly this termset."""
        self.read(rows)
        return [row for row in rows if self.known.get(row, NOTHING).termset & content == termset]

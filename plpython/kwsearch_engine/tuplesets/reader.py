"""Reads rows of one table and works out which terms each holds."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..base.quoting import Parameters
from ..base.server import IN_TIME
from ..base.types import Json, Row
from ..catalog.column import Column
from ..catalog.context import Context
from ..catalog.model import Table
from .locations import Condition, Location, NameOrValue, TextLocation
from .words import NOTHING, Matcher, RowWords

_ROWS_PER_LOOKUP = 512


class Reader:
    """The rows of one table that have been read, and the means to read more."""

    def __init__(
        self,
        context: Context,
        table: Table,
        locations: list[Location],
        characters: bool,
        tests: Sequence[str] = (),
        groups: Sequence[int] = (),
    ) -> None:
        self.table = table
        self.locations = locations
        self.known: dict[Row, RowWords] = {}
        self.knows_all = not (locations or tests)  # a row that is not in `known` holds no term and passes no test
        self.tests = tests
        self._groups = groups
        self._context = context
        self._characters = characters
        texts: dict[Column, list[TextLocation]] = {}
        for location in sorted(locations, key=lambda location: location.term.bit):
            if isinstance(location, TextLocation):
                texts.setdefault(location.column, []).append(location)
        self._matchers = [Matcher(column, texts[column]) for column in table.texts if column in texts]
        self._non_text = [location for location in locations if isinstance(location, NameOrValue)]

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
        for place, location in enumerate(self._non_text):
            if not location.universal:
                selected.append(f"{location.condition(parameters)} AS a{place}")
        selected += [f"{test} AS p{place}" for place, test in enumerate(self.tests)]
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
            non_text = self._non_text and [
                location for place, location in enumerate(self._non_text) if location.universal or record[f"a{place}"]
            ]
            passed = sum(1 << place for place in range(len(self.tests)) if record[f"p{place}"]) if self.tests else 0
            if fields or non_text or (keep_all and passed):
                known[row] = RowWords(fields, non_text, passed, self._groups)
            elif keep_all:
                known[row] = NOTHING

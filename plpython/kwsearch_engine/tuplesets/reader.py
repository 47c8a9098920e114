"""Reads rows of one table and works out which terms each holds."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..base.database import Records
from ..base.quoting import Parameters
from ..base.server import IN_TIME
from ..base.types import Row
from ..catalog.column import Column
from ..catalog.context import Context
from ..catalog.model import Table
from .batch import Batch, locks_of
from .locations import Condition, Location, NameOrValue, TextLocation
from .words import NOTHING, Matcher, RowWords, may_hold

_ROWS_PER_LOOKUP = 512


class Reader:
    """The rows of one table that have been read, and the means to read more."""

    def __init__(
        self,
        context: Context,
        table: Table,
        locations: list[Location],
        tests: Sequence[str] = (),
        groups: Sequence[int] = (),
    ) -> None:
        self.table = table
        self.known: dict[Row, RowWords] = {}
        self.knows_all = not (locations or tests)  # a row that is not in `known` holds no term and passes no test
        self.tests = tests
        self._groups = groups
        self._context = context
        self.look_for(locations)

    def look_for(self, locations: list[Location]) -> None:
        self.locations = locations
        texts: dict[Column, list[TextLocation]] = {}
        for location in sorted(locations, key=lambda location: location.term.bit):
            if isinstance(location, TextLocation):
                texts.setdefault(location.column, []).append(location)
        self._texts = {column: texts[column] for column in self.table.texts if column in texts}
        soughts = {location.sought for own in texts.values() for location in own}
        self._letters = {letters for sought in soughts for letters in sought.letters}
        self._matchers: dict[Column, Matcher] = {}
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
        sql, parameters = self._statement(condition)
        server = self._context.server
        if few or (keep_all and self.table.identity.indexed):
            self._take(server.run(sql, parameters), keep_all)
        else:
            for records in server.chunks(sql, parameters, first=16, most=1024):
                self._take(records, keep_all)

    def read_in(self, batch: Batch, condition: Condition) -> None:
        """Likewise, for a few rows and along with other statements."""
        batch.add(*self._statement(condition), locks_of([self.table]), self._take)

    def _statement(self, condition: Condition) -> tuple[str, Parameters]:
        parameters = Parameters()
        selected = [self.table.selected]
        # Arrays, because a statement has room for only 1,664 columns.
        if self._texts:
            texts = ", ".join(f'{column.stored} COLLATE "C"' for column in self._texts)
            selected.append(f"ARRAY[{texts}] AS texts")
        tests = [location.test(parameters) or "true" for location in self._non_text]
        if tests or self.tests:
            selected.append(f"ARRAY[{', '.join([*tests, *self.tests])}] AS tests")
        sql = f"SELECT {', '.join(selected)} FROM {self.table.source} AS t WHERE {IN_TIME}"
        return f"{sql} AND ({condition(parameters)})", parameters

    def _matcher(self, column: Column) -> Matcher:
        if column not in self._matchers:
            self._matchers[column] = Matcher(column, self._texts[column])
        return self._matchers[column]

    def _take(self, records: Records, keep_all: bool = False) -> None:
        known, check, letters = self.known, self._context.clock.check, self._letters
        for row, record in zip(self.table.rows(records), records):
            if row in known:
                continue
            check()
            fields = []
            for column, stored in zip(self._texts, record.get("texts", ())):
                if stored and may_hold(stored, letters) and (field := self._matcher(column).field(stored)):
                    fields.append(field)
            non_text, passed = [], 0
            if tests := record.get("tests"):
                non_text = [location for location, passes in zip(self._non_text, tests) if passes]
                passed = sum(1 << place for place, passes in enumerate(tests[len(self._non_text) :]) if passes)
            if fields or non_text or (keep_all and passed):
                known[row] = RowWords(fields, non_text, passed, self._groups)
            elif keep_all:
                known[row] = NOTHING

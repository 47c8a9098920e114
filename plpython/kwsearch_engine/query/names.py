"""Finds the tables and columns that a word names."""

from __future__ import annotations

from ..catalog.column import Column
from ..catalog.model import Catalog, Table
from ..catalog.naming import name_parts, singulars
from ..text.lexicon import Lexicon


class Named:
    """A table, or one of its columns, with the words of its name."""

    def __init__(self, table: Table, column: Column | None, parts: list[str]) -> None:
        self.table = table
        self.column = column
        self.parts = parts


class Names:
    """The names of a catalog's tables and columns, filed by their words."""

    def __init__(self, catalog: Catalog, lexicon: Lexicon) -> None:
        self._whole: dict[str, list[Named]] = {}
        self._part: dict[str, list[Named]] = {}
        things = [(table, column) for table in catalog.tables for column in (None, *table.columns.values())]
        things = [(table, column) for table, column in things if not (column and (column.secret or column.excluded))]
        names = list({(column or table).name for table, column in things})
        folded = dict(zip(names, lexicon.fold([" ".join(name_parts(name)) for name in names])))
        for table, column in things:
            named = Named(table, column, folded[(column or table).name].split())
            for form in singulars("".join(named.parts)):
                self._whole.setdefault(form, []).append(named)
            if len(named.parts) > 1:
                for form in set().union(*map(singulars, named.parts)):
                    self._part.setdefault(form, []).append(named)

    @staticmethod
    def of(catalog: Catalog, lexicon: Lexicon) -> Names:
        return catalog.memo.once(Names, catalog, lexicon)

    def named_by(self, word: str, query_words: list[str]) -> list[tuple[Named, bool]]:
        """What the word names, and whether the query holds that name whole.

        One part of a longer name counts only when no table is called just that. Otherwise every
        film_actor row would hold `actors`, and no answer could go on to an actor.
        """
        forms = singulars(word)
        found = {named: True for form in forms for named in self._whole.get(form, ())}
        names_a_table = any(named.column is None for named in found)
        for named in (named for form in forms for named in self._part.get(form, ())):
            typed = set().union(*map(singulars, query_words))
            if all(singulars(part) & typed for part in named.parts):
                found[named] = True
            elif not names_a_table and (named.column is None or singulars(named.parts[-1]) & forms):
                found.setdefault(named, False)
        return sorted(found.items(), key=lambda item: (item[0].table.ordinal, item[0].parts, _number(item[0])))

    def scope(self, name: str) -> list[Named]:
        """What stands before a colon: a table, a column, schema.table or table.column."""
        outer, _, inner = name.rpartition(".")
        forms = singulars("".join(name_parts(inner)))
        found = [named for form in forms for named in self._whole.get(form, ())]
        in_part = [named for form in forms for named in self._part.get(form, ())]
        if not any(named.column is None for named in found):
            found += [named for named in in_part if named.column is None or singulars(named.parts[-1]) & forms]
        found = found or in_part
        if outer:
            tables = {named.table for named in self.scope(outer) if named.column is None}
            found = [
                named
                for named in found
                if (named.table in tables if named.column else named.table.schema.lower() == outer)
            ]
        return found


def _number(named: Named) -> int:
    return named.column.number if named.column else 0

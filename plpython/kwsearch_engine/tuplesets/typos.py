"""Finds the words that a typo may stand for. There is no vocabulary: the indexes are asked for all its variants."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import partial

from ..base.database import Records
from ..base.quoting import Parameters
from ..base.server import IN_TIME
from ..catalog.column import Column
from ..catalog.context import Context
from ..catalog.model import Table
from ..text import words as text
from ..text.edits import is_within, most_edits, one_edit_from
from ..text.folding import fold_stored
from ..text.index_format import any_of, in_any_column, prefix_lookup, word_lookup
from ..text.lexicon import shared_start
from ..text.sieve import sieve
from .batch import Batch, locks_of
from .conditions import any_passes
from .layout import IndexedColumns, IndexGroup, Layout, layout_of

Scope = frozenset[Column] | None

_MOST_CORRECTIONS = 4
# GIN compares each word of a tsquery with all the others.
_WORDS_PER_TSQUERY = 64
_ROWS_PER_VARIANT = 8
_LONG_WORD = 7
# Two edits are looked for anywhere in a word only in a small table. Elsewhere they must spare its first letters.
_SMALL_TABLE = 2000
_SPARED = 5
_MOST_ROWS_WITH_HEAD = 500


def all_corrections(
    context: Context, lost: Mapping[str, Scope], real: Collection[str] = ()
) -> dict[str, list[tuple[str, int]]]:
    """For each folded word, what rows hold instead, with the number of edits. Two only where one finds nothing.

    Some row holds each `real` word, so it stands only for one that is a single edit away, and spelled just so.
    """
    typos = [_Typo(context, word, scope, word in real) for word, scope in lost.items() if most_edits(word)]
    _OneEdit(context, typos).run()
    _TwoEdits(context, [typo for typo in typos if typo.wants_two_edits()]).run()
    return {**{word: [] for word in lost}, **{typo.typed: typo.corrections() for typo in typos}}


class _Typo:
    """A doubtful word, and what has been seen that it may stand for."""

    def __init__(self, context: Context, typed: str, scope: Scope, is_real: bool) -> None:
        self.typed = typed
        self._is_real = is_real
        self.scope = scope
        self._by_stem: dict[str, str] = {}  # variants whose stems rows hold
        self._spelled: dict[str, str] = {}  # those that rows spell just so
        self._further: set[str] = set()
        self._lexicon = context.lexicon
        self._variants = one_edit_from(typed)
        self._stems: dict[str, dict[str, list[str]]] = {}
        self._starts: dict[str, tuple[str, ...]] = {}

    def stems(self, stemmer: str) -> dict[str, list[str]]:
        """Its variants, by their stems."""
        if stemmer not in self._stems:
            known, own = (
                self._lexicon.stems(stemmer, [self.typed, *self._variants]),
                self._stems.setdefault(stemmer, {}),
            )
            for variant in filter(known.get, self._variants):
                own.setdefault(known[variant], []).append(variant)
            own.pop(known[self.typed], None)
            self._starts[stemmer] = tuple({shared_start(stemmer, stem) for stem in own})
        return self._stems[stemmer]

    def starts(self, stemmer: str) -> tuple[str, ...]:
        self.stems(stemmer)
        return self._starts[stemmer]

    def see(self, stemmer: str, words: set[str]) -> None:
        wanted, starts = self.stems(stemmer), self.starts(stemmer)
        near = [word for word in words if word.startswith(starts)]
        known = self._lexicon.stems(stemmer, near)
        for word, stem in ((word, known[word]) for word in near if known[word] in wanted):
            if not self._is_real:
                self._by_stem[stem] = min(wanted[stem], key=len)
            if word in wanted[stem]:
                self._spelled[stem] = min(word, self._spelled.get(stem, word))

    def wants_two_edits(self) -> bool:
        return not (self._is_real or self._by_stem) and most_edits(self.typed) > 1

    def see_further(self, words: set[str], head: str) -> None:
        self._further.update(word for word in words if word.startswith(head) and is_within(self.typed, word, 2))

    def corrections(self) -> list[tuple[str, int]]:
        near = (self._spelled or self._by_stem).values()
        return [(word, 1 if near else 2) for word in sorted(near or self._further)[:_MOST_CORRECTIONS]]


class _Hunt:
    """One pass over the tables, for the words near some typos."""

    def __init__(self, context: Context, typos: list[_Typo]) -> None:
        self._context = context
        self._typos = typos
        self._batch = Batch(context)
        self._seen: dict[tuple[_Typo, Table, str], set[str]] = {}  # words, by their language

    def run(self) -> None:
        if self._typos:
            self._ask(layout_of(self._context))
            self._batch.run()
            self._judge()

    def _ask(self, layout: Layout) -> None:
        raise NotImplementedError

    def _judge(self) -> None:
        raise NotImplementedError

    def _see_labels(self, layout: Layout) -> None:
        for table, column in layout.enums:
            self._see(self._typos, table, column, fold_stored(", ".join(column.labels)))

    def _scan(self, typos: list[_Typo], table: Table, columns: list[Column], pattern: str) -> None:
        parameters = Parameters()
        sql = f"{_select(table, columns)} AND {any_passes(columns, parameters.add(pattern, 'text'))}"
        if 0 < table.estimated_rows <= _SMALL_TABLE:
            self._batch.add(sql, parameters, locks_of([table]), partial(self._take, typos, table, columns))
        else:
            for records in self._context.server.chunks(sql, parameters):
                self._take(typos, table, columns, records)

    def _take(self, typos: list[_Typo], table: Table, columns: list[Column], records: Records) -> None:
        for place, column in enumerate(columns):
            for stored in {record["texts"][place] for record in records} - {None, ""}:
                self._context.clock.check()
                self._see(typos, table, column, column.fold(stored))

    def _see(self, typos: list[_Typo], table: Table, column: Column, folded: str) -> None:
        words = text.words(folded)
        for typo in typos:
            if typo.scope is None or column in typo.scope:
                self._seen.setdefault((typo, table, column.stemmer), set()).update(words)


class _OneEdit(_Hunt):
    """Asks an index for many variants at once, and for each apart only where that finds rows."""

    def _ask(self, layout: Layout) -> None:
        self._see_labels(layout)
        for table, columns in _by_table(layout.scanned).items():
            starts = {start for typo in self._typos for own in columns for start in typo.starts(own.stemmer)}
            # Most edits spare the first three letters or the three from the third on, which keeps the sieve small.
            heads, middles = tuple(own.typed[:3] for own in self._typos), [own.typed[2:5] for own in self._typos]
            others = [start for start in starts if not (start.startswith(heads) or any(map(start.count, middles)))]
            self._scan(self._typos, table, columns, sieve([*heads, *others], middles))
        for group in layout.groups:
            self._ask_group(group, by_heads=True)
        for member in layout.large:
            if member.texts:
                self._ask_group(IndexGroup([member]), by_heads=False)

    def _ask_group(self, group: IndexGroup, by_heads: bool) -> None:
        """Most variants keep the word's head, so one prefix asks for them all, in an index where that is cheap."""
        asked: list[tuple[_Typo, str, list[str]]] = []
        index, texts = group.members[0].index, group.members[0].texts
        # A whole lexeme is found faster than the start of one.
        is_one_column = len(group.members) == len(texts) == 1
        place = partial(index.in_column, column_name=texts[0].name) if is_one_column else in_any_column
        for typo in self._typos:
            head = typo.typed[: 2 if len(typo.typed) < _LONG_WORD else 3] if by_heads else "\0"
            lookups = {stem: place(word_lookup(group.version, stem)) for stem in typo.stems(group.stemmer)}
            if headed := [lookups.pop(stem) for stem in list(lookups) if stem.startswith(head)]:
                asked.append((typo, prefix_lookup(group.version, head), headed))
            asked += [(typo, any_of(some), some) for some in _in_chunks(list(lookups.values()))]
        if asked:
            group.ask(self._batch, [tsquery for _, tsquery, _ in asked], partial(self._read, asked))

    def _read(self, asked: list[tuple[_Typo, str, list[str]]], place: int, member: IndexedColumns, count: int) -> None:
        typo, _, lookups = asked[place]
        columns = [column for column in member.texts if typo.scope is None or column in typo.scope]
        if not columns:
            return
        parameters = Parameters()
        is_few = count <= _ROWS_PER_VARIANT
        parameters.add(list(map(any_of, _in_chunks(lookups))) if is_few else lookups, "tsquery[]")
        # The rows of a variant may have it in other columns than these.
        most = _ROWS_PER_VARIANT if len(columns) == member.index.text_columns else _MOST_ROWS_WITH_HEAD
        rows = f"{_select(member.table, columns)} AND {member.index.matches_sql('asked.query')} LIMIT {most}"
        sql = f"SELECT found.texts FROM unnest($2) AS asked (query), LATERAL ({rows}) AS found"
        self._batch.add(sql, parameters, member.locks, partial(self._take, [typo], member.table, columns))

    def _judge(self) -> None:
        merged: dict[tuple[_Typo, str], set[str]] = {}
        for (typo, _, stemmer), words in self._seen.items():
            merged.setdefault((typo, stemmer), set()).update(words)
        for (typo, stemmer), words in merged.items():
            typo.see(stemmer, words)


class _TwoEdits(_Hunt):
    """Reads the rows that have a long stretch of the word."""

    def _ask(self, layout: Layout) -> None:
        self._see_labels(layout)
        words = [typo.typed for typo in self._typos]
        heads = [word[:_SPARED] for word in words]
        anywhere = sieve([word[:4] for word in words], [word[-4:] for word in words])
        members = [*(member for group in layout.groups for member in group.members), *layout.large]
        indexed = [(member.table, column) for member in members if _is_small(member.table) for column in member.texts]
        for table, columns in _by_table([*layout.scanned, *indexed]).items():
            self._scan(self._typos, table, columns, anywhere if _is_small(table) else sieve(heads))
        for member in members:
            if member.texts and not _is_small(member.table):
                parameters = Parameters()
                lookup = any_of(prefix_lookup(member.index.version, head) for head in heads)
                sql = f"{_select(member.table, member.texts)} AND {member.index.matches(lookup, parameters)}"
                take = partial(self._take, self._typos, member.table, member.texts)
                self._batch.add(f"{sql} LIMIT {_MOST_ROWS_WITH_HEAD}", parameters, member.locks, take)

    def _judge(self) -> None:
        for (typo, table, _), words in self._seen.items():
            typed = typo.typed
            if _is_small(table):
                typo.see_further({word for word in words if word[:4] == typed[:4] or word[-4:] == typed[-4:]}, "")
            else:
                typo.see_further(words, typed[:_SPARED])


def _in_chunks(lookups: list[str]) -> list[list[str]]:
    return [lookups[start : start + _WORDS_PER_TSQUERY] for start in range(0, len(lookups), _WORDS_PER_TSQUERY)]


def _is_small(table: Table) -> bool:
    return table.estimated_rows <= _SMALL_TABLE


def _by_table(pairs: list[tuple[Table, Column]]) -> dict[Table, list[Column]]:
    by_table: dict[Table, list[Column]] = {}
    for table, column in pairs:
        by_table.setdefault(table, []).append(column)
    return by_table


def _select(table: Table, columns: list[Column]) -> str:
    texts = ", ".join(f'{column.stored} COLLATE "C"' for column in columns)
    return f"SELECT ARRAY[{texts}] AS texts FROM {table.source} AS t WHERE {IN_TIME}"

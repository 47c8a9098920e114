"""Collects the words that start with what was typed, and ranks them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ..base.types import Json, Row
from ..catalog.column import Column
from ..catalog.context import Context
from ..catalog.model import Table
from ..catalog.roles import why_history
from ..text.folding import fold
from ..text.words import UNSPACED

# Letters and digits, with the marks that some scripts put on them.
WORD = "(?:[^\\W_]|[\u0300-\u036f\u0590-\u0dff])+"

_GLUE = "-./@_'"
_LONGEST_WORD = 30
_LONGEST_TEXT = 4000
# Script without spaces has no end of a word to stop at.
_UNSPACED_LETTERS = 5
_IN_LABEL = 3.0
_IN_HISTORY = 0.1
_STOP_WORD = 0.01
_WITH_DIGITS = 0.3


class Ending:
    """A word that the last one may be the start of, and the row that gave it most of its score."""

    def __init__(self, word: str, table: Table, row: Row | None, stemmer: str, weight: float) -> None:
        self.word = word
        self.table = table
        self.row = row  # None if the word names the table
        self.stemmer = stemmer
        self.weight = weight
        self.score = weight


class Endings:
    """Words by their folded form. A word scores for each field that holds it, and more in a row's label."""

    def __init__(self, context: Context, head: str, typed: str) -> None:
        self.start = fold(typed)
        self.found: dict[str, Ending] = {}
        self.stop_word_weight = _STOP_WORD
        self._context = context
        self._unspaced = not typed.isascii() and re.fullmatch(UNSPACED, typed)
        self._typed = typed
        # What follows "road-" or "mira@" must follow that word in the text too.
        glued = re.match(f"[{_GLUE}]({WORD})", head[::-1])
        self._after = fold(glued[1][::-1]) if glued else None

    @staticmethod
    def select(table: Table) -> str:
        """The list of a SELECT whose records `read` takes. It is the same for any word, so its plan is kept."""
        texts = (own.stored if own.hides_key else f"left({own.text}, {_LONGEST_TEXT})" for own in table.texts)
        return table.selected + "".join(f", {text} AS c{place}" for place, text in enumerate(texts))

    def read(self, table: Table, row: Row, record: Json, columns: Sequence[Column], weight: float = 1.0) -> None:
        weight *= table.weight * (_IN_HISTORY if self._context.catalog.memo.call(why_history, table) else 1)
        for column in columns:
            if stored := record[f"c{table.texts.index(column)}"]:
                own = weight * column.weight * (_IN_LABEL if column.is_label else 1)
                text = column.visible(stored)
                for word in dict.fromkeys(self._words(text)):
                    # Of two rows, the one whose text is little more than the word stands for it better.
                    self.add(Ending(word, table, row, column.stemmer, own * (1 + len(word) / len(text))))

    def add(self, ending: Ending) -> None:
        known = self.found.setdefault(fold(ending.word), ending)
        if known is not ending:
            known.score = ending.score = known.score + ending.weight
            if ending.weight > known.weight:
                self.found[fold(ending.word)] = ending

    def best(self, count: int) -> list[Ending]:
        def ranked(words: list[str]) -> list[str]:
            return sorted(words, key=lambda word: (-self.found[word].score, word))

        words = ranked(list(self.found))[: 2 * count + 8]
        stemmers = {self.found[word].stemmer for word in words} - {""}
        stems = {stemmer: self._context.lexicon.stems(stemmer, words) for stemmer in stemmers}
        for word in words:
            ending = self.found[word]
            if ending.stemmer and not stems[ending.stemmer][word]:
                ending.score *= self.stop_word_weight
            elif self.start.isalpha() and any(map(str.isdigit, word)):
                ending.score *= _WITH_DIGITS
        return [self.found[word] for word in ranked(words)[:count] if self.found[word].score]

    def _words(self, text: str) -> Iterator[str]:
        if self._unspaced:
            for run in re.findall(UNSPACED, text):
                if (place := run.find(self._typed)) >= 0:
                    yield run[place : place + len(self._typed) + _UNSPACED_LETTERS]
        elif text.isascii():
            text = text.lower()
            if self.start in text:
                before = f"{re.escape(self._after)}[^a-z0-9]+" if self._after else ""
                found = re.findall(f"(?<![a-z0-9])(?={before}({re.escape(self.start)}[a-z0-9]*))", text)
                yield from (word for word in found if len(word) <= _LONGEST_WORD)
        elif self.start in fold(text):
            words = re.findall(WORD, re.sub(UNSPACED, " ", text))
            for before, word in zip(["", *words], words):
                fits = len(word) <= _LONGEST_WORD and fold(word).startswith(self.start)
                if fits and self._after in (None, fold(before)):
                    yield word.lower()

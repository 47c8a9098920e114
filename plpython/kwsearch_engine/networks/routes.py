"""The paths of a given length between two tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice

from ..base.types import Any, Protocol
from ..catalog.model import Link, Step, Table
from ..tuplesets.tupleset import TupleSet
from .shape import Shape

# Where rows may not meet: at the parent of one of the first links, or of two of the second.
Bars = tuple[frozenset[Link], frozenset[Link]]
NO_BARS: Bars = (frozenset(), frozenset())
_MOST_REMEMBERED_TARGETS = 24

_FEW_PATHS = 2
_FEW_MOVES = 12

Path = tuple[Step, ...]
# The node that a path leaves, its steps so far, its next step, and the rows that take it.
_Move = tuple[int, Path, Step, Any]


class Scout(Protocol):
    """Tells where rows lie. They are its own objects, with a list `rows`, and None stands for too many to follow."""

    def survey(self, shape: Shape, tuple_sets: tuple[TupleSet, ...]) -> Sequence[Any] | None:
        """For each node, the rows that may stand there. None if it is certain that no rows join."""

    def follow(self, moves: Sequence[tuple[Any, Step]]) -> Sequence[Any]:
        """Where each step leads from its rows."""

    def whole(self, tuple_set: TupleSet) -> Any:
        """Its rows, if they have all been read."""

    def meets(self, rows: Any, step: Step, others: Any) -> bool:
        """False only if the step leads to none of the others."""


class Routes:
    """Finds paths without walking into a dead end."""

    def __init__(self, steps: dict[Table, list[Step]], bars: Bars) -> None:
        self._steps = steps
        self._mute, self._wide = bars
        # By target and length - 1: the steps that start such a path, by the table that they leave.
        self._starts: dict[Table, list[dict[Table, list[Step]]]] = {}

    def starts(self, table: Table, target: Table, length: int) -> list[Step]:
        """The first steps of the paths of this length from one table to the other."""
        if target not in self._starts:
            if len(self._starts) > _MOST_REMEMBERED_TARGETS:
                self._starts.clear()
            self._starts[target] = [_by_origin([step.back for step in self._steps[target]])]
        levels = self._starts[target]
        while len(levels) < length:
            levels.append(
                _by_origin(
                    [
                        back.back
                        for here, leaving in levels[-1].items()
                        for back in self._steps[here]
                        if any(self._may_follow(back.back, step) for step in leaving)
                    ]
                )
            )
        return levels[length - 1].get(table, [])

    def leaving(self, shape: Shape, node: int, holds_word: bool, target: Table, length: int) -> list[Step]:
        """Likewise from a node of a shape, given the neighbours that it has."""
        taken = [] if holds_word else [step for _, step in shape.neighbours[node]]
        return [
            step
            for step in self.starts(shape.tables[node], target, length)
            if shape.can_leave(node, step) and not any(self._is_barred(other, step) for other in taken)
        ]

    def paths(self, first: list[Step], target: Table, length: int, check: Callable[[], None]) -> Iterator[Path]:
        check()
        for step in first:
            if length == 1:
                yield (step,)
                continue
            for rest in self.paths(self._onward(step, target, length - 1), target, length - 1, check):
                yield (step, *rest)

    def scouted(
        self,
        origins: list[tuple[int, list[Step], Any]],
        target: Table,
        tuple_set: TupleSet | None,
        length: int,
        scout: Scout | None,
        check: Callable[[], None],
    ) -> Iterator[tuple[int, Path]]:
        """The paths that rows may lie on, each with its node. An origin is a node, its first steps and its rows.

        All paths advance a step at a time, together, and one is dropped as soon as it has no rows.
        """
        every = ((node, path) for node, first, _ in origins for path in self.paths(first, target, length, check))
        few = list(islice(every, _FEW_PATHS + 1))
        if not scout or len(few) <= _FEW_PATHS:
            yield from chain(few, every)
            return
        ends: list[tuple[int, Path, list[Step], Any]] = [(node, (), first, rows) for node, first, rows in origins]
        last = None if tuple_set is None else scout.whole(tuple_set)
        for left in range(length, 0, -1):
            for node, path, onward, rows in ends:
                if rows is None:
                    yield from ((node, path + rest) for rest in self.paths(onward, target, left, check))
            check()
            moves = [(node, path, step, rows) for node, path, onward, rows in ends if rows for step in onward]
            if left == 1 and tuple_set:
                yield from ((node, (*path, step)) for node, path, step, rows in moves if scout.meets(rows, step, last))
                return
            if left == 2 and last and len(moves) > _FEW_MOVES:
                moves = self._met_from_behind(moves, target, last, scout)
            ends = [
                (node, (*path, step), self._onward(step, target, left - 1) if left > 1 else [], rows)
                for (node, path, step, _), rows in zip(moves, scout.follow([(rows, step) for *_, step, rows in moves]))
                if rows is None or rows.rows
            ]
        yield from ((node, path) for node, path, _, _ in ends)

    def _met_from_behind(self, moves: list[_Move], target: Table, last: Any, scout: Scout) -> list[_Move]:
        """The moves multiply with each step, so the widest level is judged by one step back from the target's rows."""
        onward = {step: self._onward(step, target, 1) for _, _, step, _ in moves}
        finals = list(dict.fromkeys(chain.from_iterable(onward.values())))
        behind = dict(zip(finals, scout.follow([(last, step.back) for step in finals])))
        return [move for move in moves if any(scout.meets(move[3], move[2], behind[own]) for own in onward[move[2]])]

    def _onward(self, step: Step, target: Table, length: int) -> list[Step]:
        return [other for other in self.starts(step.table, target, length) if self._may_follow(step, other)]

    def _is_barred(self, first: Step, second: Step) -> bool:
        """Whether a row that holds no word may not have both of these neighbours."""
        if first.to_parent or second.to_parent or first.end.unique or second.end.unique:
            return False
        one, other = first.link, second.link
        return one in self._mute or other in self._mute or (one in self._wide and other in self._wide)

    def _may_follow(self, step: Step, following: Step) -> bool:
        return not (following is step.back and step.start.unique) and not self._is_barred(step.back, following)


def _by_origin(steps: list[Step]) -> dict[Table, list[Step]]:
    found: dict[Table, list[Step]] = {}
    for step in sorted(steps, key=lambda step: step.ordinal):
        found.setdefault(step.start.table, []).append(step)
    return found

"""The paths of a given length between two tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ..catalog.model import Link, Step, Table

# Where rows may not meet: at the parent of one of the first links, or of two of the second.
Bars = tuple[frozenset[Link], frozenset[Link]]
NO_BARS: Bars = (frozenset(), frozenset())
_MOST_REMEMBERED_TARGETS = 24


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

    def paths(
        self, first: list[Step], target: Table, length: int, check: Callable[[], None]
    ) -> Iterator[tuple[Step, ...]]:
        check()
        for step in first:
            if length == 1:
                yield (step,)
                continue
            onward = [other for other in self.starts(step.table, target, length - 1) if self._may_follow(step, other)]
            for rest in self.paths(onward, target, length - 1, check):
                yield (step, *rest)

    def is_barred(self, first: Step, second: Step) -> bool:
        """Whether a row that holds no word may not have both of these neighbours."""
        if first.to_parent or second.to_parent or first.end.unique or second.end.unique:
            return False
        one, other = first.link, second.link
        return one in self._mute or other in self._mute or (one in self._wide and other in self._wide)

    def _may_follow(self, step: Step, following: Step) -> bool:
        return not (following is step.back and step.start.unique) and not self.is_barred(step.back, following)


def _by_origin(steps: list[Step]) -> dict[Table, list[Step]]:
    found: dict[Table, list[Step]] = {}
    for step in sorted(steps, key=lambda step: step.ordinal):
        found.setdefault(step.start.table, []).append(step)
    return found

"""Trees of tables: the part of a candidate network that depends on the schema alone."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

from ..base.memo import Memo
from ..base.types import Json
from ..catalog.model import Step, Table
from ..query.query import NameMatch
from ..tuplesets.tupleset import TupleSet


class Shape:
    """Each node but the first hangs from an earlier one. `slots` are the nodes that take tuple-sets."""

    def __init__(
        self, tables: tuple[Table, ...], edges: tuple[tuple[int, Step], ...], slots: tuple[int, ...] = ()
    ) -> None:
        self.tables = tables
        self.edges = edges  # for nodes 1, 2, ...: the earlier node, and the step from it
        self.slots = slots
        self.size = len(tables)
        self.memo = Memo()  # what others have worked out about it

    def grown(self, node: int, step: Step, slot: bool = False) -> Shape:
        slots = (*self.slots, self.size) if slot else self.slots
        return Shape((*self.tables, step.table), (*self.edges, (node, step)), slots)

    def with_slots(self, slots: tuple[int, ...]) -> Shape:
        return Shape(self.tables, self.edges, slots)

    @cached_property
    def neighbours(self) -> list[list[tuple[int, Step]]]:
        """For each node, the adjacent nodes with the step to each."""
        neighbours: list[list[tuple[int, Step]]] = [[] for _ in self.tables]
        for node, (earlier, step) in enumerate(self.edges, 1):
            neighbours[earlier].append((node, step))
            neighbours[node].append((earlier, step.back))
        return neighbours

    @cached_property
    def leaves(self) -> list[int]:
        return [node for node, adjacent in enumerate(self.neighbours) if len(adjacent) <= 1]

    @cached_property
    def order(self) -> list[int]:
        """The nodes in reading order."""
        return list(self.walk())

    @cached_property
    def halves(self) -> list[frozenset[int]]:
        """The nodes on either side of each edge."""
        sides = [frozenset(self.walk(node, earlier)) for node, (earlier, _) in enumerate(self.edges, 1)]
        return sides + [frozenset(range(self.size)) - side for side in sides]

    @cached_property
    def twins(self) -> list[list[int]]:
        """For each node, the earlier nodes of the same table, whose rows it must differ from."""
        return [
            [other for other in range(node) if self.tables[other] is table] for node, table in enumerate(self.tables)
        ]

    @cached_property
    def key(self) -> tuple[int, ...]:
        """Orders shapes of one size, to break ties."""
        steps = (number for earlier, step in self.edges for number in (earlier, step.ordinal))
        return (self.tables[0].ordinal, *steps, *self.slots)

    @cached_property
    def work(self) -> float:
        """The rows that a join from one row would touch, by the planner's statistics."""
        reached = [1.0]
        for earlier, step in self.edges:
            reached.append(reached[earlier] * step.end.fan_out)
        return sum(reached)

    def can_leave(self, node: int, step: Step) -> bool:
        """A step that leads to one row at most cannot be taken twice from the same row."""
        return not (step.end.unique and any(taken is step for _, taken in self.neighbours[node]))

    def canonical(self, label: Callable[[int], int] = lambda node: 0) -> object:
        """Equal for two shapes when they are the same tree with the same labels, however numbered."""

        def spell(node: int, came_from: int) -> tuple[object, ...]:
            below = sorted(
                (step.ordinal, spell(other, node)) for other, step in self.neighbours[node] if other != came_from
            )
            return (self.tables[node].ordinal, label(node), *below)

        return min(spell(leaf, -1) for leaf in self.leaves)

    def path(self, first: int, last: int) -> list[int]:
        if first == last:
            return [first]
        if first > last:
            return [first, *self.path(self.edges[first - 1][0], last)]
        return [*self.path(first, self.edges[last - 1][0]), last]

    def walk(self, node: int = 0, came_from: int = -1) -> Iterator[int]:
        """This node, and all beyond it."""
        yield node
        for other, _ in self.neighbours[node]:
            if other != came_from:
                yield from self.walk(other, node)

    def names(self) -> list[str]:
        """A different name for each node: author, writes, paper, writes2, author2."""
        names = [""] * self.size
        for node in self.walk():
            base = self.tables[node].name
            names[node] = next(name for name in (base, *(f"{base}{n}" for n in range(2, 12))) if name not in names)
        return names

    def joined(self, alias: Callable[[int], str]) -> str:
        """Its tables as a FROM clause."""
        clause = f"{self.tables[0].source} AS {alias(0)}"
        for node, (earlier, step) in enumerate(self.edges, 1):
            child, parent = (earlier, node) if step.to_parent else (node, earlier)
            clause += (
                f" JOIN {step.table.source} AS {alias(node)} ON {step.link.condition(alias(child), alias(parent))}"
            )
        return clause

    def show(self, note: Callable[[int], str] = lambda node: "") -> str:
        """Such as author{dewitt} ← writes → paper. A side branch stands in parentheses."""

        def chain(node: int, came_from: int) -> str:
            onward = [
                f"{_arrow(step)} {chain(other, node)}" for other, step in self.neighbours[node] if other != came_from
            ]
            return " ".join(
                [self.tables[node].display + note(node), *(f"({side})" for side in onward[:-1]), *onward[-1:]]
            )

        return chain(0, -1)


class CandidateNetwork:
    """A shape with a tuple-set in each slot. Its other nodes are free: any row may connect there."""

    __slots__ = ("key", "probes", "shape", "termset", "termsets", "tuple_sets")

    def __init__(self, shape: Shape, tuple_sets: tuple[TupleSet, ...], termset: int) -> None:
        self.shape = shape
        self.tuple_sets = tuple_sets
        self.termset = termset  # the terms that its tuple-sets hold
        self.termsets = {node: held.termset for node, held in zip(shape.slots, tuple_sets)}
        self.key = (shape.key, [tuple_set.termset for tuple_set in tuple_sets])
        self.probes = 0

    def with_names(self, names: Iterable[tuple[int, NameMatch]]) -> dict[int, int]:
        """The terms at each node, those that it holds as names included."""
        termsets = dict(self.termsets)
        for node, name in names:
            termsets[node] = termsets.get(node, 0) | name.term.bit
        return termsets

    def show(self, words: Callable[[int], str], names: Iterable[tuple[int, NameMatch]] = ()) -> str:
        termsets = self.with_names(names)
        return self.shape.show(lambda node: f"{{{words(termsets[node])}}}" if node in termsets else "")


def describe_step(step: Step) -> Json:
    """The link, as seen from the row that the step leads to."""
    child, parent = ([column.name for column in side] for side in (step.link.child_columns, step.link.parent_columns))
    return {
        "direction": "referenced_by" if step.to_parent else "references",
        "name": step.link.name,
        "columns": parent if step.to_parent else child,
        "to_columns": child if step.to_parent else parent,
        **({"condition": {column.name: value for column, value in step.link.when.items()}} if step.link.when else {}),
    }


def _arrow(step: Step) -> str:
    if not step.link.ambiguous:
        return "→" if step.to_parent else "←"
    columns = ", ".join([*(column.name for column in step.link.child_columns), *map(str, step.link.when.values())])
    return f"[{columns}] →" if step.to_parent else f"← [{columns}]"

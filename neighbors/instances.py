"""The inputs of mechanisms: a public part, and a multiset of private items.

The constructors trust their arguments. Input from outside goes through `building`.
"""

from __future__ import annotations

import zlib
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

Labels = tuple[Hashable, ...] | None


def _label(labels: Labels, index: int) -> Hashable:
    return int(index) if labels is None else labels[index]


@dataclass(frozen=True, eq=False)
class Plain:
    """Any value. It goes to a user's function as it is, and the user says what is near."""

    form: ClassVar[str] = "plain"

    value: Any


@dataclass(frozen=True)
class Structured(ABC):
    """An instance whose neighbours have one private item more or fewer."""

    form: ClassVar[str]
    item_name: ClassVar[str]
    public_name: ClassVar[str]
    private_field: ClassVar[str]

    # The value that the user gave, where their function could tell it from this tidied form.
    given: Plain | None = field(default=None, kw_only=True, repr=False, compare=False)

    @property
    @abstractmethod
    def public(self) -> Hashable:
        """Everything that neighbours share."""

    @property
    def items(self) -> tuple[Any, ...]:
        return getattr(self, self.private_field)

    def with_items(self, items: Iterable[Any]) -> Self:
        """The same public part with other private items."""
        changes: dict[str, Any] = {self.private_field: tuple(sorted(items)), "given": None}
        return replace(self, **changes)

    @abstractmethod
    def describe_item(self, item: Any) -> str: ...


@dataclass(frozen=True)
class Graph(Structured):
    """A simple graph on vertices 0..n−1. Its edges, sorted and each with u < v, are private."""

    form = "graph"
    item_name = "edge"
    public_name = "vertices and weights"
    private_field = "edges"

    n: int
    edges: tuple[tuple[int, int], ...] = ()
    weights: tuple[float, ...] | None = None
    labels: Labels = None

    @property
    def public(self) -> Hashable:
        return self.n, self.weights, self.labels

    def label(self, vertex: int) -> Hashable:
        return _label(self.labels, vertex)

    def describe_item(self, item: tuple[int, int]) -> str:
        return f"edge {self.label(item[0])}-{self.label(item[1])}"

    @cached_property
    def edge_array(self) -> NDArray[np.intp]:
        return np.array(self.edges, dtype=np.intp).reshape(-1, 2)


@dataclass(frozen=True)
class SetSystem(Structured):
    """Public sets over elements 0..n−1. Which elements must be covered is private."""

    form = "set-system"
    item_name = "element"
    public_name = "elements, sets and costs"
    private_field = "private"

    n: int
    sets: tuple[tuple[int, ...], ...]
    private: tuple[int, ...] = ()
    costs: tuple[float, ...] | None = None
    labels: Labels = None  # of the sets

    @property
    def public(self) -> Hashable:
        return self.n, self.sets, self.costs, self.labels

    def label(self, index: int) -> Hashable:
        return _label(self.labels, index)

    def describe_item(self, item: int) -> str:
        return f"element {item}"


@dataclass(frozen=True)
class Space:
    """A public matrix of distances between labelled points."""

    distances: NDArray[np.float64] = field(compare=False)
    labels: Labels = None

    @property
    def n(self) -> int:
        return len(self.distances)

    @cached_property
    def diameter(self) -> float:
        return float(self.distances.max(initial=0))

    def label(self, point: int) -> Hashable:
        return _label(self.labels, point)

    @cached_property
    def _hash(self) -> int:
        return zlib.crc32(np.ascontiguousarray(self.distances[:64] + 0.0).data)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Space)
            and self.labels == other.labels
            and np.array_equal(self.distances, other.distances)
        )


@dataclass(frozen=True)
class Demands(Structured):
    """A private multiset of points in a public metric."""

    form = "metric"
    item_name = "demand"
    public_name = "distances"
    private_field = "demands"

    space: Space
    demands: tuple[int, ...] = ()

    @property
    def public(self) -> Hashable:
        return self.space

    def describe_item(self, item: int) -> str:
        return f"a demand at point {self.space.label(item)}"


@dataclass(frozen=True)
class Terminals(Structured):
    """Private pairs of points, each with u ≤ v, to be connected in a public metric."""

    form = "terminals"
    item_name = "terminal pair"
    public_name = "distances"
    private_field = "terminals"

    space: Space
    terminals: tuple[tuple[int, int], ...] = ()

    @property
    def public(self) -> Hashable:
        return self.space

    def describe_item(self, item: tuple[int, int]) -> str:
        return f"terminal pair {self.space.label(item[0])}-{self.space.label(item[1])}"


@dataclass(frozen=True)
class Agents(Structured):
    """Private agents over m public resources. An agent values a set at its best entry."""

    form = "agents"
    item_name = "agent"
    public_name = "resources"
    private_field = "agents"

    m: int
    agents: tuple[tuple[float, ...], ...] = ()
    labels: Labels = None  # of the resources

    @property
    def public(self) -> Hashable:
        return self.m, self.labels

    def label(self, resource: int) -> Hashable:
        return _label(self.labels, resource)

    def describe_item(self, item: tuple[float, ...]) -> str:
        return f"an agent with values ({', '.join(f'{value:g}' for value in item)})"


Instance = Structured | Plain

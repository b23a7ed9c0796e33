"""The domains of graphs, set systems, metrics and agents."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product
from typing import Any, ClassVar

import numpy as np

from ..instances import Agents, Demands, Graph, Instance, SetSystem, Space, Terminals
from ..pairs import Pairs
from .domain import ItemDomain, multisets, pick, without

_ATLAS_VERTICES = 7
_ATLAS_GRAPHS = 1044  # on that many vertices


def _power(base: float, exponent: float) -> float:
    return base**exponent if exponent * math.log(base) < 500 else math.inf


def _replaced(values: Sequence[Any], rng: np.random.Generator, value: Any) -> tuple[Any, ...]:
    index = int(rng.integers(len(values)))
    return (*values[:index], value, *values[index + 1 :])


class Graphs(ItemDomain):
    form = "graph"
    families: ClassVar[tuple[str, ...]] = ("star", "single-vertex-cut")
    default_sizes = (5, 6)
    least_size = 2
    weights: ClassVar[tuple[float, ...]] = ()

    @property
    def noun(self) -> str:
        weights = ", ".join(f"{weight:g}" for weight in self.weights)
        return f"graphs on {self.size} vertices" + (weights and f" with weights from {weights}")

    def _from_atlas(self, unlabelled: bool) -> bool:
        return unlabelled and not self.weights and self.size <= _ATLAS_VERTICES

    def count(self, unlabelled: bool) -> float:
        slots = math.comb(self.size, 2)
        labelled = _power(len(self.weights) or 1, self.size) * slots * _power(2, slots - 1)
        return min(labelled, slots * _ATLAS_GRAPHS) if self._from_atlas(unlabelled) else labelled

    def every(self, unlabelled: bool) -> Pairs:
        if not self._from_atlas(unlabelled):
            return super().every(unlabelled)
        import networkx as nx

        empty = Graph(self.size)
        instances: list[Graph] = []
        index = []
        for drawn in nx.graph_atlas_g():
            if len(drawn) == self.size:
                base, at = empty.with_items(tuple(sorted(e)) for e in drawn.edges), len(instances)
                instances.append(base)
                for edge in sorted(set(self.universe(empty)) - set(base.edges)):
                    index.append((at, len(instances)))
                    instances.append(base.with_items([*base.edges, edge]))
        note = (
            "The mechanism ignores labels, so one graph of each shape is audited with each edge "
            f"that it lacks. These stand for all {self.count(False):,.0f} labelled pairs."
        )
        return self._pairs(instances, index, f"all {self.noun}", note).select(slice(None))

    def contains(self, instance: Instance) -> bool:
        sized = isinstance(instance, Graph) and instance.n == self.size
        return sized and bool(instance.weights) == bool(self.weights)  # type: ignore[union-attr]

    def publics(self) -> Iterator[Graph]:
        weightings = product(self.weights, repeat=self.size) if self.weights else [None]
        return (Graph(self.size, weights=each) for each in weightings)

    def random_public(self, rng: np.random.Generator) -> Graph:
        weights = tuple(pick(self.weights, rng) for _ in range(self.size)) if self.weights else None
        return Graph(self.size, weights=weights)

    def universe(self, base: Graph) -> Sequence[Any]:
        return list(combinations(range(base.n), 2))

    def random_item(self, base: Graph, rng: np.random.Generator) -> Any:
        u, v = int(rng.integers(base.n)), int(rng.integers(base.n - 1))
        return (u, v + 1) if v >= u else (v, u)

    def changed_public(self, base: Graph, rng: np.random.Generator) -> Graph:
        if not base.weights:
            return base
        return replace(base, weights=_replaced(base.weights, rng, pick(self.weights, rng)))

    def dropping_public(self, instance: Graph) -> Iterator[Graph]:
        for gone in range(instance.n):
            kept = (edge for edge in instance.edges if gone not in edge)
            edges = tuple((u - (u > gone), v - (v > gone)) for u, v in kept)
            yield Graph(instance.n - 1, edges, instance.weights and without(instance.weights, gone))


class WeightedGraphs(Graphs):
    families = ("weighted-star",)
    default_sizes = (3, 5)
    weights = (1.0, 2.0, 4.0)


class SetSystems(ItemDomain):
    form = "set-system"
    families: ClassVar[tuple[str, ...]] = ("lone-element", "random-sets")
    default_sizes = (3, 4)
    costs: ClassVar[tuple[float, ...]] = ()

    @property
    def noun(self) -> str:
        costs = ", ".join(f"{cost:g}" for cost in self.costs)
        return f"systems of {self.size} sets over {self.size} elements" + (
            costs and f" with costs from {costs}"
        )

    def count(self, unlabelled: bool) -> float:
        n = self.size
        if n > 20:
            return math.inf
        return _power(max(1, len(self.costs)) * (2**n - 1), n) * n * 2 ** (n - 1)

    def contains(self, instance: Instance) -> bool:
        sized = isinstance(instance, SetSystem) and len(instance.sets) == self.size
        return sized and (not instance.costs or bool(self.costs))  # type: ignore[union-attr]

    def _system(self, holders: Sequence[Sequence[bool]], costs: Any) -> SetSystem:
        """From which sets hold each element."""
        sets = tuple(tuple(np.flatnonzero(row).tolist()) for row in np.transpose(holders))
        return SetSystem(len(holders), sets, costs=costs)

    def publics(self) -> Iterator[SetSystem]:
        somewhere = list(product([False, True], repeat=self.size))[1:]
        for costs in product(self.costs, repeat=self.size) if self.costs else [None]:
            for holders in product(somewhere, repeat=self.size):
                yield self._system(holders, costs)

    def random_public(self, rng: np.random.Generator) -> SetSystem:
        holders = rng.random((self.size, self.size)) < rng.random() / 2
        holders[np.arange(self.size), rng.integers(self.size, size=self.size)] = True
        costs = tuple(pick(self.costs, rng) for _ in range(self.size)) if self.costs else None
        return self._system(holders.tolist(), costs)

    def universe(self, base: SetSystem) -> Sequence[Any]:
        return sorted(set().union(*base.sets))

    def changed_public(self, base: SetSystem, rng: np.random.Generator) -> SetSystem:
        if self.costs and rng.random() < 0.3:
            costs = base.costs or (self.costs[0],) * len(base.sets)
            return replace(base, costs=_replaced(costs, rng, pick(self.costs, rng)))
        index, element = rng.integers(len(base.sets)), self.random_item(base, rng)
        toggled = tuple(sorted(set(base.sets[index]) ^ {element}))
        changed = replace(base, sets=(*base.sets[:index], toggled, *base.sets[index + 1 :]))
        return changed if element in self.universe(changed) else base

    def dropping_public(self, instance: SetSystem) -> Iterator[SetSystem]:
        for gone in range(len(instance.sets)):
            sets, costs = without(instance.sets, gone), instance.costs
            private = tuple(e for e in instance.private if any(e in each for each in sets))
            yield SetSystem(instance.n, sets, private, costs and without(costs, gone))
        for gone in range(instance.n):
            *rest, private = (
                tuple(e - (e > gone) for e in each if e != gone)
                for each in (*instance.sets, instance.private)
            )
            yield SetSystem(instance.n - 1, tuple(rest), private, instance.costs)


class WeightedSetSystems(SetSystems):
    families = ("random-weighted-sets", "lone-element")
    default_sizes = (2, 4)
    costs = (1.0, 3.0)


class Metrics(ItemDomain):
    form = "metric"
    families: ClassVar[tuple[str, ...]] = ("k-median-grid", "uniform-metric")
    default_sizes = (3, 4)
    least_size = 2
    repeats = True
    parameters: ClassVar[dict[str, Any]] = {"k": 1}
    holder: ClassVar[Any] = Demands

    @property
    def noun(self) -> str:
        return f"{self.holder.item_name}s among {self.size} points"

    @property
    def listed(self) -> str:
        return f"multisets of up to {self.most_items} {self.noun}, equally far apart or on a line"

    @property
    def most_items(self) -> int:
        return self.size

    def count(self, unlabelled: bool) -> float:
        return 2 * self.size * multisets(self.size, self.most_items - 1)

    def contains(self, instance: Instance) -> bool:
        return isinstance(instance, self.holder) and instance.space.n == self.size

    def publics(self) -> Iterator[Any]:
        line = np.arange(self.size, dtype=float)
        yield self.holder(Space(1 - np.eye(self.size)))
        yield self.holder(Space(np.abs(line[:, None] - line)))

    def random_public(self, rng: np.random.Generator) -> Any:
        lengths = np.triu(rng.integers(1, 6, (self.size, self.size)), 1).astype(float)
        return self.holder(shortest_paths(lengths + lengths.T))

    def universe(self, base: Any) -> Sequence[Any]:
        return range(base.space.n)

    def changed_public(self, base: Any, rng: np.random.Generator) -> Any:
        lengths = base.space.distances.copy()
        u, v = rng.choice(len(lengths), 2, replace=False)
        lengths[u, v] = lengths[v, u] = rng.integers(1, 6)
        return replace(base, space=shortest_paths(lengths))

    def dropping_public(self, instance: Any) -> Iterator[Any]:
        for gone in range(instance.space.n):
            kept = np.arange(instance.space.n) != gone
            items = np.array([item for item in instance.items if np.all(np.not_equal(item, gone))])
            renumbered = [
                tuple(e) if items.ndim > 1 else e for e in (items - (items > gone)).tolist()
            ]
            yield self.holder(Space(instance.space.distances[kept][:, kept]), tuple(renumbered))


def shortest_paths(lengths: Any) -> Space:
    for via in range(len(lengths)):
        lengths = np.minimum(lengths, lengths[:, via, None] + lengths[via])
    return Space(lengths)


class TerminalPairs(Metrics):
    form = "terminals"
    families = ("terminal-pairs",)
    holder = Terminals

    @property
    def most_items(self) -> int:
        return 3

    def count(self, unlabelled: bool) -> float:
        kinds = math.comb(self.size, 2)
        return 2 * kinds * multisets(kinds, self.most_items - 1)

    def universe(self, base: Any) -> Sequence[Any]:
        return list(combinations(range(base.space.n), 2))


class AgentProfiles(ItemDomain):
    form = "agents"
    families = ("coverage-agents",)
    default_sizes = (3, 5)
    least_size = 2
    repeats = True

    @property
    def noun(self) -> str:
        return f"agents over {self.size} resources"

    @property
    def listed(self) -> str:
        return f"profiles of up to {self.most_items} {self.noun}, with values 0 or 1"

    @property
    def most_items(self) -> int:
        return 3

    def count(self, unlabelled: bool) -> float:
        if self.size > 20:
            return math.inf
        return 2**self.size * multisets(2**self.size, self.most_items - 1)

    def contains(self, instance: Instance) -> bool:
        return isinstance(instance, Agents) and instance.m == self.size

    def publics(self) -> Iterator[Agents]:
        yield Agents(self.size)

    def random_public(self, rng: np.random.Generator) -> Agents:
        return Agents(self.size)

    def universe(self, base: Agents) -> Sequence[Any]:
        return list(product([0.0, 1.0], repeat=base.m))

    def random_item(self, base: Agents, rng: np.random.Generator) -> Any:
        wanted = rng.random(base.m) < rng.random()
        return tuple((wanted * rng.choice([0.25, 0.5, 1, 1, 1, 1], base.m)).tolist())

    def changed_public(self, base: Agents, rng: np.random.Generator) -> Agents:
        return base

    def dropping_public(self, instance: Agents) -> Iterator[Agents]:
        for gone in range(instance.m):
            yield Agents(instance.m - 1).with_items(without(each, gone) for each in instance.agents)

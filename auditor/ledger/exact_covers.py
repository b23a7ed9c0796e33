"""The exact expected cost of a cover that is given as an order, with no list of the orders."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mechanisms.graphs import twin_vertices
from neighbors.instances import Graph

from ..engines.measurement import Floats
from ..subjects.rows import group_rows
from ..subjects.states import Indices, Pools, unfold
from .cases import Case
from .readings import Figure


class Picks(NamedTuple):
    """All that can happen at one step. Axis 0 runs over the edges between merged states."""

    source: Indices
    target: Indices
    choice: Indices
    chance: Floats  # given the source
    flow: Floats  # of passing along this edge
    earlier: Indices  # (edge, choice): how often each was made before
    uncovered: Indices  # how many private items, before the choice
    newly: Indices  # how many of them it covers

    @property
    def paid(self) -> Floats:
        """The flow of the picks that the paper calls interesting: the first to cover something."""
        return self.flow * (self.newly > 0)


@dataclass(frozen=True)
class ExactCover(Case):
    """For a process whose choices are the vertices or sets in order, and then any hidden ones."""

    # Choices that a symmetry of the instance exchanges, where the process does not see it.
    alike: range | None = None

    def expected(self, error: float, rng: np.random.Generator) -> Figure:
        return Figure.exact(self.cost())

    def cost(self) -> float:
        prices = self.prices()
        return float(sum(step.paid @ prices[step.choice] for step in self.picks()))

    def prices(self) -> Floats:
        """Of each choice. A hidden one is free."""
        instance = self.instance
        if isinstance(instance, Graph):
            return self._with_hidden(np.array(instance.weights or [1.0] * instance.n))
        return self._with_hidden(np.array(instance.costs or [1.0] * len(instance.sets)))

    def picks(self) -> Iterator[Picks]:
        instance = self.instance
        if isinstance(instance, Graph):
            covers = (instance.edge_array == np.arange(instance.n)[:, None, None]).any(axis=2)
        else:
            covers = np.array([np.isin(instance.private, members) for members in instance.sets])
        covers = self._with_hidden(covers)

        uncovered, mass = np.ones((1, covers.shape[1]), dtype=bool), np.ones(1)
        made = np.zeros((1, len(covers)), dtype=np.int16)
        for layer in unfold(self.process, self._pools()).layers:
            source, target, choice = layer.source, layer.target, layer.choice
            chance = np.exp(layer.log_p[:, 0] + layer.log_ways)
            flow, before, earlier = mass[source] * chance, uncovered[source], made[source]
            newly = before & covers[choice]
            yield Picks(source, target, choice, chance, flow, earlier, before.sum(1), newly.sum(1))
            _, one = np.unique(target, return_index=True)
            uncovered, made = (before ^ newly)[one], earlier[one]
            made[np.arange(len(one)), choice[one]] += 1
            mass = np.bincount(target, flow).astype(float)

    def _with_hidden(self, rows: Any) -> Any:
        hidden = int(self.process.size().choices) - len(rows)
        return np.concatenate([rows, np.zeros((hidden, *rows.shape[1:]), rows.dtype)])

    def _pools(self) -> Pools | None:
        """A faulty process may take choices to be alike that the instance prices apart."""
        instance = self.instance
        process: Any = copy(self.process)
        if (twins := process.twins()) is not None:
            if isinstance(instance, Graph):
                priced = twin_vertices([instance])
            else:
                priced = np.array([np.isin(each, instance.private).sum() for each in instance.sets])
            _, twins = group_rows(np.column_stack([twins, self._with_hidden(priced)]))
            if self.alike:
                twins[self.alike] = len(twins)
            process.twins = lambda: twins
        return Pools.of(process, symmetric=True)

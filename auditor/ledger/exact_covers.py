"""The exact expected cost of a cover that is given as an order, with no list of the orders."""

from __future__ import annotations

import numpy as np

from neighbors.instances import Graph

from ..subjects.states import Pools, unfold
from .cases import Case
from .readings import Figure


class ExactCover(Case):
    """For a process whose choices are the vertices or sets in order, and then any hidden ones."""

    def expected(self, error: float, rng: np.random.Generator) -> Figure:
        return Figure.exact(self.cost())

    def cost(self) -> float:
        """Through merged states: a choice is paid for if it is the first to cover something."""
        process, instance = self.process, self.instance
        if isinstance(instance, Graph):
            covers = (instance.edge_array == np.arange(instance.n)[:, None, None]).any(axis=2)
            prices = instance.weights
        else:
            covers = np.array([np.isin(instance.private, members) for members in instance.sets])
            prices = instance.costs
        hidden = (0, int(process.size().choices) - len(covers))
        price = np.pad(prices or np.ones(len(covers)), hidden)
        covers = np.pad(covers, [hidden, (0, 0)])

        uncovered, mass, cost = np.ones((1, covers.shape[1]), dtype=bool), np.ones(1), 0.0
        for layer in unfold(process, Pools.of(process, symmetric=True)).layers:
            flow = mass[layer.source] * np.exp(layer.log_p[:, 0] + layer.log_ways)
            before, covered = uncovered[layer.source], covers[layer.choice]
            cost += flow @ (price[layer.choice] * (before & covered).any(axis=1))
            uncovered = np.empty((layer.targets, covers.shape[1]), dtype=bool)
            uncovered[layer.target] = before & ~covered
            mass = np.bincount(layer.target, flow).astype(float)
        return float(cost)

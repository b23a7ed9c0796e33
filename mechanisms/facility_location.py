"""Facility location on a random tree (Algorithm 7)."""

import math
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from neighbors.instances import Demands

from . import frt, laplace
from .k_median import as_demands
from .parameters import check_epsilon, number
from .process import Bools, Floats, Ints, Process, Seed, Size

# No count comes near this, and beyond it a count would be lost in rounding.
_HIGHEST_BAR = 1e12


class Drawn(NamedTuple):
    tree: Ints  # (batch,): its place in the law


class FacilityLocation(Process[Drawn]):
    """Step 0 picks the tree. Then each level below the root and each point has a step.

    Choice 1 opens the cluster that the point names. Where it names none, the choice is 0.
    """

    form = "metric"

    def __init__(
        self, instances: Sequence[Demands], *, epsilon: float, facility_cost: float | None = None
    ) -> None:
        self.instances, self.space = instances, instances[0].space
        self.epsilon = check_epsilon(epsilon)
        cost = self.space.diameter if facility_cost is None else facility_cost
        self.cost = number("facility_cost", cost, 0, 1e308)
        self.guarantee = (self.epsilon, 0.0)
        self.parameters = {"epsilon": self.epsilon, "facility_cost": self.cost}
        self.embedding = frt.Embedding(self.space)
        self.partial_law = self.embedding.partial_law
        self.steps = 1 + (self.embedding.levels - 1) * self.space.n

    def _nodes(self, trees: Ints) -> Bools:
        return trees[..., :-1, :] == np.arange(self.space.n)

    def _node_log_odds(self, counts: Floats) -> Floats:
        """From N_v in shape (level, node, instance), closed or open: whether Ñ_v · 2^i > f."""
        levels = self.embedding.levels
        bar = np.minimum(
            self.cost / self.embedding.unit / 2.0 ** np.arange(1, levels), _HIGHEST_BAR
        )
        cuts = np.pad(bar[:, None], [(0, 0), (1, 1)], constant_values=(-np.inf, np.inf))
        low, high = cuts[:, None, None, :2], cuts[:, None, None, 1:]
        return laplace.log_between(low, high, counts[..., None], levels / self.epsilon)

    def _log_odds(self, tree: Ints) -> Floats:
        """Shape (level and point, instance, closed or open)."""
        n = self.space.n
        demands = [np.array(each.demands, dtype=np.intp) for each in self.instances]
        counts = [[np.bincount(row[each], minlength=n) for each in demands] for row in tree[:-1]]
        odds = self._node_log_odds(np.array(counts, dtype=float).transpose(0, 2, 1))
        odds[~self._nodes(tree)] = 0, -np.inf
        return odds.reshape(-1, len(demands), 2)

    def one_more(self) -> Floats:
        """In any tree a demand is under one node of each level, with any number of the others."""
        others = np.arange(max(len(each.demands) for each in self.instances), dtype=float)
        return self._node_log_odds((others[:, None] + [0, 1])[None])

    @cached_property
    def _log_odds_by_tree(self) -> Floats:
        return np.array([self._log_odds(tree) for tree in self.embedding.law[0]])

    def start(self) -> Drawn:
        return Drawn(np.zeros(1, dtype=np.intp))

    def log_weights(self, state: Drawn, step: int) -> Floats:
        if step > 0:
            return self._log_odds_by_tree[state.tree, step - 1]
        _, log_p = self.embedding.law
        return np.broadcast_to(log_p, (len(state.tree), len(self.instances), len(log_p)))

    def advance(self, state: Drawn, step: int, choices: Ints) -> Drawn:
        return state if step else Drawn(choices.astype(np.intp))

    def size(self) -> Size:
        trees = self.embedding.count()
        nodes = np.full(trees, self.steps - 1)
        if self.space.n <= 100:
            nodes = self._nodes(self.embedding.law[0]).sum(axis=(1, 2))
        log_outputs = float(np.logaddexp.reduce(nodes * math.log(2)))
        return Size(math.log(trees * self.steps), log_outputs, max(trees, 2))

    def draw(self, rng: np.random.Generator) -> dict[str, Any]:
        tree = self.embedding.draw(rng)
        chance = np.exp(self._log_odds(tree)[:, 0, 1])
        return self._solution(tree, rng.random(len(chance)) < chance)

    def _solution(self, tree: Ints, opened: Any) -> dict[str, Any]:
        label = self.space.label
        below_root = np.argwhere(np.reshape(opened, (-1, self.space.n))).tolist()
        return {
            "tree": {label(p): [*map(label, above)] for p, above in enumerate(tree.T.tolist())},
            "open": [(row + 1, label(point)) for row, point in [*below_root, (len(tree) - 1, 0)]],
        }

    def present(self, output: Ints) -> dict[str, Any]:
        return self._solution(self.embedding.law[0][output[0]], output[1:])

    def describe(self, output: Ints) -> str:
        *opened, _ = self.present(output)["open"]
        nodes = "".join(f", {point} at level {level}" for level, point in opened)
        return f"the tree is number {output[0]} and the open nodes are the root{nodes}"


def facility_location(
    distances: Any,
    demands: Iterable[Hashable],
    facility_cost: float,
    epsilon: float = 1,
    rng: Seed = None,
) -> dict[str, Any]:
    """A random tree over the points, and its open nodes. A demand uses its lowest open ancestor.

    `"tree"` maps each point to its ancestors from level 1 to the root, and `"open"` lists nodes as
    (level, name). A node is named for its first point, which is where its facility stands.

    ε-private for one demand. The expected cost is O(log n·log²Δ·log(n·log²Δ/ε)/ε) times the optimum
    (Theorem C.1). Takes time n²·log Δ.
    """
    instance = as_demands(distances, demands)
    process = FacilityLocation([instance], epsilon=epsilon, facility_cost=facility_cost)
    return process.draw(np.random.default_rng(rng))

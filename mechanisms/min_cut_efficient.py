"""Minimum cut among the near-minimum cuts alone (Remark 3.4).

docs/validity/min-cut-efficient.md derives δ.
"""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from neighbors.errors import InputError
from neighbors.instances import Graph

from . import graphs, near_cuts, padded_graph
from .min_cut import MinCut, Padded
from .parameters import check_delta, run
from .process import Bools, Floats, Seed, Size
from .scalable import PAST_COUNTING

_MOST_VERTICES = 10_000
# Up to here a draw is quick even where the weight is spread over all cuts.
_MOST_VERTICES_AT_SMALL_EPSILON = 40


class EfficientMinCut(MinCut):
    """Within total variation τ of Algorithm 1: τ/2 for cuts left out, and τ/2 for cuts missed."""

    def __init__(self, instances: Sequence[Graph], *, epsilon: float, delta: float) -> None:
        super().__init__(instances, epsilon=epsilon)
        delta = self.parameters["delta"] = check_delta(delta)
        self.guarantee = (3 * self.epsilon, delta)
        self.log_half_tau = math.log(delta) - float(np.logaddexp(0, 3 * self.epsilon)) - math.log(2)
        self.large = self.n > near_cuts.ENUMERATED

    def check_size(self) -> None:
        n = self.n
        if n > _MOST_VERTICES:
            raise InputError(f"min-cut-efficient stops at {_MOST_VERTICES:,} vertices; use fewer")
        low = 4 * math.log(n) / (n - 1) if n > _MOST_VERTICES_AT_SMALL_EPSILON else 0
        high = 2 * math.log(n) if n > near_cuts.ENUMERATED else math.inf
        if not low <= self.epsilon <= high:
            raise InputError(
                f"on {n:,} vertices, min-cut-efficient would search too many cuts at this epsilon; "
                f"give one {f'above {low:.3g} and ' if low else ''}below {high:.3g}"
            )

    def margin(self, optimum: Any) -> Floats:
        """The cuts that cost this much more than the least carry under τ/2 together."""
        log_n, epsilon = math.log(self.n), self.epsilon
        by_all_cuts = ((self.n - 1) * math.log(2) - self.log_half_tau) / epsilon
        # Karger's count of cuts grows by e^(2 ln n / OPT) for each edge, and weights fall by e^ε.
        decay = np.maximum(epsilon - 2 * log_n / np.maximum(optimum, 1e-9), 1e-30)
        by_karger = (3 * log_n + np.log(epsilon / decay) - self.log_half_tau) / decay
        return np.minimum(by_all_cuts, by_karger)

    def log_weights(self, state: Padded, step: int) -> Floats:
        log_weights = super().log_weights(state, step)
        if step == 0:
            return log_weights
        costs = self.costs[state.added]
        optimum = costs.min(axis=-1, keepdims=True)
        return np.where(costs - optimum <= self.margin(optimum), log_weights, -np.inf)

    def size(self) -> Size:
        if self.large:
            return Size(2 * math.log(self.n), (self.n - 1) * math.log(2), PAST_COUNTING)
        return super().size()

    def search(self, rng: np.random.Generator) -> near_cuts.Search:
        """The first draw."""
        graph, optimum = padded_graph.draw(self.instances[0], self.target, self.epsilon, rng)
        limit = math.floor(optimum + self.margin(optimum))
        return near_cuts.Search(graph, self.epsilon, optimum, limit)

    def sample_large(self, rng: np.random.Generator) -> Bools:
        """One side of a cut."""
        return near_cuts.draw(self.search(rng), self.log_half_tau, rng)

    def runs_definition(self) -> bool:
        return not self.large

    def draw(self, rng: np.random.Generator) -> Any:
        return self.partition(self.sample_large(rng)) if self.large else super().draw(rng)


def min_cut_efficient(
    graph: Any, epsilon: float = 1, delta: float = 1e-6, rng: Seed = None
) -> tuple[set[Hashable], set[Hashable]]:
    """The two sides of a cut that costs O(ln n / ε) more than the least (Theorem 3.2).

    (3ε, δ)-private for one edge (Remark 3.4). Takes polynomial time for δ = 1/poly(n), unless the
    added edges leave the minimum cut below 4·ln n / ε, which is rare for ε ≥ 8·ln n / (n − 1).
    """
    instance = graphs.as_graph(graph)
    return run(EfficientMinCut([instance], epsilon=epsilon, delta=delta), rng)

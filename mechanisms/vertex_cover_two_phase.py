"""Unweighted vertex cover in two phases (Appendix A)."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from neighbors.errors import InputError
from neighbors.instances import Graph

from . import graphs
from .parameters import number, run
from .process import Floats, Seed
from .vertex_cover import Remaining, VertexCover


class TwoPhaseVertexCover(VertexCover):
    def __init__(self, instances: Sequence[Graph], *, epsilon: float, alpha: float = 0.5) -> None:
        super().__init__(instances, epsilon=epsilon)
        alpha = self.parameters["alpha"] = number("alpha", alpha, 0, 1)
        if alpha == 1:
            raise InputError("alpha is 1, which gives no guarantee; give a share below 1")
        # 0.29 · 100 is a little under 29 in floating point.
        self.rounds = math.floor(alpha * self.count * (1 + 1e-15))
        self.guarantee = (max(1, 2 * alpha / (1 - alpha)) * self.epsilon, 0.0)

    def padding(self, step: int) -> float:
        return 1 / self.epsilon

    def weights(self, state: Remaining, step: int) -> Floats:
        if step < self.rounds:
            return super().weights(state, step)
        return np.ones(state.degree.shape) * state.left[:, None]


def vertex_cover_two_phase(
    graph: Any, epsilon: float = 1, rng: Seed = None, *, alpha: float = 0.5
) -> list[Hashable]:
    """An order of the vertices: ⌊αn⌋ drawn with weight degree + 1/ε, then the rest at random.

    max(1, 2α/(1 − α))·ε-private for one edge. Appendix A's 2αε/(1 − α) is false for small α. The
    expected cover is at most 2(1 + 1/ε)(1 − 1/ln(1 − α)) times the optimum (Equation A.9). Takes
    near-linear time.
    """
    return run(TwoPhaseVertexCover([graphs.as_graph(graph)], epsilon=epsilon, alpha=alpha), rng)

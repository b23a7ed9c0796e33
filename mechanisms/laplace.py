"""Laplace noise as a choice among intervals."""

import math
from typing import Any

import numpy as np

from .exponential import Selection
from .process import Floats, Ints


def log_between(low: Any, high: Any, centre: Any, scale: float) -> Floats:
    """ln Pr[low < centre + Laplace(scale) ≤ high], exact far into both tails."""

    def above(low: Any, high: Any, centre: Any) -> Floats:
        start = np.maximum(low, centre)
        width = np.maximum(high - start, 0)
        with np.errstate(divide="ignore"):
            return (centre - start) / scale + np.log(-np.expm1(-width / scale))

    return np.logaddexp(above(low, high, centre), above(-high, -low, -centre)) - math.log(2)


class LaplaceEstimate(Selection):
    """A centre plus noise. The line is cut at each centre, and the choice is a cell."""

    coarsened = True
    centres: Floats  # one for each instance
    scale: float

    def cut_at(self, cuts: Floats) -> None:
        self.bounds = np.concatenate([[-np.inf], cuts, [np.inf]])
        self.count = len(cuts) + 1

    def exponents(self) -> Floats:
        low, high = self.bounds[:-1], self.bounds[1:]
        return log_between(low, high, self.centres[:, None], self.scale)

    def draw(self, rng: np.random.Generator) -> float:
        return float(rng.laplace(self.centres[0], self.scale))

    def present(self, output: Ints) -> tuple[float, float]:
        return float(self.bounds[output[0]]), float(self.bounds[output[0] + 1])

    def describe(self, output: Ints) -> str:
        low, high = self.present(output)
        limits = [f"above {low:g}"] * (low > -math.inf) + [f"at most {high:g}"] * (high < math.inf)
        return f"the estimate is {' and '.join(limits)}"

"""A privacy claim, and when a measured figure is within it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

# A figure this close to its claim is a tie, and a tie holds.
RELATIVE_TOLERANCE = 1e-9
# Rounding in sums of logarithms, which matters only to a claim of ε near 0.
ABSOLUTE_TOLERANCE = 1e-12


@dataclass(frozen=True)
class Claim:
    """Pr[M(a) ∈ S] ≤ e^ε · Pr[M(b) ∈ S] + δ, for every event S and both orders of a pair."""

    epsilon: float
    delta: float = 0.0

    def for_group(self, steps: int) -> Claim:
        """What this claim implies for inputs `steps` apart: kε, and δ·(1 + e^ε + … + e^(k−1)ε)."""
        if steps == 1 or self.delta == 0:
            return Claim(int(steps) * self.epsilon, self.delta)
        log_factor = np.logaddexp.reduce(self.epsilon * np.arange(steps))
        return Claim(int(steps) * self.epsilon, math.exp(min(0, math.log(self.delta) + log_factor)))

    def for_pairs(self, steps: NDArray[np.intp]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The ε and the δ that each pair is held to."""
        distinct, which = np.unique(steps, return_inverse=True)
        claims = [self.for_group(each) for each in distinct]
        epsilon, delta = np.array([(claim.epsilon, claim.delta) for claim in claims]).T
        return epsilon[which], delta[which]


def tied_epsilon(epsilon: Any) -> Any:
    """The greatest loss that still counts as ε."""
    return epsilon * (1 + RELATIVE_TOLERANCE) + ABSOLUTE_TOLERANCE


def tied_delta(delta: Any) -> Any:
    return delta * (1 + RELATIVE_TOLERANCE)

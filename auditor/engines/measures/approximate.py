"""(ε, δ): the least ε at a δ, and the least δ at an ε."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.claim import tied_bound, tied_delta
from .. import laws, means
from ..measurement import Floats
from ..noise.losses import Event, Loss, less
from .measure import SAME, Measure

_CLOSE_ENOUGH = 1e-8


@dataclass(frozen=True)
class Epsilon(Measure):
    name = "epsilon"
    delta: float

    def of_event(self, log_p: Any, log_q: Any) -> Floats:
        log_p = less(log_p, math.log(self.delta)) if self.delta else log_p
        return np.maximum(laws.losses(log_p, log_q), 0)

    def of_pure(self, losses: Floats) -> Floats:
        return np.maximum(losses, 0)

    def of_rows(self, log_p: Floats, loss: Floats) -> tuple[Floats, Floats]:
        return (least := laws.epsilon_at(log_p, loss, self.delta)), least

    def at_least(self, loss: Loss) -> float:
        if self.delta:
            return float(laws.epsilon_at(*loss.lower_atoms(), self.delta))
        peak = self.witness(loss)
        return math.inf if peak.unbounded and peak.loss > self.tied_limit else max(peak.loss, 0.0)

    def at_most(self, forward: Loss, backward: Loss) -> float:
        pure = max(forward.pure, 0.0)
        if not self.delta:
            return pure
        return min(pure, float(laws.epsilon_at(*forward.upper_atoms(), self.delta)))

    def with_gaussian(self, figure: float, distance: float) -> float:
        return figure + gaussian_epsilon(distance, self.delta)

    def best_event(self, log_p: Floats, loss: Floats) -> Any:
        return laws.best_event(log_p, loss, self.delta)

    def witness(self, loss: Loss) -> Event:
        # Where the loss has no bound, the witness shows somewhat more than the limit.
        return super().witness(loss) if self.delta else loss.peak(1.1 * self.limit + 0.5)

    def marks(self, lower: float, upper: float) -> list[float]:
        return [lower, upper] if self.delta and upper - lower > _CLOSE_ENOUGH else []

    def of_sample(
        self, log_p: Floats, loss: Floats, draws: int, error: float, upper: bool
    ) -> float:
        if not self.delta:
            return math.nan  # No number of paths bounds the rest.
        mean = means.deciding_mean(self.delta, draws, error, upper)
        if mean is None:
            return math.nan if upper and self.delta < 1 else 0
        return float(laws.epsilon_at(log_p, loss, mean))

    def guess(self, p: Floats, q: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(p - self.delta, p * q / (q + self.delta)) / q)

    def allowed(self, q: float) -> float:
        return math.exp(min(self.limit, 700)) * q + self.delta


@dataclass(frozen=True)
class Delta(Measure):
    name = "delta"
    epsilon: float

    def of_event(self, log_p: Any, log_q: Any) -> Floats:
        return np.exp(less(log_p, log_q + self.epsilon))

    def of_pure(self, losses: Floats) -> Floats:
        over = losses > tied_bound(self.epsilon)
        return np.where(
            np.isnan(losses), np.nan, over * -np.expm1(np.fmin(self.epsilon - losses, 0))
        )

    def of_rows(self, log_p: Floats, loss: Floats) -> tuple[Floats, Floats]:
        return (least := laws.delta_at(log_p, loss, self.epsilon)), least

    def at_least(self, loss: Loss) -> float:
        return float(laws.delta_at(*loss.lower_atoms(), self.epsilon))

    def at_most(self, forward: Loss, backward: Loss) -> float:
        if forward.pure <= tied_bound(self.epsilon):
            return 0.0
        return float(laws.delta_at(*forward.upper_atoms(), self.epsilon))

    def marks(self, lower: float, upper: float) -> list[float]:
        return [self.epsilon] * (upper - lower > lower * SAME)

    def of_sample(
        self, log_p: Floats, loss: Floats, draws: int, error: float, upper: bool
    ) -> float:
        return means.bound(float(laws.delta_at(log_p, loss, self.epsilon)), draws, error, upper)

    def guess(self, p: Floats, q: Floats) -> Floats:
        return p - np.exp(min(self.epsilon, 500)) * q

    @property
    def tied_limit(self) -> float:
        return float(tied_delta(self.limit))


def gaussian_epsilon(mu: float, delta: float) -> float:
    """The least ε at this δ, for two Gaussians that are μ deviations apart, rounded up."""
    if not mu or not delta or mu == math.inf:
        return math.inf if mu else 0.0
    from scipy.special import log_ndtr

    def is_enough(epsilon: float) -> bool:
        above, below = log_ndtr(mu / 2 - epsilon / mu), log_ndtr(-mu / 2 - epsilon / mu)
        share = -math.expm1(min(epsilon + below - above, 0))
        return bool(share > 0 and above + math.log(share) <= math.log(delta))

    low, high = 0.0, mu * (mu / 2 + math.sqrt(-2 * math.log(delta)))
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high

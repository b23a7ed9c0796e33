"""What every measure of privacy can say, from whatever an engine knows of a pair."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ...model.claim import tied_bound
from .. import laws, means
from ..measurement import Floats
from ..noise.losses import Event, Loss

# Bounds this close differ by rounding alone.
SAME = 1e-10
_EPSILONS = np.append(0, 2.0 ** np.arange(-6, 5.5, 0.5))  # fixed before any path is drawn
_CHANCES = np.append(0, np.geomspace(1e-16, 1, 4000))


@dataclass(frozen=True)
class Measure(ABC):
    """A figure of two laws, a over b, that no post-processing raises.

    `limit` is the most that the claim allows, or NaN. It steers the effort, and no bound needs it.
    """

    name: ClassVar[str]
    witness_share: ClassVar[float] = 1 - 1e-9
    limit: float

    @abstractmethod
    def of_event(self, log_p: Any, log_q: Any) -> Floats:
        """At least this, if an event has at least the first chance on a and at most the other."""

    @abstractmethod
    def of_pure(self, losses: Floats) -> Floats:
        """At most this, given the greatest loss in each direction, along the last axis."""

    @abstractmethod
    def of_rows(self, log_p: Floats, loss: Floats) -> tuple[Floats, Floats]:
        """Lower and upper bounds for each row of outputs. The upper ones must then be `joined`."""

    @abstractmethod
    def at_least(self, loss: Loss) -> float: ...

    @abstractmethod
    def at_most(self, forward: Loss, backward: Loss) -> float: ...

    def with_gaussian(self, figure: float, distance: float) -> float:
        """At most this, if Gaussian noise that moves so many deviations is released too."""
        return math.inf if distance else figure

    def in_sequence(self, parts: Iterable[tuple[Loss, Loss, int]]) -> float:
        """Another upper bound for independent parts, each with both directions and its count."""
        return math.inf

    def joined(self, upper: Floats) -> Floats:
        """From each direction's bound alone, along the last axis."""
        return upper

    def best_event(self, log_p: Floats, loss: Floats) -> Any:
        """The indices of the outputs, greatest loss first, whose union shows about the most."""
        order, top, bottom = laws.running_totals(log_p, loss)
        shown = self.of_event(top, bottom)
        enough = (most := shown.max()) * self.witness_share
        if most > self.tied_limit:
            enough = max(enough, (most + self.tied_limit) / 2)
        # Of those, the likeliest that is not better told as its complement.
        fit = np.flatnonzero(shown >= enough)
        plain = fit[np.logaddexp(top, bottom)[fit] <= 1e-9]
        return order[: (plain[-1] if len(plain) else fit[0]) + 1]

    def witness(self, loss: Loss) -> Event:
        columns = self.best_event(*loss.lower_atoms())
        return loss.event(columns[columns < loss.lower().shape[1]])

    def order_of(self, loss: Loss) -> float | None:
        """The Rényi order behind `at_least`, if there is one."""
        return None

    def marks(self, lower: float, upper: float) -> list[float]:
        """The losses at which finer cells would bring these bounds together."""
        return []

    def of_sample(
        self, log_p: Floats, loss: Floats, draws: int, error: float, upper: bool
    ) -> float:
        """One bound from the losses of paths drawn on a. NaN is none."""
        if upper:
            return math.nan
        best = 0.0
        for epsilon in _EPSILONS.tolist():
            mean = float(laws.delta_at(log_p, loss, epsilon))
            if delta := mean and means.bound(mean, draws, error / len(_EPSILONS), False):
                best = max(best, self.past(epsilon, delta, _CHANCES * (1 - delta)))
        return best

    def past(self, epsilon: float, delta: float, rises: Floats) -> float:
        """At least this, if some event has p ≥ δ + e^ε·q. Its e^ε·q is between two `rises`."""
        return float(self.of_event(np.log(delta + rises[:-1]), np.log(rises[1:]) - epsilon).min())

    def guess(self, p: Floats, q: Floats) -> Floats:
        """Like `of_event`, but it also ranks events that show nothing."""
        log_p, log_q = np.log(np.clip([p, q], 1e-300, 1 - 1e-9))
        return np.sign(p - q) * self.of_event(np.maximum(log_p, log_q), np.minimum(log_p, log_q))

    def allowed(self, q: float) -> float:
        """The most that the limit allows an event on a, given its chance on b."""
        if not 0 < q < 1:
            return q
        low, high = math.log(q), 0.0
        for _ in range(10):
            logs = np.linspace(low, high, 33)
            within = self.of_event(logs, math.log(q)) <= self.limit
            last = min(int(np.count_nonzero(within[1:])), len(logs) - 2)
            low, high = logs[last : last + 2]
        return math.exp(high)

    @property
    def tied_limit(self) -> float:
        return float(tied_bound(self.limit))

    def closed(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        """Bounds that differ by rounding alone are one figure, unless the limit parts them."""
        same = np.isclose(lower, upper, rtol=SAME, atol=1e-300)
        parted = (lower <= self.tied_limit) & (self.tied_limit < upper)
        return np.where(same & ~parted, upper, lower), upper

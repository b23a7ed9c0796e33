"""The law of a sum, against a bound on its tail that falls as exp(−q)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..engines.measurement import Floats
from ..model.claim import tied_bound
from ..model.document import Plot, Series
from .readings import Figure, Reading, bound_series, measured_series

SHOWN = (0.5, 1.0, 2.0, 3.0)
PLOTTED = tuple(step / 4 for step in range(1, 17))


@dataclass(frozen=True)
class Tail:
    """The law of a sum: its values in rising order, and their probabilities."""

    values: Floats
    mass: Floats

    @classmethod
    def of(cls, values: Floats, mass: Floats) -> Tail:
        order = np.argsort(values, kind="stable")
        return cls(values[order], mass[order])

    def above(self, q: float) -> float:
        """Pr[sum > q]. A sum that ties with q does not exceed it."""
        return min(1.0, math.fsum(self.mass[self.values > tied_bound(q)]))

    def worst(self) -> tuple[float, float]:
        """The supremum of e^q·Pr[sum > q] over q ≥ 0, and the q that it is reached just below."""
        scaled = np.exp(self.values) * np.cumsum(self.mass[::-1])[::-1] * (self.values > 0)
        return float(scaled.max()), float(self.values[scaled.argmax()])

    def reading(self, name: str) -> Reading:
        """Holds the tail to exp(−q) at every q at once."""
        scaled, q = self.worst()
        return Reading(f"{name}, just below q = {q:.6g}", Figure.exact(scaled), 1)

    def series(self, name: str) -> Series:
        return measured_series(name, PLOTTED, [Figure.exact(self.above(q)) for q in PLOTTED])


def tail_plot(title: str, event: str, series: Sequence[Series], shift: int = 0) -> Plot:
    """The bound is exp(shift − q)."""
    name = f"exp({shift} − q)" if shift else "exp(−q)"
    bound = bound_series(name, PLOTTED, lambda q: math.exp(shift - q))
    return Plot(title=title, x_label="q", y_label=event, log_y=True, series=[bound, *series])

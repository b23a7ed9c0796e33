"""A privacy claim, and when a measured figure is within it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .document import Bounds, Promise, RenyiBounds

# A figure this close to its claim is a tie, and a tie holds.
RELATIVE_TOLERANCE = 1e-9
# Rounding in sums of logarithms, which matters only to a claim near 0.
ABSOLUTE_TOLERANCE = 1e-12
# The most by which a function's own rounding may pass its claim. More is a leak in its own right.
MOST_ROUNDING = 0.01
_LEAST_ORDER = 1 + 1e-9

Kind = Literal["epsilon", "rho", "mu", "renyi"]
SYMBOLS: dict[Kind, str] = {"epsilon": "ε", "rho": "ρ", "mu": "μ", "renyi": "Rényi ε"}


@dataclass(frozen=True)
class Claim:
    """In both orders of a pair, a figure of the two laws is at most `bound`.

    The figure is the least ε at `delta`, the ρ of zCDP, the μ of Gaussian DP, or the Rényi
    divergence of this `order`.
    """

    bound: float
    delta: float = 0.0
    kind: Kind = "epsilon"
    order: float | None = None
    asserted: bool = True

    @classmethod
    def none(cls, delta: float) -> Claim:
        """Stands in where nothing is claimed. Any loss is past it, so every figure is sought."""
        return cls(0.0, delta, asserted=False)

    @classmethod
    def of(cls, promise: Promise) -> Claim:
        kind = next(each for each in SYMBOLS if getattr(promise, each) is not None)
        return cls(getattr(promise, kind), promise.delta or 0.0, kind, promise.order)

    @property
    def promise(self) -> Promise | None:
        if not self.asserted:
            return None
        delta = self.delta if self.kind == "epsilon" else None
        return Promise.model_validate({self.kind: self.bound, "delta": delta, "order": self.order})

    @property
    def limits(self) -> dict[str, float]:
        """The figures to measure, its own first, with the most that it allows of each."""
        if not self.asserted:
            return {"epsilon": 0.0, "rho": math.nan, "mu": math.nan}
        return {self.kind: self.bound} | ({"delta": self.delta} if self.kind == "epsilon" else {})

    @property
    def is_greatest_loss(self) -> bool:
        """Whether its own figure is the greatest loss, however rare that is."""
        return self.kind == "epsilon" and not self.delta

    @property
    def is_pure(self) -> bool:
        """Whether that loss is all that has to be found."""
        return self.asserted and self.is_greatest_loss

    @property
    def mark(self) -> float:
        """The loss at which it turns, if it is about ε."""
        return self.limits.get("epsilon", 0.0)

    @property
    def growth(self) -> int:
        """The power of the steps by which a group's figure grows, roughly."""
        return 2 if self.kind in ("rho", "renyi") else 1

    def as_fields(self, figures: dict[str, Bounds]) -> dict[str, Any]:
        """Those of `Figures`, from bounds by the names of its limits."""
        if not self.order:
            return figures
        return figures | {"renyi": RenyiBounds(order=self.order, **dict(figures["renyi"]))}

    def for_group(self, steps: int) -> Claim:
        """What this implies for inputs `steps` apart. docs/validity/measures.md has the proofs."""
        if (steps := int(steps)) == 1:
            return self
        if self.order is not None:
            return self._renyi_group(self.order, steps)
        bound, delta = steps**self.growth * self.bound, self.delta
        if delta and self.asserted:
            log_factor = np.logaddexp.reduce(self.bound * np.arange(steps))
            delta = math.exp(min(0, math.log(delta) + log_factor))
        return replace(self, bound=bound, delta=delta)

    def _renyi_group(self, order: float, steps: int) -> Claim:
        """Hölder's inequality lowers the order at each step."""
        log_share = math.log1p(-1 / order)
        if (lowered := -1 / math.expm1(steps * log_share)) < _LEAST_ORDER:
            return replace(self, bound=math.inf, order=_LEAST_ORDER)
        factor = math.expm1(-steps * log_share) / math.expm1(-log_share)
        return replace(self, bound=self.bound * factor, order=lowered)

    def for_pairs(self, steps: NDArray[np.intp]) -> dict[str, NDArray[np.float64]]:
        """The `limits` of each pair, as columns."""
        distinct, which = np.unique(steps, return_inverse=True)
        limits = np.array([[*self.for_group(each).limits.values()] for each in distinct])
        return dict(zip(self.limits, limits.T[:, which, None], strict=True))


def tied_bound(bound: Any) -> Any:
    """The greatest figure that still counts as this bound."""
    return bound * (1 + RELATIVE_TOLERANCE) + ABSOLUTE_TOLERANCE


def past_rounding(bound: Any) -> Any:
    """A search of a function goes on up to this, as its rounding may excuse a lesser figure."""
    return tied_bound(bound * (1 + MOST_ROUNDING) ** 2)


def tied_delta(delta: Any) -> Any:
    return delta * (1 + RELATIVE_TOLERANCE)

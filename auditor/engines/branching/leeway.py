"""How far a figure may pass the claim by the function's own rounding, and so refute nothing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from neighbors.pairs import Pairs

from ...model.claim import RELATIVE_TOLERANCE, Claim
from ..measurement import Floats, Measurement
from ..noise.forms import ROUNDING
from .precision import Precision

# As shares of the claim. A sum that has lost more than this is a leak in its own right.
_IN_NARROW, _MOST_IN_DOUBLE = 0.01, 1e-5
_LAST_DIGITS, _FAR = 8, 10
_NARROW = "works in floats narrower than float64", "Compute in float64"
_LARGE = "works with numbers far larger than its noise", "Subtract their offset before you add them"


@dataclass(frozen=True)
class Leeway:
    share: float = 0.0  # of a limit, or of the width of a piece of noise
    digit: float = 0.0  # of a loss, which matters to a claim near 0

    @classmethod
    def of(cls, seen: Precision, claim: Claim, widths: list[float]) -> Leeway:
        if seen.digit:
            return cls(_IN_NARROW, _LAST_DIGITS * seen.digit)
        # Noise may be scaled up together with what was lost, so it never counts as wide.
        lost = ROUNDING * seen.total / min([1.0, *widths])
        share = min(lost / min(claim.bound or 1, 1), _MOST_IN_DOUBLE)
        return cls(share) if share > RELATIVE_TOLERANCE else cls()

    def may_excuse(self, found: Measurement, claim: Claim, pairs: Pairs) -> bool:
        """Not if a figure is far past the claim, by more than a gap between two pieces."""
        is_far = ~self._within(found.bounds[:, 0], claim, pairs) & found.fails(claim, pairs)
        if "delta" in found.names:
            excess = found["delta"].lower - claim.for_pairs(pairs.steps)["delta"]
            is_far &= excess > _FAR * self.share
        else:
            is_far &= found.lower < np.inf
        return bool(self.share) and not is_far.any()

    def allow(self, found: Measurement, claim: Claim, pairs: Pairs) -> None:
        """Takes each lower bound that is so close back to the claim."""
        if self.share:
            lower, limits = found.bounds[:, 0], _limits(claim, pairs)
            lower[:] = np.where(self._within(lower, claim, pairs) & (lower > limits), limits, lower)

    def covers(self, found: Measurement, claim: Claim, pairs: Pairs) -> bool:
        return bool(self._within(found.bounds[:, 1], claim, pairs).all())

    def _within(self, figures: Floats, claim: Claim, pairs: Pairs) -> NDArray[np.bool_]:
        limits = _limits(claim, pairs)
        most = limits * (1 + self.share)
        # A last digit moves a loss by a fixed amount, and ρ or a Rényi figure is about its square.
        most[0] += self.digit * (1 if claim.growth == 1 else np.sqrt(limits[0]))
        # A δ that underflows to 0 says nothing about a pure claim.
        most[1:][limits[1:] == 0] = -1
        return np.asarray((figures <= most).any(axis=0))

    @property
    def reason(self) -> str:
        cause, remedy = _NARROW if self.digit else _LARGE
        return (
            f"The function {cause}, so rounding may be what passes the claim. {remedy}, or claim "
            "a little more."
        )


def _limits(claim: Claim, pairs: Pairs) -> Floats:
    return np.array(list(claim.for_pairs(pairs.steps).values()))

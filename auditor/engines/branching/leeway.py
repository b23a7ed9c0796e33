"""How far a figure may pass the claim by the function's own rounding, and so refute nothing."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from neighbors.pairs import Pairs

from ...model.claim import MOST_ROUNDING, RELATIVE_TOLERANCE, Claim
from ..measurement import Floats, Measurement
from ..noise.distributions import UNIFORM
from ..noise.forms import ROUNDING, Affine
from .precision import Precision

_IN_NARROW, _IN_LARGE = MOST_ROUNDING, 1e-5  # as shares of the claim
_UNSEEN = 2.0**-24  # one rounding to single precision, wherever that may hide
_LARGE = 1e4  # times the width of the noise. The square of such a number has few digits to spare.
_LAST_DIGITS, _FAR = 8, 10
_MOST_OF_RATE = 0.1  # that is put down to rounding
_PASSES = "what passes the claim."


@dataclass(frozen=True)
class Leeway:
    share: float = _UNSEEN  # of a limit
    digit: float = 0.0  # of a loss, which matters to a claim near 0
    chance: float = 0.0  # so small a one may be what is left of 1 − p, or of an underflow
    gap: float = RELATIVE_TOLERANCE  # between two pieces of noise, as a share of their width
    cause: str = "The figure passes the claim only in its last digits, which may be rounding."

    @classmethod
    def of(cls, seen: Precision, forms: list[Affine]) -> Leeway:
        laws = {each.distribution for form in forms for each in form.direction.draws}
        if seen.digit:
            cause = "The function works in floats narrower than float64, whose rounding may be "
            digit = _LAST_DIGITS * seen.digit
            # The tail of a noise is as thin as it is, whatever the floats.
            return cls(_IN_NARROW, digit, digit * (laws <= {UNIFORM}), _IN_NARROW, cause + _PASSES)
        # A geometric draw's rate comes from 1 − p, which has few digits left if it is tiny.
        rate = max((each.rates[0] for each in laws if each.lattice), default=0)
        digit = math.exp(min(math.log(ROUNDING) + rate, math.log(_MOST_OF_RATE)))
        # Noise may be scaled up together with what was lost, so it never counts as wide.
        size = seen.total / min([1.0, *(each.width for each in forms)])
        if size < _LARGE and digit < _UNSEEN:
            return cls()
        gap = min(max(ROUNDING * size, RELATIVE_TOLERANCE), _IN_LARGE)
        cause = "large numbers" if size >= _LARGE else "a chance near 1"
        cause = f"The function works with {cause}, whose rounding may be {_PASSES}"
        return cls(_IN_LARGE, digit, gap=gap, cause=cause)

    def may_excuse(self, found: Measurement, claim: Claim, pairs: Pairs) -> bool:
        """Not if a figure is far past the claim, by more than a gap between two pieces."""
        is_far = ~self._within(found.bounds[:, 0], claim, pairs) & found.fails(claim, pairs)
        if "delta" in found.names:
            excess = found["delta"].lower - claim.for_pairs(pairs.steps)["delta"]
            is_far &= excess > _FAR * self.gap
        else:
            is_far &= found.lower < np.inf
        return self != Leeway() and not is_far.any()

    def allow(self, found: Measurement, claim: Claim, pairs: Pairs) -> None:
        """Takes each lower bound that is so close back to the claim."""
        lower, limits = found.bounds[:, 0], _limits(claim, pairs)
        is_close = self._within(lower, claim, pairs) & found.fails(claim, pairs)
        lower[:] = np.where(is_close & (lower > limits), limits, lower)

    def covers(self, found: Measurement, claim: Claim, pairs: Pairs) -> bool:
        return bool(self._within(found.bounds[:, 1], claim, pairs).all())

    def _within(self, figures: Floats, claim: Claim, pairs: Pairs) -> NDArray[np.bool_]:
        limits = _limits(claim, pairs)
        most = limits * (1 + self.share) ** claim.growth
        # A last digit moves a loss by a fixed amount, and ρ or a Rényi figure is about its square.
        most[0] += self.digit * (1 if claim.growth == 1 else np.sqrt(limits[0]))
        most[1:] += self.chance
        # A δ that underflows to 0 says nothing about a pure claim.
        most[1:][most[1:] == 0] = -1
        return np.asarray((figures <= most).any(axis=0))


def _limits(claim: Claim, pairs: Pairs) -> Floats:
    return np.array(list(claim.for_pairs(pairs.steps).values()))

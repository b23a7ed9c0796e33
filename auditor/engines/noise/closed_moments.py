"""The moments of the loss of Laplace and Gaussian noise, which no cells can give at all orders."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .. import laws
from ..measurement import Floats
from ..moments import NOTHING, Moments
from .distributions import LAPLACE, NORMAL
from .masses import LOG_ERROR

Bell = tuple[float, float]  # the centre, in deviations, and the logarithm of the weight


def _gaussian(distance: float) -> Moments:
    curve = distance * distance / 2
    return Moments(0.0, lambda t: curve * t * (1 + t), 0.0, curve)


def _laplace(distance: float) -> Moments:
    def at(t: Floats) -> Floats:
        return t * distance + np.log1p(t / (2 * t + 1) * np.expm1(-(2 * t + 1) * distance))

    return Moments(0.0, at, distance)


# For a law against itself, moved by so many scales.
OF_SHIFT = {NORMAL: _gaussian, LAPLACE: _laplace}


def of_bells(a: Sequence[Bell], b: Bell, low: float, high: float) -> Moments:
    """From above, for a mixture of Gaussians against one, on an interval (Minkowski)."""
    centres, weights = np.array(a).T[:, :, None]
    moves, log_weight = centres - b[0], float(laws.log_sum(weights[:, 0]))

    def whole(t: Floats) -> Floats:
        tilted, rise = centres + t * moves, moves**2 * t * (1 + t) / 2
        inside = NORMAL.log_mass(low - tilted, high - tilted)
        # Far out, the interval's ends may round to one number.
        nearest = np.maximum(np.maximum(low - tilted, tilted - high), 0)
        inside = np.where(inside > -np.inf, inside, -(nearest**2) / 2)
        logs = rise + inside + 4 * LOG_ERROR * (1 + rise - inside)
        return (1 + t) * laws.log_sum(weights + logs / (1 + t), axis=0) - t * b[1]

    log_mass = float(laws.log_sum((weights + NORMAL.log_mass(low - centres, high - centres))[:, 0]))
    if log_mass == -math.inf:
        return NOTHING
    # Beyond both centres, a Gaussian that is further away is the less likely.
    rising = moves[((moves > 0) | (low < b[0])) & ((moves < 0) | (high > b[0]))]
    curve = float(np.max(rising**2, initial=0)) / 2
    ceiling, slope = log_weight - log_mass, log_weight - b[1]
    return Moments(log_mass, lambda t: whole(t) - log_mass, slope, curve, ceiling, 20 * len(a))

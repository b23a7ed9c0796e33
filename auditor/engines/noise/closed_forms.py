"""What Laplace and Gaussian laws of one number lose in their far tails, where no cells reach."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from .. import laws
from ..measurement import Floats
from ..moments import NOTHING, Moments
from .distributions import LAPLACE, NORMAL
from .losses import Atoms
from .masses import LOG_ERROR, Mass, total
from .trees import Piece

Bell = tuple[float, float]  # the centre, in deviations, and the logarithm of the weight


_ANYWHERE = -math.inf, math.inf


class ClosedForms:
    """For two mixtures of pieces. None is a form that these do not have."""

    def __init__(self, sides: Sequence[Mapping[Piece, Mass]]) -> None:
        self._sides, pieces = sides, [*sides[0], *sides[1]]
        self._unit, closed = abs(pieces[0].root.scale), all(each.closed for each in pieces)
        self._laws = {each.root.distribution if closed else None for each in pieces}
        self._one_scale = all(abs(each.root.scale) == self._unit for each in pieces)
        self._is_uncut = all(each.support == _ANYWHERE for each in pieces)
        self.are_bells = self._laws == {NORMAL} and self._one_scale
        self.centres = [np.array([x.root.centre for x in side]) / self._unit for side in sides]

    def weights(self, upper: bool) -> Atoms:
        """The whole weight on a, and the loss that comes of the weights alone."""
        a, b = (total(side.values()) for side in self._sides)
        top, bottom = np.array([[a.upper], [b.lower]] if upper else [[a.least], [b.most]])
        return Atoms(top, laws.losses(top, bottom))

    @cached_property
    def distance(self) -> float | None:
        """Of a Gaussian shift that outdoes them, but for their weights."""
        if self._laws != {NORMAL} or not self._is_uncut:
            return None
        first, second = (
            sorted((abs(x.root.scale), x.root.centre, weight) for x, weight in side.items())
            for side in self._sides
        )
        if [each[::2] for each in first] == [each[::2] for each in second]:
            # One coin picks the piece on both inputs.
            return max(abs(x[1] - y[1]) / x[0] for x, y in zip(first, second, strict=True))
        a, b = self.centres
        return float(max(a.max() - b.min(), b.max() - a.min())) if self._one_scale else None

    def moments(self, upper: bool, blur: float) -> Moments | None:
        (a, b), (law, *others) = self.centres, self._laws
        is_shift = len(a) + len(b) == 2 and self._one_scale and self._is_uncut and not others
        if is_shift and law in _OF_SHIFT:
            distance = max(abs(a[0] - b[0]) - (not upper) * 2 * blur / self._unit, 0)
            return self._weighted(_OF_SHIFT[law](float(distance)), upper)
        if not (upper and self.are_bells):
            is_bounded = upper and self.distance is not None
            return self._weighted(_gaussian(self.distance or 0), upper) if is_bounded else None
        own, other = ({x.support: bell for x, bell in self._bells(side).items()} for side in (0, 1))
        if own.keys() != other.keys() or 2 * len(own) != len(a) + len(b):
            return None
        return Moments.of_union([self._on([own[ends]], [other[ends]], *ends) for ends in own])

    def with_tails(self, inner: Moments, low: float, high: float) -> Moments:
        """From above, for bells whose moments between two points are known."""
        tails = []
        for side, ends in enumerate([(-math.inf, low), (high, math.inf)]):
            a, b = (
                [bell for x, bell in self._bells(each).items() if math.isinf(x.support[side])]
                for each in (0, 1)
            )
            tails.append(self._on(a, b, *ends))
        whole = Moments.of_union([inner, *tails])
        if self.distance is None or self.distance**2 / 2 > whole.curve * (1 + 1e-12):
            return whole
        plain = self._weighted(_gaussian(self.distance), upper=True)
        ceiling = plain.log_mass - whole.log_mass
        return replace(whole, slope=plain.slope, curve=plain.curve, ceiling=ceiling, members=())

    def _weighted(self, shift: Moments, upper: bool) -> Moments:
        return Moments.of_product([(self.weights(upper).moments(upper), 1), (shift, 1)])

    def _bells(self, side: int) -> dict[Piece, Bell]:
        """Weighted so that a is at its most and b at its least."""
        pieces = self._sides[side].items()
        return {x: (x.root.centre / self._unit, m.lower if side else m.upper) for x, m in pieces}

    def _on(self, a: list[Bell], b: list[Bell], low: float, high: float) -> Moments:
        """Against the outermost of b's."""
        if not (a and b):
            return Moments.of_atoms(np.zeros(len(a)), np.full(len(a), np.inf))
        outermost = max(b) if high == math.inf else min(b)
        return _of_bells(a, outermost, low / self._unit, high / self._unit)


def _gaussian(distance: float) -> Moments:
    curve = distance * distance / 2
    return Moments(0.0, lambda t: curve * t * (1 + t), 0.0, curve)


def _laplace(distance: float) -> Moments:
    def at(t: Floats) -> Floats:
        return t * distance + np.log1p(t / (2 * t + 1) * np.expm1(-(2 * t + 1) * distance))

    return Moments(0.0, at, distance)


# For a law against itself, moved by so many scales.
_OF_SHIFT = {NORMAL: _gaussian, LAPLACE: _laplace}


def _of_bells(a: Sequence[Bell], b: Bell, low: float, high: float) -> Moments:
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

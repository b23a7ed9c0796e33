"""The Rényi divergence of one order; and ρ, the supremum of it divided by the order."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.claim import ABSOLUTE_TOLERANCE
from .. import laws
from ..measurement import Floats
from ..moments import Moments, mixed
from ..noise.losses import Atoms, Loss, less
from .measure import SAME, Measure

# Each order is held as t, the order less 1.
_FIRST_TRIED = 2.0 ** np.array([-42, -34, -26, -18, -12, -8, *range(-5, 11), 13, 16, 20, 26, 35])
_SIFTING = 2.0 ** np.array([-14, -4, -2, *range(-1, 8), 10])
_AROUND_BEST = 2.0 ** np.array([-32, -6, -4, -3, -2, -1.5, -1, -0.5, 0])
_ZOOMS, _SPLIT = 7, np.linspace(0, 1, 9)[1:-1]
# Terms to sum: always, and for as long as the limit lies between the bounds.
_WORK, _WORK_TO_DECIDE = 2_000_000, 40_000_000
_MOST_ORDERS, _MOST_TO_DECIDE = 4_000, 2_000_000


@dataclass(frozen=True)
class Renyi(Measure):
    name = "renyi"
    order: float

    def of_event(self, log_p: Any, log_q: Any) -> Floats:
        return _of_two_outcomes(log_p, log_q, self.order - 1)

    def of_pure(self, losses: Floats) -> Floats:
        """Randomised response is the worst."""
        epsilon = np.maximum(losses.max(axis=-1, keepdims=True), 0)
        both = np.array([epsilon, -epsilon])
        worst = mixed(-np.logaddexp(0, -both), both * (self.order - 1)) / (self.order - 1)
        return np.minimum(worst, np.maximum(losses, 0))

    def of_rows(self, log_p: Floats, loss: Floats) -> tuple[Floats, Floats]:
        return (figures := _of_whole_laws(log_p, loss, self.order - 1)), figures

    def at_least(self, loss: Loss) -> float:
        t = np.array([self.order - 1])
        whole = float(loss.moments(upper=False).at_least(t)[0] / t[0])
        return max(whole, _by_one_event(self, loss))

    def at_most(self, forward: Loss, backward: Loss) -> float:
        t = np.array([self.order - 1])
        return max(float(forward.moments(upper=True).at_most(t)[0] / t[0]), 0.0)

    def with_gaussian(self, figure: float, distance: float) -> float:
        return figure + self.order * distance**2 / 2

    def order_of(self, loss: Loss) -> float:
        return self.order


class Rho(Measure):
    name = "rho"
    witness_share = 0.8  # The best event of Gaussian noise is always further out.

    def of_event(self, log_p: Any, log_q: Any) -> Floats:
        """Any order gives a lower bound. These lie around the best for a rare event."""
        log_p, log_q = np.broadcast_arrays(log_p, log_q)
        t = np.multiply.outer(_AROUND_BEST, _peak(log_p, laws.losses(log_p, log_q)).clip(1, 1e10))
        return (_of_two_outcomes(log_p[None], log_q[None], t) / (1 + t)).max(axis=0)

    def of_pure(self, losses: Floats) -> Floats:
        epsilon = np.maximum(losses.max(axis=-1, keepdims=True), 0)
        return np.minimum(epsilon * np.tanh(epsilon / 2), np.maximum(losses, 0))

    def of_rows(self, log_p: Floats, loss: Floats) -> tuple[Floats, Floats]:
        """A few orders bound every row. Only one that may be the worst, or is open, gets more."""
        if len(loss) > 1 and loss.shape[1] < 10_000:
            t = _SIFTING[:, None]
            divergences = np.array([_of_whole_laws(log_p, loss, each) for each in _SIFTING])
            lower = (divergences / (1 + t)).max(axis=0)
            beyond = loss.max(axis=1) / (1 + t[-1])
            upper = np.vstack([_between(t, divergences), divergences[0], beyond]).max(axis=0)
        else:
            lower, upper = np.zeros(len(loss)), np.full(len(loss), np.inf)
        known: dict[bytes, tuple[float, float]] = {}
        best = lower.max()
        for row in np.argsort(-upper, kind="stable").tolist():
            if upper[row] > best or lower[row] <= self.tied_limit < upper[row]:
                if (key := _outline(log_p[row], loss[row])) not in known:
                    moments = Moments.of_atoms(log_p[row], loss[row])
                    known[key] = _highest(moments)[0], _supremum(moments, self.tied_limit)
                lower[row], upper[row] = known[key]
                best = max(best, lower[row])
        return lower, upper

    def at_least(self, loss: Loss) -> float:
        return max(_highest(loss.moments(upper=False))[0], _by_one_event(self, loss))

    def at_most(self, forward: Loss, backward: Loss) -> float:
        return _supremum(forward.moments(upper=True), self.tied_limit)

    def with_gaussian(self, figure: float, distance: float) -> float:
        return figure + distance**2 / 2

    def order_of(self, loss: Loss) -> float:
        whole = _highest(loss.moments(upper=False))
        log_p, log_q = self.witness(loss).chances[:2]
        return 1 + max(whole, _highest(Atoms.of_event(log_p, log_q).moments(upper=False)))[1]


def _by_one_event(measure: Measure, loss: Loss) -> float:
    """Better than the moments where the known events leave much out."""
    if loss.moments(upper=False).log_mass > -1e-6:
        return 0.0
    return float(measure.of_event(*laws.running_totals(*loss.lower_atoms())[1:]).max())


def _of_two_outcomes(log_p: Any, log_q: Any, t: Any) -> Floats:
    log_p, log_q = np.minimum(np.broadcast_arrays(log_p, log_q), 0)
    shares = np.array([log_p, less(0, log_p)])
    losses = laws.losses(shares, np.array([log_q, less(0, log_q)]))
    with np.errstate(invalid="ignore"):
        return np.where(log_p > log_q, np.maximum(mixed(shares, losses * t) / t, 0), 0)


def _of_whole_laws(log_p: Floats, loss: Floats, t: float) -> Floats:
    shares = log_p - laws.log_sum(log_p)[..., None]
    return np.maximum(mixed(shares.T, loss.T * t) / t, 0)


def _outline(log_p: Floats, loss: Floats) -> bytes:
    """The same for laws that differ in the names of their outputs, and by far less than a tie."""
    return np.sort(np.round(log_p, 13) + 1j * np.round(np.clip(loss, -1e200, 1e200), 13)).tobytes()


def _highest(moments: Moments) -> tuple[float, float]:
    """A lower bound on ρ, and the t that gives it."""
    t = _FIRST_TRIED
    found = moments.at_least(t) / (t * (1 + t))
    for _ in range(_ZOOMS):
        top = int(found.argmax())
        added = _inside(t, np.arange(max(top - 1, 0), min(top + 1, len(t) - 1)))
        t, found = _with(t, found, added, moments.at_least(added) / (added * (1 + added)))
    # Of orders that do equally well, one near 2 reads best.
    equals = t[found >= found.max() * (1 - 1e-12 * np.sign(found.max()))]
    return max(float(found.max()), 0.0), float(equals[np.abs(np.log(equals)).argmin()])


def _supremum(moments: Moments, limit: float) -> float:
    """An upper bound on ρ that holds at every order, tried or not."""
    t = _FIRST_TRIED
    divergences = moments.at_most(t) / t
    ceiling, slope = max(moments.log_mass + moments.ceiling, 0), max(moments.slope, 0)
    while True:
        # A divergence grows with its order, so a bound on one holds for all below it.
        capped = np.maximum(np.minimum.accumulate(divergences[::-1])[::-1], 0)
        excess = np.fmin(slope * t + ceiling, moments.above(moments.curve, t))
        onwards = moments.curve + np.maximum(excess, 0) / (t * (1 + t))
        gaps = np.fmin(_between(t, capped), onwards[:-1])
        ends = max(float(capped[0]), float(onwards[-1]))
        reached = max(float((capped / (1 + t)).max()), ends)
        upper = max(float(gaps.max()), ends)
        enough = reached * (1 + SAME / 4) + ABSOLUTE_TOLERANCE / 1000
        room = min(_MOST_ORDERS, _WORK // moments.terms)
        if len(t) >= room and reached <= limit < upper:
            enough, room = limit, min(_MOST_TO_DECIDE, _WORK_TO_DECIDE // moments.terms)
        wide = np.flatnonzero((gaps > enough) & (t[1:] > t[:-1] * (1 + 1e-9)))
        if not len(wide) or len(t) >= max(room, 200) or math.isnan(upper):
            return math.inf if math.isnan(upper) else upper
        worst = wide[np.argsort(-gaps[wide], kind="stable")[: max(4, room // 16)]]
        added = _inside(t, worst)
        t, divergences = _with(t, divergences, added, moments.at_most(added) / added)


def _between(t: Floats, divergences: Floats) -> Floats:
    """The most that K / (t·(1 + t)) can be between each two orders: K is below its chord."""
    with np.errstate(invalid="ignore"):
        heights = divergences * t
        slope = np.diff(heights, axis=0) / np.diff(t, axis=0)
        at = np.clip(_peak(heights[:-1] - slope * t[:-1], slope), t[:-1], t[1:])
        inner = (heights[:-1] + slope * (at - t[:-1])) / (at * (1 + at))
        ends = divergences / (1 + t)
        return np.fmax(inner, np.maximum(ends[:-1], ends[1:]))


def _peak(start: Floats, slope: Floats) -> Floats:
    """The t > 0 at which (start + slope·t) / (t·(1 + t)) is greatest, or 0 if it only falls."""
    with np.errstate(all="ignore"):
        ratio = np.where((start < 0) & (slope > 0), -start / slope, 0)
        return np.nan_to_num(ratio + np.sqrt(ratio * (1 + ratio)))


def _inside(t: Floats, gaps: Any) -> Floats:
    return (t[gaps, None] * (t[gaps + 1, None] / t[gaps, None]) ** _SPLIT).ravel()


def _with(t: Floats, values: Floats, more_t: Floats, more: Floats) -> tuple[Floats, Floats]:
    t, first = np.unique(np.append(t, more_t), return_index=True)
    return t, np.append(values, more)[first]

"""The moments of a loss, which give every Rényi divergence and so ρ.

At order 1 + t the divergence is K(t) / t, where K(t) = ln Σ p·e^(t·loss). K is convex, and 0 at
0. docs/validity/measures.md has the arguments.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import laws
from .measurement import Floats

_CELLS_AT_ONCE = 1 << 20
_FEW_ATOMS, _SAME_LOSS = 256, 2.0**-44
_SLIGHT_EXCESS, _LOG_RARER = 1e-6, math.log(1e-9)


@dataclass(frozen=True)
class Moments:
    """K(t) = log_mass + at(t), and at(t) ≤ ceiling + slope·t + curve·t·(t + 1) for all t ≥ 0.

    That envelope is the moment of a Gaussian shift with weights, which outdoes the pair in every
    event too. The mass stands apart because ρ divides K by a tiny t, where `at` keeps its digits.
    """

    log_mass: float
    at: Callable[[Floats], Floats]
    slope: float
    curve: float = 0.0
    ceiling: float = 0.0
    terms: int = 1  # what one value of `at` costs
    members: tuple[Moments, ...] = ()  # of a union

    @classmethod
    def of_atoms(cls, log_p: Floats, loss: Floats) -> Moments:
        log_p, loss = log_p[log_p > -np.inf], loss[log_p > -np.inf]
        if not len(loss):
            return NOTHING
        if len(loss) > _FEW_ATOMS:
            log_p, loss = _merged(log_p, loss)
        log_mass, stride = float(laws.log_sum(log_p)), max(1, _CELLS_AT_ONCE // len(loss))

        def at(t: Floats) -> Floats:
            parts = (t[start : start + stride] for start in range(0, len(t), stride))
            return np.hstack([mixed((log_p - log_mass)[:, None], loss[:, None] * x) for x in parts])

        return cls(log_mass, at, float(loss.max()), terms=len(loss))

    @classmethod
    def of_union(cls, members: Sequence[Moments]) -> Moments:
        if len(members := [each for each in members if each.log_mass > -math.inf]) <= 1:
            return members[0] if members else NOTHING
        logs = np.array([each.log_mass for each in members])
        logs -= (log_mass := float(laws.log_sum(logs)))
        ceilings = np.array([each.ceiling for each in members])
        return cls(
            log_mass,
            lambda t: mixed(logs[:, None], np.array([each.at(t) for each in members])),
            max(each.slope for each in members),
            max(each.curve for each in members),
            float(laws.log_sum(logs + ceilings)) if ceilings.any() else 0.0,
            sum(each.terms for each in members),
            tuple(members),
        )

    @classmethod
    def of_product(cls, powers: Sequence[tuple[Moments, int]]) -> Moments:
        def total(field: str) -> float:
            return sum(count * getattr(each, field) for each, count in powers)

        if total("log_mass") == -math.inf:
            return NOTHING
        return cls(
            total("log_mass"),
            lambda t: np.sum([count * each.at(t) for each, count in powers], axis=0),
            total("slope"),
            total("curve"),
            total("ceiling"),
            sum(each.terms for each, _ in powers),
        )

    def above(self, curve: float, t: Floats) -> Floats:
        """The most by which K exceeds curve·s·(s + 1), over all s ≥ t."""
        if self.members:
            return laws.log_sum(np.array([each.above(curve, t) for each in self.members]), axis=0)
        start, room = self.log_mass + self.ceiling, curve - self.curve
        if room <= 0 or self.slope == math.inf:
            return np.full(len(t), start if self.slope <= 0 <= room else math.inf)
        worst = np.maximum(t, (self.slope / room - 1) / 2)
        return start + worst * (self.slope - room * (1 + worst))

    def at_least(self, t: Floats) -> Floats:
        """K, from events that may leave some mass out. At worst that is certain on the other."""
        if self.log_mass >= 0:
            return self.at(t)
        log_rest = math.log(-math.expm1(self.log_mass))
        both = np.array([self.at(t), t * log_rest])
        return mixed(np.array([[self.log_mass], [log_rest]]), both)

    def at_most(self, t: Floats) -> Floats:
        """K, from masses that may sum to more than 1. A slight excess is taken back."""
        own, excess = self.at(t), math.expm1(min(self.log_mass, 1))
        if not 0 < excess < _SLIGHT_EXCESS:
            return own + max(self.log_mass, 0)
        near, small = np.minimum(t, 0.5), np.minimum(own, 1)
        kept = -np.expm1(near * (math.log(excess) + _LOG_RARER) + np.log1p(-near))
        with np.errstate(divide="ignore", invalid="ignore"):
            trimmed = np.log1p((1 + excess) * np.expm1(small) + excess * kept)
        return np.where((t < 0.5) & (own < 1), trimmed, own + self.log_mass)


NOTHING = Moments(-math.inf, np.zeros_like, 0.0)


def mixed(log_shares: Any, logs: Floats) -> Floats:
    """ln Σ share·e^log along the first axis, with all its digits near 0. The shares sum to 1."""
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        logs = np.where(log_shares == -np.inf, 0, logs)
        whole = laws.log_sum(log_shares + logs, axis=0)
        shares = np.exp(log_shares)
        gains = np.where(logs > 1, np.exp(log_shares + logs) - shares, shares * np.expm1(logs))
        return np.where(np.abs(whole) < 0.5, np.log1p(gains.sum(axis=0)), whole)


def _merged(log_p: Floats, loss: Floats) -> tuple[Floats, Floats]:
    """Losses that differ by far less than a tie are one."""
    with np.errstate(over="ignore"):
        near = np.where(np.abs(loss) < 256, np.rint(loss / _SAME_LOSS) * _SAME_LOSS, loss)
    order = np.argsort(near, kind="stable")
    near, log_p = near[order], log_p[order]
    starts = np.flatnonzero(np.append(True, near[1:] != near[:-1]))
    tops = np.maximum.reduceat(log_p, starts)
    scaled = np.exp(log_p - np.repeat(tops, np.diff(starts, append=len(near))))
    return tops + np.log(np.add.reduceat(scaled, starts)), loss[order][starts]

"""The figures in which privacy is claimed. Engines ask these, and never which one they hold."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...model.claim import Claim
from .approximate import Delta, Epsilon
from .gaussian import Mu
from .measure import Measure
from .renyi import Renyi, Rho

__all__ = ["Measure", "by_distance", "delta_at", "measure_of", "measures_of"]


@functools.lru_cache(256)
def measures_of(claim: Claim) -> tuple[Measure, ...]:
    """One for each of the claim's limits."""
    kinds = {
        "epsilon": functools.partial(Epsilon, delta=claim.delta),
        "delta": functools.partial(Delta, epsilon=claim.bound),
        "rho": Rho,
        "mu": Mu,
        "renyi": functools.partial(Renyi, order=claim.order or 0),
    }
    return tuple(kinds[name](limit) for name, limit in claim.limits.items())  # type: ignore[operator]


def measure_of(claim: Claim) -> Measure:
    """The claim's own."""
    return measures_of(claim)[0]


def delta_at(epsilon: float) -> Measure:
    """One point of the curve δ(ε)."""
    return Delta(0.0, epsilon)


def by_distance(claim: Claim, steps: NDArray[np.intp]) -> Iterator[tuple[NDArray[np.intp], Claim]]:
    """The places of the pairs that are equally far apart, with what they are held to."""
    for each in np.unique(steps).tolist():
        yield np.flatnonzero(steps == each), claim.for_group(each)

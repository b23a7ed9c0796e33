"""The law of each of diffprivlib's mechanisms, as what a call of it is given."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logsumexp

from ...noise.distributions import LAPLACE, NORMAL
from ..accounting import Choice, Promise
from ..draws import change, differ
from ..run import Given
from . import charges
from .charges import UNBOUNDED, UNMOVED, Cost

_MOST_NODES = 256


def _settings(mechanism: Any) -> tuple[float, ...]:
    """Bounds are among them: where the noise is cut off shows as plainly as its scale."""
    names = "epsilon", "delta", "sensitivity", "lower", "upper", "gamma", "monotonic"
    return tuple(float(getattr(mechanism, name, 0)) for name in names)


def _given(mechanism: Any, value: Any, compare: Any, scale: float | None = None) -> Given:
    sensitivity = getattr(mechanism, "sensitivity", None)
    return Given(value, compare, _settings(mechanism), scale, sensitivity)


def _laplace(mechanism: Any, value: Any) -> Given:
    rate = mechanism.epsilon - (math.log1p(-mechanism.delta) if mechanism.delta < 1 else -math.inf)
    scale = mechanism.sensitivity / rate
    return _given(mechanism, value, partial(charges.shifted, LAPLACE, scale), scale)


def _gaussian(mechanism: Any, value: Any) -> Given:
    scale = float(mechanism._scale)
    return _given(mechanism, value, partial(charges.shifted, NORMAL, scale), scale)


def _geometric(mechanism: Any, value: Any) -> Given:
    scale = -1 / float(mechanism._scale)
    return _given(mechanism, value, partial(charges.shifted_geometric, scale), scale)


def _bounded_laplace(mechanism: Any, value: Any) -> Given:
    low, high, scale = mechanism.lower, mechanism.upper, float(mechanism._scale)

    def log_mass(centre: float) -> float:
        return math.log(-math.expm1((low - centre) / scale) - math.expm1((centre - high) / scale))

    def compare(first: float, second: float) -> Cost:
        if not (moved := abs(charges.gap(first, second))):
            return UNMOVED
        if not (scale > 0 and moved < math.inf and low <= first <= high):
            return moved, UNBOUNDED
        tilt = log_mass(second) - log_mass(first)
        up, down = moved / scale + tilt, moved / scale - tilt
        if min(up, down) <= 0 or max(up, down) > 300:
            return moved, Promise(max(up, down))
        # The worst pair of laws whose loss lies between these two ends.
        chances = np.array([-math.expm1(-down), math.expm1(up)])
        chances /= chances.sum()
        return moved, Choice(chances * np.exp([up, -down]), chances)

    return _given(mechanism, float(np.clip(value, low, high)), compare, scale if scale > 0 else 0)


def _promise(distance: Callable[[Any, Any], float | None], mechanism: Any, value: Any) -> Given:
    declared, sensitivity = (
        (mechanism.epsilon, mechanism.delta),
        getattr(mechanism, "sensitivity", 1),
    )

    def compare(first: Any, second: Any) -> Cost | None:
        moved = distance(first, second)
        return None if moved is None else charges.promised(*declared, moved, sensitivity)

    return _given(mechanism, value.copy() if isinstance(value, np.ndarray) else value, compare)


def _spectral(first: Any, second: Any) -> float | None:
    return float(np.linalg.norm(change(first, second), 2)) if first.shape == second.shape else None


def _categorical(mechanism: Any, value: Any) -> Given:
    weights = {each: mechanism._get_prob(value, each) for each in sorted(mechanism._domain_values)}

    def compare(first: Any, second: Any) -> Cost | None:
        if first.keys() != second.keys():
            return None
        a, b = (np.array([*each.values()]) / sum(each.values()) for each in (first, second))
        return float(np.abs(change(a, b)).sum() / 2), Choice(a, b)

    return _given(mechanism, weights, compare)


class _Scores(NamedTuple):
    utility: Any
    rate: float
    measure: Any
    candidates: Any

    @classmethod
    def of(cls, mechanism: Any) -> _Scores:
        width = mechanism.sensitivity * (2 - mechanism.monotonic)
        rate = mechanism.epsilon / width if width else math.inf
        measure = np.array(mechanism.measure or 1, float)
        return cls(np.array(mechanism.utility, float), rate, measure, repr(mechanism.candidates))

    def log_weights(self) -> Any:
        below = self.utility - self.utility.max()
        with np.errstate(all="ignore"):
            return np.where(below < 0, below * self.rate, 0) + np.log(self.measure)


def _exponential_logs(scores: _Scores) -> Any:
    return (logs := scores.log_weights()) - logsumexp(logs)


def _flip_logs(scores: _Scores) -> Any:
    """A candidate that comes at a uniform time t wins if none before it was accepted."""
    logs = scores.log_weights()
    times, weights = np.polynomial.legendre.leggauss(min(len(logs) // 2 + 1, _MOST_NODES))
    refused = np.log1p(-np.outer((times + 1) / 2, np.exp(logs)))
    others = refused.sum(axis=1, keepdims=True) - refused
    return logs + logsumexp(others + np.log(weights / 2)[:, None], axis=0)


def _compare_scores(logs: Callable[[_Scores], Any], first: _Scores, second: _Scores) -> Cost | None:
    is_alike = first.utility.shape == second.utility.shape and first.candidates == second.candidates
    if not is_alike or differ(first.measure, second.measure):
        return None
    moved = float(np.abs(change(first.utility, second.utility)).max())
    return (moved, charges.choice_of_logs(logs(first), logs(second))) if moved else UNMOVED


def _selection(logs: Callable[[_Scores], Any], mechanism: Any, value: Any = None) -> Given:
    return _given(mechanism, _Scores.of(mechanism), partial(_compare_scores, logs))


permute_and_flip = partial(_selection, _flip_logs)


def quantile(mechanism: Any, edges: Any) -> Given:
    """The choice of an interval, and of a uniform point in it, as one draw."""
    given = _given(mechanism, (edges.copy(), _Scores.of(mechanism)), _compare_quantiles)
    return given._replace(settings=(*given.settings, edges[0], edges[-1]))


def _compare_quantiles(first: Any, second: Any) -> Cost:
    if differ(first[0][[0, -1]], second[0][[0, -1]]):
        return 1.0, UNBOUNDED
    cuts, pieces = np.union1d(first[0], second[0]), []
    for edges, scores in first, second:
        within = np.searchsorted(edges, cuts[:-1], "right").clip(1, len(edges) - 1) - 1
        pieces.append(scores._replace(utility=scores.utility[within], measure=np.diff(cuts)))
    moved = float(np.abs(change(pieces[0].utility, pieces[1].utility)).max())
    logs = [_exponential_logs(each) for each in pieces]
    return (moved, charges.choice_of_logs(*logs)) if differ(*logs) else UNMOVED


_declared = partial(_promise, lambda first, second: abs(charges.gap(first, second)))

# Each class that has a `randomise` of its own, with the name of its noise.
LAWS: dict[str, tuple[str, Callable[[Any, Any], Given]]] = {
    **dict.fromkeys(["Laplace", "LaplaceTruncated", "LaplaceFolded"], ("laplace", _laplace)),
    **dict.fromkeys(
        ["Geometric", "GeometricTruncated", "GeometricFolded"], ("two-sided geometric", _geometric)
    ),
    "Gaussian": ("normal", _gaussian),
    "LaplaceBoundedDomain": ("bounded laplace", _bounded_laplace),
    "Exponential": ("exponential mechanism", partial(_selection, _exponential_logs)),
    "ExponentialCategorical": ("exponential mechanism", _categorical),
    "PermuteAndFlip": ("permute and flip", permute_and_flip),
    "Binary": ("randomised response", partial(_promise, lambda a, b: float(a != b))),
    "Bingham": ("bingham", partial(_promise, _spectral)),
    "GaussianDiscrete": ("discrete gaussian", _declared),
    "LaplaceBoundedNoise": ("truncated laplace", _declared),
    "Snapping": ("snapping", _declared),
    "Staircase": ("staircase", _declared),
    "Uniform": ("uniform", _declared),
}

"""The privacy figures of two known laws. Laws are log-probabilities along the last axis."""

from typing import Any

import numpy as np

from ..model.claim import tied_bound, tied_delta
from ..model.document import Profile
from .measurement import Floats

_CURVE_POINTS = 61
_LOSS_BINS = 41
_SMALLEST = float(np.nextafter(0, 1))


def losses(log_p: Floats, log_q: Floats) -> Floats:
    """ln(p/q): +inf where only q is 0, and −inf wherever p is."""
    with np.errstate(invalid="ignore"):
        return np.where(log_p == -np.inf, -np.inf, log_p - log_q)


def rounding(magnitude: Any, epsilon: Any) -> Floats:
    """How far rounding may move a loss between logarithms this large; 0 if a tie covers that."""
    error = 2.0**-50 * np.where(np.isfinite(magnitude), np.abs(magnitude), 0)
    return np.where(2 * error > tied_bound(epsilon) - epsilon, error, 0)


def log_sum(logs: Floats, axis: int = -1) -> Floats:
    """ln Σ exp. This spares the exact engine the second that importing scipy takes."""
    top = np.max(logs, axis=axis, keepdims=True, initial=-np.inf)
    top = np.where(np.isfinite(top), top, 0)
    with np.errstate(divide="ignore", over="ignore"):
        return np.log(np.exp(logs - top).sum(axis=axis)) + top.squeeze(axis)


def delta_at(log_p: Floats, loss: Floats, epsilon: Any) -> Floats:
    """δ(ε) = Σ p·(1 − e^(ε − loss))₊. A loss tied with ε adds nothing."""
    epsilon = np.asarray(epsilon, dtype=float)[..., None]
    over = loss > tied_bound(epsilon)
    if not over.any():
        return np.zeros(over.shape[:-1])
    excess = np.exp(log_p) * -np.expm1(np.where(over, epsilon - loss, 0))
    # A δ too small for a float is still not 0.
    return np.clip(excess.sum(axis=-1), _SMALLEST * over.any(axis=-1), 1)


def epsilon_at(log_p: Floats, loss: Floats, delta: Any) -> Floats:
    """The least ε ≥ 0 with δ(ε) ≤ delta."""
    if not np.any(delta):
        return np.maximum(loss.max(axis=-1), 0)
    return np.maximum(_events_by_loss(log_p, loss, delta)[1].max(axis=-1), 0)


def best_event(log_p: Floats, loss: Floats, delta: float) -> Any:
    """The indices of the outputs, greatest loss first, whose union needs the greatest ε."""
    if delta == 0:
        tied = np.flatnonzero(tied_bound(np.maximum(loss, 0)) >= loss.max())
        return tied[np.argsort(-log_p[tied], kind="stable")]
    order, needed = _events_by_loss(log_p, loss, delta)
    if needed.max() <= 0:
        return order[: max(1, np.count_nonzero(loss > tied_bound(0)))]
    # The last of equals, so that an infinite loss takes every impossible output.
    return order[: len(needed) - needed[::-1].argmax()]


def _events_by_loss(log_p: Floats, loss: Floats, delta: Any) -> tuple[Any, Floats]:
    """By Neyman–Pearson only the k outputs of greatest loss matter: ln((P − δ)/Q) for each k."""
    delta = np.asarray(delta, dtype=float)[..., None]
    order, top, bottom = running_totals(log_p, loss)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        needed = top + np.log1p(-np.exp(np.log(delta) - top)) - bottom
        return order, np.where(top > np.log(tied_delta(delta)), needed, -np.inf)


def running_totals(log_p: Floats, loss: Floats) -> tuple[Any, Floats, Floats]:
    """The outputs by falling loss, and the chance of the first k on each input."""
    order = np.argsort(-loss, axis=-1, kind="stable")
    log_p, loss = (np.take_along_axis(each, order, axis=-1) for each in (log_p, loss))
    with np.errstate(invalid="ignore", over="ignore"):
        top = np.logaddexp.accumulate(log_p, axis=-1)
        bottom = np.logaddexp.accumulate(np.where(loss == -np.inf, np.inf, log_p - loss), axis=-1)
    return order, top, bottom


def describe_losses(loss: Floats) -> str:
    """The event that holds the outputs with these losses."""
    if loss.min() == np.inf:
        return "the output is impossible on b"
    return f"the output has a loss of about {loss.min():.4g} or more"


def curve_points(greatest_loss: float, claimed: float) -> Floats:
    """The values of ε at which a profile is given."""
    return np.linspace(0, 1.15 * max(greatest_loss, claimed, 1e-9), _CURVE_POINTS)


def greatest_finite(*loss: Floats) -> float:
    return max(float(each[np.isfinite(each)].max(initial=0)) for each in loss)


def delta_curve(log_p: Floats, loss: Floats, points: Floats) -> Floats:
    """δ at many values of ε, from running sums. Good for a plot; `delta_at` decides verdicts."""
    positive = loss > tied_bound(0)
    log_p, loss = log_p[positive], loss[positive]
    # Each output is credited to the last point below its loss.
    cell = np.searchsorted(points, loss) - 1
    mass = np.bincount(cell, np.exp(log_p), len(points))
    scaled = np.bincount(cell, np.exp(log_p + points[cell] - loss), len(points))
    decay = np.triu(np.exp(np.minimum(points[:, None] - points, 0)))
    return np.clip(np.cumsum(mass[::-1])[::-1] - decay @ scaled, 0, 1)


def loss_histogram(log_p: Floats, loss: Floats) -> dict[str, Any]:
    """The fields of a `Profile` that hold the distribution of the loss."""
    finite = np.isfinite(loss)
    low, high = loss[finite].min(initial=0), loss[finite].max(initial=0)
    cell = np.rint((loss[finite] - low) / max(high - low, 1e-9) * (_LOSS_BINS - 1)).astype(int)
    mass = np.bincount(cell, np.exp(log_p[finite]), _LOSS_BINS)
    return {
        "loss": np.linspace(low, high, _LOSS_BINS)[mass > 0].tolist(),
        "loss_mass": mass[mass > 0].tolist(),
        "infinite_loss_mass": float(np.exp(log_p[loss == np.inf]).sum()),
    }


def profile(log_p: Floats, log_q: Floats, claimed: float) -> Profile:
    forward, backward = losses(log_p, log_q), losses(log_q, log_p)
    points = curve_points(greatest_finite(forward, backward), claimed)
    curve = np.maximum(delta_curve(log_p, forward, points), delta_curve(log_q, backward, points))
    return Profile(
        epsilon=points.tolist(),
        delta_lower=curve.tolist(),
        delta_upper=curve.tolist(),
        **loss_histogram(log_p, forward),
    )


def probabilities(log_p_a: float, log_p_b: float) -> dict[str, Any]:
    """The fields of a `Witness` for an event whose probabilities are known exactly."""
    log_p_a, log_p_b = min(float(log_p_a), 0.0), min(float(log_p_b), 0.0)
    return {
        "p_a": float(np.exp(log_p_a)),
        "p_b": float(np.exp(log_p_b)),
        "log_p_a": log_p_a,
        "log_p_b": log_p_b,
        "loss": log_p_a - log_p_b if log_p_a > -np.inf else 0.0,
    }

"""Bounds on ε and δ for one direction of a pair, and the witness behind the lower one."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...model.claim import tied_delta, tied_epsilon
from ...model.document import Profile, Witness
from .. import laws
from ..measurement import Explanation, Floats
from ..noise.losses import FOUND_A, FOUND_B, LEAST_A, MOST_B, Event, Loss, Upper, losses_of
from .comparing import Losses

# Bounds this close differ by rounding alone.
_SAME = 1e-10
_CLOSE_ENOUGH = 1e-8
_REFINEMENTS, _COSTLY_REFINEMENTS = 5, 2


class Figures(NamedTuple):
    epsilon_lower: float
    epsilon_upper: float
    delta_lower: float
    delta_upper: float


def figures(losses: Losses, epsilon: float, delta: float) -> Figures:
    found = _figures(losses, epsilon, delta)
    for done in range(_REFINEMENTS):
        is_open = found.epsilon_lower <= tied_epsilon(epsilon) < found.epsilon_upper
        costly = delta > 0 and (is_open or done < _COSTLY_REFINEMENTS)
        marks = [epsilon] * (found.delta_upper - found.delta_lower > found.delta_lower * _SAME)
        if delta and found.epsilon_upper - found.epsilon_lower > _CLOSE_ENOUGH:
            marks += [found.epsilon_lower, found.epsilon_upper]
        if not any([loss.refine(mark, costly) for mark in marks for loss in losses if loss]):  # noqa: C419
            break
        found = _figures(losses, epsilon, delta)
    return Figures(
        *_closed(*found[:2], tied_epsilon(epsilon)), *_closed(*found[2:], tied_delta(delta))
    )


def _figures(losses: Losses, epsilon: float, delta: float) -> Figures:
    above, below = losses
    epsilon_lower = epsilon_upper = delta_lower = delta_upper = math.nan
    is_pure = False
    if above:
        epsilon_upper = max(above.pure, 0.0)
        if delta:
            epsilon_upper = min(epsilon_upper, float(laws.epsilon_at(*_upper(above), delta)))
        is_pure = above.pure <= tied_epsilon(epsilon)
        delta_upper = 0.0 if is_pure else float(laws.delta_at(*_upper(above), epsilon))
        delta_lower = 0.0 if is_pure and below else math.nan
    if below:
        if delta:
            epsilon_lower = float(laws.epsilon_at(*_lower(below), delta))
        else:
            peak = below.peak(_enough(epsilon))
            endless = peak.unbounded and peak.loss > tied_epsilon(epsilon)
            epsilon_lower = math.inf if endless else max(peak.loss, 0.0)
        if not is_pure:
            delta_lower = float(laws.delta_at(*_lower(below), epsilon))
    return Figures(epsilon_lower, epsilon_upper, delta_lower, delta_upper)


def _enough(epsilon: float) -> float:
    """Where the loss has no bound, the witness shows this much."""
    return 1.1 * epsilon + 0.5


def _upper(loss: Loss) -> Upper:
    log_mass, losses = loss.upper()
    return Upper(np.append(log_mass, -np.inf), np.append(losses, -np.inf))


def _lower(loss: Loss) -> Upper:
    lower = loss.lower()
    return Upper(np.append(lower[LEAST_A], -np.inf), np.append(losses_of(lower), -np.inf))


def _closed(lower: float, upper: float, claimed: float) -> tuple[float, float]:
    same = math.isclose(lower, upper, rel_tol=_SAME, abs_tol=1e-300)
    return (upper, upper) if same and not lower <= claimed < upper else (lower, upper)


def explanation(forward: Losses, backward: Losses, epsilon: float, delta: float) -> Explanation:
    if not forward.below:
        return Explanation(None, _profile(forward, backward, epsilon))
    if delta:
        columns = laws.best_event(*_lower(forward.below), delta)
        event = forward.below.event(columns[columns < forward.below.lower().shape[1]])
    else:
        event = forward.below.peak(_enough(epsilon))
    text, densities = event.words()
    profile = _profile(forward, backward, epsilon).model_copy(update={"densities": densities})
    return Explanation(_witness(event, text), profile)


def _witness(event: Event, text: str) -> Witness:
    fields = laws.probabilities(*event.chances[[FOUND_A, FOUND_B]])
    bounds = laws.probabilities(*event.chances[[LEAST_A, MOST_B]])
    if not all(math.isclose(bounds[key], fields[key], rel_tol=_SAME) for key in ("p_a", "p_b")):
        fields |= {"p_a_lower": bounds["p_a"], "p_b_upper": bounds["p_b"]}
    return Witness(event=text, **fields)


def _profile(forward: Losses, backward: Losses, claimed: float) -> Profile:
    uppers = [_upper(each.above) for each in (forward, backward) if each.above]
    lowers = [_lower(each.below) for each in (forward, backward) if each.below]
    # A Gaussian's loss has no bound, but its far end has no mass to show.
    shown = [loss[mass > mass.max() - 20] for mass, loss in lowers or uppers]
    points = laws.curve_points(laws.greatest_finite(*shown), claimed)

    def curve(sides: list[Upper]) -> Floats | None:
        curves = [laws.delta_curve(*each, points) for each in sides]
        return np.max(curves, axis=0) if len(sides) == 2 else None

    lower, upper = curve(lowers), curve(uppers)
    if lower is not None and upper is not None:
        lower = np.minimum(lower, upper)
    mass, loss = lowers[0] if forward.below else Upper(np.empty(0), np.empty(0))
    kept = (mass > mass.max(initial=-np.inf) - 20) | (loss == np.inf)
    return Profile(
        epsilon=points.tolist(),
        delta_lower=None if lower is None else lower.tolist(),
        delta_upper=None if upper is None else upper.tolist(),
        **laws.loss_histogram(mass[kept], loss[kept]),
    )

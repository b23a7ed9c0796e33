"""Bounds for one direction of a pair, and the witness behind the claim's lower one."""

from __future__ import annotations

import math

import numpy as np

from ...model.claim import Claim
from ...model.document import Profile, Witness
from .. import laws
from ..measurement import Explanation, Floats
from ..measures import Measure, measure_of, measures_of
from ..measures.measure import SAME
from .losses import FOUND_A, FOUND_B, LEAST_A, MOST_B, Event, Losses, Upper

_REFINEMENTS, _COSTLY_REFINEMENTS = 5, 2


def figures(forward: Losses, backward: Losses, claim: Claim) -> list[tuple[float, float]]:
    """A lower and an upper bound for each of the claim's limits."""
    measures = measures_of(claim)
    found = [_bounds(each, forward, backward) for each in measures]
    for done in range(_REFINEMENTS):
        is_open = found[0][0] <= measures[0].tied_limit < found[0][1]
        costly = claim.delta > 0 and (is_open or done < _COSTLY_REFINEMENTS)
        both = [*zip(measures, found, strict=True)][::-1]
        marks = [mark for each, bounds in both for mark in each.marks(*bounds)]
        if not any([loss.refine(mark, costly) for mark in marks for loss in forward if loss]):  # noqa: C419
            break
        found = [_bounds(each, forward, backward) for each in measures]
    return [each.closed(*bounds) for each, bounds in zip(measures, found, strict=True)]


def _bounds(of: Measure, forward: Losses, backward: Losses) -> tuple[float, float]:
    lower = upper = math.nan
    if forward.above and backward.above:
        upper = of.at_most(forward.above, backward.above)
        upper = min(upper, of.of_pure(np.array([forward.above.pure, backward.above.pure]))[0])
    if forward.below:
        lower = upper and of.at_least(forward.below)
    return lower, float(upper)


def explanation(forward: Losses, backward: Losses, claim: Claim) -> Explanation:
    profile, own = _profile(forward, backward, claim.mark), measure_of(claim)
    if not forward.below:
        return Explanation(None, profile)
    event = own.witness(forward.below)
    text, densities = event.words()
    witness = _witness(event, text).model_copy(update={"order": own.order_of(forward.below)})
    return Explanation(witness, profile.model_copy(update={"densities": densities}))


def _witness(event: Event, text: str) -> Witness:
    fields = laws.probabilities(*event.chances[[FOUND_A, FOUND_B]])
    bounds = laws.probabilities(*event.chances[[LEAST_A, MOST_B]])
    if not all(math.isclose(bounds[key], fields[key], rel_tol=SAME) for key in ("p_a", "p_b")):
        fields |= {"p_a_lower": bounds["p_a"], "p_b_upper": bounds["p_b"]}
    return Witness(event=text, **fields)


def _profile(forward: Losses, backward: Losses, claimed: float) -> Profile:
    uppers = [each.above.upper_atoms() for each in (forward, backward) if each.above]
    lowers = [each.below.lower_atoms() for each in (forward, backward) if each.below]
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

"""Scores of independent runs: the best of the certified thresholds."""

from __future__ import annotations

import numpy as np

from ...model.claim import Claim
from ...model.document import Profile, Witness
from ..laws import curve_points
from ..measures import Measure, delta_at, measure_of, measures_of
from .evidence import Evidence, Figures, opposite_of, witness_of
from .sample import Scores
from .thresholds import Threshold, forecasts, thresholds

_DIRECTIONS = {"adding": True, "removing": False}
_FINALISTS = 2


def of_many_runs(scores: Scores, claim: Claim, error: float) -> Evidence:
    events, measures = thresholds(scores, error), measures_of(claim)
    finalists = [
        finalist
        for side in _DIRECTIONS.values()
        for finalist in _promising(
            [each for each in events if each.of_members == side], measures, _FINALISTS
        )
    ]

    def figures(among: list[Threshold]) -> Figures:
        return {m.name: max((each.region.least(m) for each in among), default=0) for m in measures}

    def merit(event: Threshold) -> tuple[bool, bool, bool, float]:
        plain, joint = event.region.box().refutes(claim), event.region.refutes(claim)
        return joint, plain, joint and event.of_members, event.region.least(measures[0])

    top = max(finalists, key=merit, default=None)
    return Evidence(
        "thresholds over independent runs",
        figures(finalists),
        refuted=bool(top and top.region.refutes(claim)),
        witness=_witness(top, claim) if top else None,
        directions={
            name: figures([each for each in finalists if each.of_members == side])
            for name, side in _DIRECTIONS.items()
        },
        profile=_profile(events, finalists, claim) if events else None,
        notes=("Each row must be a run of its own. For the canaries of one run, give --one-run.",),
    )


def _promising(
    events: list[Threshold], measures: tuple[Measure, ...], most: int
) -> list[Threshold]:
    """All the regions hold together, so only those that may be best need working out."""
    if not events:
        return []
    p, q = forecasts(events)
    best = [np.argsort(-each.guess(p, q), kind="stable")[:most] for each in measures]
    return [events[at] for at in np.unique(best)]


def _witness(event: Threshold, claim: Claim) -> Witness:
    box = event.region.box()
    low, high = float(box.p[0]), float(box.q[0])
    if event.of_members:
        witness = witness_of(event.words, event.hits, event.runs)
    else:
        witness = opposite_of(event.words, event.hits[::-1], event.runs[::-1])
        low, high = 1 - high, 1 - low
    separate = event.region.is_shown_by_its_box(claim)
    certified = {"p_a_lower": low, "p_b_upper": high} if separate else {}
    return witness.model_copy(update={"order": box.order(measure_of(claim)), **certified})


def _profile(events: list[Threshold], finalists: list[Threshold], claim: Claim) -> Profile:
    loss = measure_of(Claim(0))
    steepest = _promising(events, (loss,), 1)[0]
    points = curve_points(steepest.region.least(loss), claim.mark).tolist()
    curve = tuple(delta_at(point) for point in points)
    chosen = {steepest, *finalists, *_promising(events, curve, 1)}
    regions = [each.region for each in chosen]
    with np.errstate(divide="ignore"):
        log_p, log_q = np.log([[each.p for each in regions], [each.q for each in regions]])
    band = [float(delta.of_event(log_p, log_q).min(axis=1).max()) for delta in curve]
    return Profile(epsilon=points, delta_lower=band)

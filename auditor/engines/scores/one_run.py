"""Scores of the canaries of one run, against a claim in any measure."""

from __future__ import annotations

import math

import numpy as np
from scipy import stats

from neighbors.errors import InputError

from ...model.claim import Claim
from ...model.document import Witness
from ..measures import measure_of
from ..sampling.bounds import Region
from .canaries import best_guesses
from .evidence import Evidence, opposite_of, witness_of
from .guesses import Rule, tail
from .sample import Scores, in_words

_ENGINE = "guesses about canaries"
_FAIR = "The bound needs each canary to have been included by its own fair coin."
_UNFAIR = 1e-6
# Times the error, over the root of the canaries: the δ at which other claims are best tested.
_TELLING = 0.04
_STEPS = 20_000


def of_one_run(scores: Scores, claim: Claim, error: float) -> Evidence:
    _require_a_fair_coin(scores)
    measure, is_direct = measure_of(claim), claim.kind == "epsilon"
    delta = claim.delta if is_direct else _TELLING * error / math.sqrt(len(scores))
    if (best := best_guesses(scores, delta, error)) is None:
        return Evidence(_ENGINE, {measure.name: 0.0}, notes=(_FAIR,))
    figure = best.epsilon
    if figure and not is_direct:
        figure = _implied(best.epsilon, delta).least(measure)
    return Evidence(
        _ENGINE,
        {measure.name: figure},
        refuted=figure > measure.tied_limit,
        witness=_witness(best.rule, scores),
        guesses=best.guesses,
        right=best.right,
        notes=(f"The guesses are: {best.rule.words}.", _FAIR),
    )


def _require_a_fair_coin(scores: Scores) -> None:
    fewer = min(len(scores.members), len(scores.others))
    if 2 * stats.binom.cdf(fewer, len(scores), 0.5) < _UNFAIR:
        raise InputError(
            f"{len(scores.members):,} of {len(scores):,} canaries are members, which a fair coin "
            "would not give; include each with chance 1/2, and list them all"
        )


def _implied(epsilon: float, delta: float) -> Region:
    """Some event has p ≥ e^ε·q + δ, and its q lies between two of these steps."""
    rises = np.append(0, np.geomspace(delta * 1e-9, 1 - delta, _STEPS))
    return Region(delta + rises[:-1], rises[1:] * math.exp(-epsilon))


def _witness(rule: Rule, scores: Scores) -> Witness:
    """The tail whose guesses were the better. The bound is on them all, and not on its rates."""
    tails = [
        (in_words(cut, upper), tail(scores, cut, upper), upper != rule.reverse)
        for cut, upper in [(rule.above, True), (rule.below, False)]
        if cut is not None
    ]
    words, hits, inside = max(tails, key=lambda each: each[1][not each[2]] / sum(each[1]))
    runs = len(scores.members), len(scores.others)
    return (witness_of if inside else opposite_of)(words, hits, runs)

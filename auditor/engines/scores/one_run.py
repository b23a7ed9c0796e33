"""Scores of the canaries of one run, against a claim in any measure."""

from __future__ import annotations

import math

import numpy as np
from scipy import stats

from neighbors.errors import InputError

from ...model.claim import Claim
from ...model.document import Witness
from ..measures import Measure, measure_of
from ..sampling.bounds import Region, lower, upper
from .canaries import Guessed, best_guesses, fixed_guesses
from .evidence import Evidence, opposite_of, witness_of
from .guesses import Rule, tail
from .sample import Scores, in_words

_ENGINE = "guesses about canaries"
_FAIR = (
    "The bound needs each canary to have been included by its own fair coin. "
    "List every canary, even those with no guess."
)
_TIES = "Scores that tie at a cut count as badly as they can; without --guesses, no tie is split."
_UNFAIR = 1e-6
# Times the error, over the root of the canaries: the δ at which other claims are best tested.
_TELLING = 0.04
_STEPS = 20_000


def of_one_run(
    scores: Scores, claim: Claim, error: float, fixed: tuple[int, int] | None = None
) -> Evidence:
    """`fixed` is how many of the highest and of the lowest scores to guess."""
    _require_a_fair_coin(scores)
    measure, is_direct = measure_of(claim), claim.kind == "epsilon"
    delta = claim.delta if is_direct else _TELLING * error / math.sqrt(len(scores))
    if fixed and sum(fixed) > len(scores):
        raise InputError(
            f"--guesses asks for {sum(fixed):,} of {len(scores):,} canaries; "
            "list every canary, or guess fewer"
        )
    best = (
        fixed_guesses(scores, *fixed, delta, error) if fixed else best_guesses(scores, delta, error)
    )
    if best is None:
        return Evidence(_ENGINE, {measure.name: 0.0}, notes=(_FAIR,))
    figure = best.epsilon
    if figure and not is_direct:
        rises = np.append(0, np.geomspace(delta * 1e-9, 1 - delta, _STEPS))
        figure = measure.past(best.epsilon, delta, rises)
    return Evidence(
        _ENGINE,
        {measure.name: figure},
        refuted=figure > measure.tied_limit,
        witness=_witness(best.rule, scores, measure, error),
        guesses=best.guesses,
        right=best.right,
        notes=(_described(best, fixed), *[_TIES] * best.lost_to_ties, _FAIR),
    )


def _described(best: Guessed, fixed: tuple[int, int] | None) -> str:
    if not fixed:
        return f"The guesses are: {best.rule.words}."
    return (
        f"The guesses are the {fixed[0]:,} highest and the {fixed[1]:,} lowest scores. "
        "Those numbers must have been fixed before the scores were seen."
    )


def _require_a_fair_coin(scores: Scores) -> None:
    fewer = min(len(scores.members), len(scores.others))
    if 2 * stats.binom.cdf(fewer, len(scores), 0.5) < _UNFAIR:
        raise InputError(
            f"{len(scores.members):,} of {len(scores):,} canaries are members, which a fair coin "
            "would not give; include each with chance 1/2, and list them all"
        )


def _witness(rule: Rule, scores: Scores, measure: Measure, error: float) -> Witness:
    """The tail that shows more in this measure. The bound is on all guesses, not on its rates."""
    runs = len(scores.members), len(scores.others)

    def merit(hits: tuple[int, int], inside: bool) -> tuple[bool, float, float]:
        (a, b), (n_a, n_b) = (hits, runs) if inside else (hits[::-1], runs[::-1])
        seen = Region(np.array([a / n_a]), np.array([b / n_b])).least(measure) if a else 0.0
        # A few lucky guesses have the better rates, and the worse bounds.
        surely = Region(lower([a], n_a, error), upper([b], n_b, error)).least(measure)
        return seen > measure.tied_limit, surely, seen

    tails = [
        (in_words(cut, is_upper), tail(scores, cut, is_upper), is_upper != rule.reverse)
        for cut, is_upper in [(rule.above, True), (rule.below, False)]
        if cut is not None
    ]
    words, hits, inside = max(tails, key=lambda each: merit(*each[1:]))
    return (witness_of if inside else opposite_of)(words, hits, runs)

"""A lower bound on ε from guesses about the canaries of one run, each included by a fair coin."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special, stats

from ..measurement import Floats
from ..sampling import bounds
from .guesses import Rule, fixed_tail, rules, stated_rule
from .sample import Scores

_FEWEST = 16  # guesses
_WORTH = 9  # times the right guesses that δ may pay for; fewer guesses show little
_EVEN = 6  # the reach of δ at which it takes half of the error
_ORDINARY = 2  # standard errors of the share of members
_SHORTFALLS = 1000  # at which the published slope is tried


@dataclass(frozen=True)
class Guessed:
    rule: Rule
    guesses: int
    right: int
    epsilon: float
    lost_to_ties: bool = False


def best_guesses(scores: Scores, delta: float, error: float) -> Guessed | None:
    """Its ε is above the true one at this δ with chance at most `error`. None if all scores tie."""
    canaries = len(scores)
    pooled = np.sort(np.concatenate([scores.members, scores.others]), kind="stable")
    # δ's part of the error must not follow the scores, as a leak could then choose its own test.
    reach = math.sqrt(canaries * delta / error)
    part, spare = reach / (reach + _EVEN), reach * (reach + _EVEN)
    if not (shares := rules(pooled, max(_FEWEST, _WORTH * spare))):
        return None
    inside, outside, right = np.array([rule.counts(scores) for rule in shares]).T
    guesses, share = inside + outside, np.array([*shares.values()])

    weights = share / np.sqrt(guesses)
    # Rules add to δ's cost only where they make the same call on the same canary.
    load = (weights @ np.array([rule.calls for rule in shares])).max()
    found = bound(guesses, right, error * (1 - part) * share, spare * load / weights)
    is_stated = np.array([*shares]) == stated_rule(pooled)
    found = _without_majority(found, (inside - outside) / guesses, scores, is_stated)

    best = None
    for at in np.argsort(-found, kind="stable"):
        if best and best.epsilon >= found[at]:
            break
        counts = int(guesses[at]), int(right[at])
        epsilon = min(max(float(found[at]), 0.0), published_bound(canaries, *counts, delta, error))
        if not best or epsilon > best.epsilon:
            best = Guessed([*shares][at], *counts, epsilon)
    return best


def fixed_guesses(scores: Scores, high: int, low: int, delta: float, error: float) -> Guessed:
    """For the `high` highest and `low` lowest scores, where those numbers were fixed beforehand."""
    pooled = np.sort(np.concatenate([scores.members, scores.others]), kind="stable")
    above, right_above, split_above = fixed_tail(scores, pooled, high, True)
    below, right_below, split_below = fixed_tail(scores, pooled, low, False)
    right = right_above + right_below
    found = published_bound(len(scores), high + low, right, delta, error)
    tilt = np.array((high - low) / (high + low))
    epsilon = max(float(_without_majority(np.array(found), tilt, scores, np.array(True))), 0.0)
    return Guessed(Rule(above, below), high + low, right, epsilon, split_above or split_below)


def bound(guesses: Floats, right: Floats, error: Floats, spare: Floats) -> Floats:
    """The log-odds of a right guess: at their lower bound, and with `spare` right ones struck out.

    Of m canaries, it passes the true ε with chance at most `error` + m·δ / `spare`.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        by_chance = special.logit(bounds.lower(right, guesses, error))
        by_delta = np.log((right - spare) / (guesses - right))
    return np.minimum(by_chance, np.where(right > spare, by_delta, -np.inf))


def _without_majority(
    found: Floats, tilt: Floats, scores: Scores, is_stated: NDArray[np.bool_]
) -> Floats:
    """Less what guesses that lean to the larger class would gain if the coin were not fair."""
    odds = math.log(len(scores.members) / len(scores.others))
    strict = found - np.maximum(tilt * odds, 0)
    # Stated guesses that beat the majority keep their figure, unless the coin looks doubtful.
    doubtful = math.copysign(max(abs(odds) - 2 * _ORDINARY / math.sqrt(len(scores)), 0), odds)
    return np.where(is_stated & (strict > 0), found - np.maximum(tilt * doubtful, 0), strict)


def published_bound(canaries: int, guesses: int, right: int, delta: float, error: float) -> float:
    """Steinke, Nasr and Jagielski 2023, Corollary 5.4, for a number of guesses fixed beforehand."""
    short = np.unique(np.geomspace(1, max(right, 1), _SHORTFALLS).round())
    least = np.append(1, short[:-1] + 1)  # each stands for those down to the one before

    def excess(epsilon: float) -> float:
        law = guesses, special.expit(epsilon)
        tail = stats.binom.sf(right - 1, *law)
        slope = np.max((stats.binom.sf(right - 1 - short, *law) - tail) / least)
        return float(tail + 2 * canaries * delta * slope - error)

    return float(optimize.brentq(excess, 0, 60, xtol=1e-9)) if excess(0) < 0 else 0.0

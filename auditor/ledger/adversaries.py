"""Lemmas G.1 and G.2 against the best adversary on a grid, by backward induction.

Moves and thresholds are whole numbers of grid steps, so a tie with q is decided exactly.
"""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from ..engines.measurement import Budget, Floats
from .readings import Check, Figure, Findings, Reading, decide, measured_series, table
from .tails import PLOTTED, SHOWN, tail_plot

_CHECKED = 4  # the greatest q
# The table goes further, because its end is rounded and a draw near 1 jumps far.
_TABULATED = 10


def best_coins(rounds: int, grid: int, last_round: bool = False) -> Floats:
    """The greatest Pr[Y > k/grid] for each k, when every p_i is a multiple of 1/grid.

    Nothing is rounded. `last_round` also counts the round that comes up heads.
    """
    moves, left = np.arange(grid + 1)[:, None], np.arange(_CHECKED * grid + 1)
    p, after = moves / grid, left - moves
    best = np.zeros(len(left))
    for _ in range(rounds):
        if_tails = np.where(after < 0, 1, best[np.maximum(after, 0)])
        best = ((1 - p) * if_tails + p * (last_round & (after < 0))).max(axis=0)
    return best


def best_draws(rounds: int, grid: int, fine: int, upper: bool) -> Floats:
    """A bound on the greatest Pr[Y > k/fine], when every R_i and mean is a multiple of 1/grid.

    After a draw R with mean μ, the rest must exceed (q − μ)/(1 − R). The chance falls as that
    rises, so it is rounded down for the upper bound and up for the lower. Past the table's end
    the chance is that at the end for the upper bound, and 0 for the lower.
    """
    end, draws = _TABULATED * fine, np.arange(grid + 1)
    places = []
    for mean in range(grid + 1):
        left = np.arange(end + 1) * grid - mean * fine
        kept = grid - draws[:-1, None]
        rounded = left // kept if upper else -(-left // kept)
        # Two more places hold a sure loss and a sure win. After a draw of 1 nothing is added.
        place = np.vstack([np.minimum(rounded, end + (not upper)), np.full(end + 1, end + 1)])
        places.append(np.where(left < 0, end + 2, place))
    best = np.zeros(end + 1)
    for _ in range(rounds):
        following, best = np.append(best, [0, 1]), np.zeros(end + 1)
        for mean, place in enumerate(places):
            chance = following[place]
            best = np.maximum(best, chance[mean])
            # With the mean fixed, some best distribution has at most two points.
            for low, high in product(range(mean), range(mean + 1, grid + 1)):
                share = (mean - low) / (high - low)
                best = np.maximum(best, (1 - share) * chance[low] + share * chance[high])
    return best[: _CHECKED * fine + 1]


def against(lower: Floats, upper: Floats, fine: int, shift: int, scope: str) -> Findings:
    """Holds the tail to exp(shift − q) at each q of the table, from where that is below 1."""
    figures = [Figure(low, low, high) for low, high in zip(lower, upper, strict=True)]
    readings = [
        Reading(f"q = {k / fine:g}", figures[k].over(math.exp(shift - k / fine)), 1)
        for k in range(shift * fine + 1, len(figures))
    ]
    notes = table(
        [
            ["q", *(f"{q:g}" for q in SHOWN)],
            ["bound", *(f"{math.exp(shift - q):.4g}" for q in SHOWN)],
            ["best", *(figures[round(q * fine)] for q in SHOWN)],
        ]
    )
    series = measured_series("best adversary", PLOTTED, [figures[round(q * fine)] for q in PLOTTED])
    plot = tail_plot("The best adversary's tail", "Pr[Y > q]", [series], shift)
    scope += f", at each multiple q of 1/{fine} up to {_CHECKED}"
    quantity = "e^(q−1)·Pr[Y > q]" if shift else "e^q·Pr[Y > q]"
    return decide(readings, quantity, scope, notes=notes, plots=[plot])


def lemma_g_1(_: str, budget: Budget) -> Findings:
    rounds, grid = 200, 128
    best = best_coins(rounds, grid)
    scope = f"every adversary of {rounds} rounds whose probabilities are multiples of 1/{grid}"
    return against(best, best, grid, 0, scope)


def lemma_g_2(_: str, budget: Budget) -> Findings:
    rounds, grid, fine = 32, 12, 768
    lower, upper = (best_draws(rounds, grid, fine, side) for side in (False, True))
    scope = f"every adversary of {rounds} rounds whose draws and means are multiples of 1/{grid}"
    findings = against(lower, upper, fine, 1, scope)
    return findings.with_note("The threshold is rounded down for upper bounds, and up for lower.")


_MEANS = [step / 20 for step in range(1, 20)]
_THRESHOLDS = (1.01, 1.5, 2, 4, 8)


def chord(_: str, budget: Budget) -> Findings:
    """Inequality G.16, to which the proof of Lemma G.2 reduces its induction step."""
    readings = []
    for mean, q in product(_MEANS, _THRESHOLDS):
        theta = math.exp(1 / (1 - mean / q))
        left = theta**mean + mean * (theta ** (mean - q) - theta**mean)
        readings.append(Reading(f"μ = {mean:g}, q = {q:g}", Figure.exact(left), 1))
    return decide(readings, "left of G.16", f"{len(readings)} values of μ and q > 1")


def induction_step(_: str, budget: Budget) -> Findings:
    """Inequality G.14 itself. It holds because exp(1 − 1/u) ≤ u, with u = (1 − R)/(1 − μ)."""
    readings, draws = [], [0, *_MEANS, 1]
    for mean, q, low, high in product(_MEANS, _THRESHOLDS, draws, draws):
        if low < mean < high:
            share = (mean - low) / (high - low)
            at = [math.exp((mean - q * r) / (1 - r)) if r < 1 else 0 for r in (low, high)]
            where = f"R is {low:g} or {high:g}, μ = {mean:g}, q = {q:g}"
            readings.append(Reading(where, Figure.exact((1 - share) * at[0] + share * at[1]), 1))
    scope = f"{len(readings):,} choices of q > 1 and a law on two multiples of 1/20"
    return decide(readings, "left of G.14", scope)


CHECKS: dict[str, Check] = {
    "lemma-g.1": lemma_g_1,
    "lemma-g.2": lemma_g_2,
    "lemma-g.2-proof": chord,
    "lemma-g.2-proof-corrected": induction_step,
}

import math
from fractions import Fraction
from functools import cache
from itertools import permutations, product

import numpy as np
import pytest

from auditor.ledger import adversaries
from auditor.ledger.covering import exact_tail, lone, overlapping, sampled_tail
from auditor.ledger.readings import Figure, decide
from auditor.subjects.catalogue import BUILTINS


@pytest.mark.parametrize(
    ("m", "q", "chance"), [(6, 0.5, 1 / 2), (8, 1, 1 / 4), (1000, 1, 0.367), (1000, 3, 0.049)]
)
def test_the_chance_of_a_bad_output_is_within_its_bound(m, q, chance):
    assert exact_tail("set-cover", lone(m), 0).above(q) == pytest.approx(chance, abs=1e-9)
    assert chance < math.exp(-q)


def test_counting_the_covering_step_breaks_the_lemma():
    tail = exact_tail("set-cover", lone(6), 0, last_step=True)
    assert tail.above(0.5) == pytest.approx(2 / 3)
    assert decide([tail.reading("6 sets")], "", "").audit.verdict == "violated"


def test_a_sum_that_ties_with_q_is_not_bad():
    tail = exact_tail("set-cover", lone(5), 0)
    assert tail.above(1 / 5 + 1 / 4) == pytest.approx(2 / 5)
    assert tail.above(1 / 5 + 1 / 4 - 1e-6) == pytest.approx(3 / 5)


def test_the_worst_q_is_found_between_the_grid_points():
    tail = exact_tail("set-cover", overlapping(6, 2, False), 0)
    on_grid = max(math.exp(q) * tail.above(q) for q in np.linspace(0, 3, 3001))
    assert on_grid <= tail.worst()[0] <= on_grid * 1.002


def test_merged_states_agree_with_every_order():
    system = overlapping(5, 2, False)
    rate = BUILTINS["set-cover"].configured(0.9, 0.1).process([system]).step_epsilon
    bad = 0
    for order in permutations(range(5)):
        chance, total, uncovered = 1, 0, set(system.private)
        for place, index in enumerate(order):
            weight = {i: math.exp(rate * len(uncovered & {*system.sets[i]})) for i in order[place:]}
            chance *= weight[index] / sum(weight.values())
            uncovered -= {*system.sets[index]}
            if 0 in uncovered:
                total += (weight[0] + weight[1]) / sum(weight.values())
        bad += chance * (total > 0.7)
    assert 0.1 < bad == pytest.approx(exact_tail("set-cover", system, 0).above(0.7), abs=1e-12)


@pytest.mark.parametrize("mechanism", ["set-cover", "weighted-set-cover"])
def test_the_interval_covers_the_exact_chance(mechanism):
    system = overlapping(6, 2, mechanism != "set-cover")
    exact = exact_tail(mechanism, system, 0)
    drawn = sampled_tail(mechanism, system, 0, 20_000, np.random.default_rng(0))
    assert exact.mass.sum() == pytest.approx(1)
    for q in (0.2, 0.5, 1, 1.5):
        interval = Figure.of_mean(drawn.above(q), 20_000, 1e-4)
        assert interval.lower <= exact.above(q) <= interval.upper < interval.lower + 0.04


def best_by_recursion(rounds, q, grid):
    """In exact fractions, over the laws whose two points and mean are on the grid."""
    points = [Fraction(step, grid) for step in range(grid + 1)]

    @cache
    def best(rounds, q):
        if q < 0 or not rounds:
            return int(q < 0)

        def after(mean, draw):
            return int(q < mean) if draw == 1 else best(rounds - 1, (q - mean) / (1 - draw))

        def chance(low, mean, high):
            share = 0 if low == high else (mean - low) / (high - low)
            return (1 - share) * after(mean, low) + share * after(mean, high)

        return max(chance(*law) for law in product(points, repeat=3) if list(law) == sorted(law))

    return best(rounds, q)


def test_the_rounded_tables_bracket_the_best_adversary():
    lower, upper = (adversaries.best_draws(3, 3, 2, side) for side in (False, True))
    for k in range(7):
        exact = best_by_recursion(3, Fraction(k, 2), 3)
        assert lower[k] - 1e-12 <= exact <= upper[k] + 1e-12
    assert (lower < upper).any()


def test_the_best_coins_are_the_most_even_ones():
    # To pass 1 in quarters takes five of them, split over the rounds that there are.
    assert adversaries.best_coins(5, 4)[4] == pytest.approx(0.75**5)
    assert adversaries.best_coins(2, 4)[4] == pytest.approx(0.5 * 0.25)


def test_an_adversary_wins_if_the_round_of_heads_counts():
    best = adversaries.best_coins(20, 8, last_round=True)
    assert adversaries.against(best, best, 8, 0, "").audit.verdict == "violated"


def test_lemma_g_2_needs_its_factor_e():
    lower, upper = (adversaries.best_draws(8, 4, 64, side) for side in (False, True))
    assert adversaries.against(lower, upper, 64, 1, "").audit.verdict == "verified"
    assert adversaries.against(lower, upper, 64, 0, "").audit.verdict == "violated"

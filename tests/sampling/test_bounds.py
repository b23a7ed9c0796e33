import math

import numpy as np
import pytest
from sampled import sampled
from scipy import stats

from auditor.engines.measures.approximate import Epsilon
from auditor.engines.sampling import bounds


@pytest.mark.parametrize(("hits", "runs"), [(0, 9), (1, 1), (3, 50), (50, 50), (40_000, 10**7)])
def test_clopper_pearson_agrees_with_statsmodels(hits, runs):
    from statsmodels.stats.proportion import proportion_confint

    ours = float(bounds.lower(hits, runs, 0.001)), float(bounds.upper(hits, runs, 0.001))
    assert ours == pytest.approx(proportion_confint(hits, runs, 0.002, method="beta"), rel=1e-7)


def worst_miss_rate(runs, error, angles):
    """The exact chance that the bound on ε is too high, at its worst over a grid of truths."""
    counts = [np.arange(each + 1) for each in runs]
    epsilon = np.array(
        [
            [bounds.region((a, b), runs, error, angles).least(Epsilon(0, 0)) for b in counts[1]]
            for a in counts[0]
        ]
    )
    grid = np.linspace(0.01, 0.99, 40)
    return max(
        stats.binom.pmf(counts[0], runs[0], p)
        @ (epsilon > math.log(p / q))
        @ stats.binom.pmf(counts[1], runs[1], q)
        for p in grid
        for q in grid[grid <= p]
    )


@pytest.mark.parametrize("angles", [(0.7, 0.8), (0.01, 0.02), (1.1, 1.56)])
def test_the_joint_region_covers_at_small_sizes(angles):
    assert worst_miss_rate((12, 20), 0.1, angles) <= 0.1


def test_a_region_that_spends_too_much_error_is_noticed():
    assert worst_miss_rate((12, 20), 0.45, (0.7, 0.8)) > 0.1


@pytest.mark.parametrize("angles", [(0.75, 0.8), (0.2, 1.3)])
def test_the_region_spends_its_error_and_no_more_at_large_sizes(angles):
    fan = np.linspace(*angles, 50)
    points = np.random.default_rng(0).normal(size=(100_000, 2))
    beyond = (points @ [np.cos(fan), np.sin(fan)]).max(axis=1) > bounds._radius(0.1, np.ptp(fan))
    assert beyond.mean() == pytest.approx(0.1, abs=0.004)


def test_the_joint_region_beats_two_separate_intervals():
    hits, runs = (5000, 2000), (10_000, 10_000)
    apart = math.log(bounds.lower(5000, 10_000, 0.005) / bounds.upper(2000, 10_000, 0.005))
    assert (
        apart < bounds.region(hits, runs, 0.01, (1.05, 1.15)).least(Epsilon(0, 0)) < math.log(2.5)
    )


def test_counts_of_zero():
    assert bounds.region((0, 0), (100, 100), 0.01, (0.5, 1)).least(Epsilon(0, 0)) == 0
    assert 2 < bounds.region((100, 0), (100, 100), 0.01, (1.5, 1.56)).least(Epsilon(0, 0)) < 4


def laplace(scale):
    return lambda value, rng, size: value + rng.laplace(0, scale, size)


def response(epsilon):
    return lambda value, rng, size: (rng.random(size) < 1 / (1 + math.exp(epsilon))) ^ (value % 2)


@pytest.mark.parametrize(
    ("tight", "loose"), [(laplace(1), laplace(0.7)), (response(1), response(1.3))]
)
def test_false_alarms_stay_within_the_level_and_a_small_excess_is_caught(tight, loose):
    def alarms(mechanism, seeds):
        chain = [(0, 1), (1, 2), (2, 3)]
        return sum(
            sampled(mechanism, chain, error=0.1, seed=seed).violated for seed in range(seeds)
        )

    assert alarms(tight, 40) <= stats.binom.ppf(0.95, 40, 0.1)
    assert alarms(loose, 5) == 5

"""What each kind of claim implies, against mechanisms whose curves are known."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import laplace, norm

from reports.measures import Approximate, Concentrated, Gaussian, Renyi

E, KEPT = math.e, math.e / (1 + math.e)
RATES = np.array([1e-12, 1e-6, 1e-3, 0.02, 0.1, 1 - KEPT, 0.5, 0.8, 0.999])
EPSILONS = np.array([0, 0.3, 0.9, 1.5, 3, 6])

# The hit rates of the best attacks, and δ(ε).
COIN = np.minimum(E * RATES, 1 - (1 - RATES) / E), np.maximum(E - np.exp(EPSILONS), 0) / (1 + E)
LAPLACE = laplace.cdf(laplace.ppf(RATES) + 1), np.maximum(-np.expm1((EPSILONS - 1) / 2), 0)
NORMAL = (
    norm.cdf(norm.ppf(RATES) + 1),
    norm.cdf(0.5 - EPSILONS) - np.exp(EPSILONS) * norm.cdf(-0.5 - EPSILONS),
)
# Each with the least claim that it meets.
MET = [
    (COIN, Approximate(1)),
    (COIN, Concentrated(math.tanh(0.5))),
    (COIN, Gaussian(2 * norm.ppf(KEPT))),
    (COIN, Renyi(math.log(KEPT * E + (1 - KEPT) / E), 2)),
    (LAPLACE, Concentrated(1 / E)),
    (LAPLACE, Gaussian(-2 * norm.ppf(E**-0.5 / 2))),
    (LAPLACE, Renyi(math.log(2 / 3 * E + E**-2 / 3), 2)),
    (NORMAL, Approximate(4.377179, 1e-5)),
    (NORMAL, Concentrated(0.5)),
    (NORMAL, Gaussian(1)),
    (NORMAL, Renyi(4, 8)),
]


def curves(claim):
    hits = [math.exp(claim.log_allowed(math.log(rate))) for rate in RATES]
    return np.array(hits), np.array([claim.delta_at(each) for each in EPSILONS.tolist()])


def crossings(true, claim):
    return [
        (exact > implied * (1 + 1e-9)).any()
        for exact, implied in zip(true, curves(claim), strict=True)
    ]


@pytest.mark.parametrize(("true", "claim"), MET)
def test_a_mechanism_crosses_no_curve_of_a_claim_that_it_meets(true, claim):
    assert crossings(true, claim) == [False, False]
    assert all(1 - true[0] >= [claim.least_misses(rate) - 1e-9 for rate in RATES])
    assert crossings(true, replace(claim, bound=claim.bound / 20)) == [True, True]


@pytest.mark.parametrize("claim", [claim for true, claim in MET if true is COIN])
def test_the_curves_touch_those_of_a_coin(claim):
    assert crossings(COIN, replace(claim, bound=0.999 * claim.bound)) == [True, True]


def test_only_mu_gives_the_gaussian_curves():
    for exact, implied in zip(NORMAL, curves(Gaussian(1)), strict=True):
        assert implied == pytest.approx(exact, rel=1e-7, abs=0)
    # A coin with the ρ of some Gaussian noise is past that noise's curves.
    assert crossings(COIN, Gaussian(math.sqrt(2 * math.tanh(0.5)))) == [True, True]


def test_a_chance_too_small_for_a_float_keeps_its_allowance():
    assert Gaussian(1).log_allowed(norm.logcdf(-50)) == pytest.approx(norm.logcdf(-49))
    assert Concentrated(1).log_allowed(-2500) == pytest.approx(-(49**2), rel=1e-5)


@pytest.mark.parametrize("claim", [Concentrated(1), Gaussian(1), Renyi(1, 2), Renyi(1, 1 + 1e-9)])
@pytest.mark.parametrize("bound", [0, 1e-300, 1e-12, 1e6, 1e300, math.inf])
def test_extreme_claims_give_probabilities(claim, bound):
    hits, deltas = curves(replace(claim, bound=bound))
    assert all(hits >= RATES * (1 - 1e-9))
    assert all(0 <= each <= 1 for each in (*hits, *deltas))

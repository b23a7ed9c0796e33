import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from known_pairs import CUT_PAIR, FIRST_EDGE

from auditor.engines import laws, means
from auditor.engines.enumeration import output_laws
from auditor.model.claim import Claim
from auditor.subjects.catalogue import BUILTINS
from auditor.subjects.rows import group_rows
from neighbors.documents import from_document


def logs(*weights):
    with np.errstate(divide="ignore"):
        return np.log(np.array(weights) / sum(weights))


def against(log_p, log_q):
    return log_p, laws.losses(log_p, log_q)


law = st.lists(st.integers(0, 9), min_size=5, max_size=5).filter(any).map(lambda w: logs(*w))


@given(law, law, st.floats(0, 2))
def test_delta_is_the_excess_of_the_best_event(log_p, log_q, epsilon):
    events = (np.arange(32)[:, None] >> np.arange(5)) & 1
    best = (events @ (np.exp(log_p) - math.exp(epsilon) * np.exp(log_q))).max()
    assert laws.delta_at(*against(log_p, log_q), epsilon) == pytest.approx(best, abs=1e-8)


@given(law, law, st.floats(0.001, 0.9))
def test_epsilon_is_the_least_that_meets_delta(log_p, log_q, delta):
    side = against(log_p, log_q)
    epsilon = laws.epsilon_at(*side, delta)
    if epsilon < math.inf:
        assert laws.delta_at(*side, epsilon) <= delta * (1 + 1e-8)
    if epsilon > 1e-3:
        assert laws.delta_at(*side, min(epsilon, 500) - 1e-3) > delta


@given(law, law)
def test_the_curve_never_rises_and_agrees_point_by_point(log_p, log_q):
    side, points = against(log_p, log_q), np.linspace(0, 3, 13)
    curve = laws.delta_curve(*side, points)
    assert (np.diff(curve) <= 1e-15).all()
    assert curve == pytest.approx(laws.delta_at(*side, points), abs=1e-8)


def test_a_probability_of_1e_400_is_not_zero():
    rare, rarer = np.array([0, -921.0]), np.array([0, -930.0])
    assert laws.epsilon_at(*against(rare, rarer), 0) == 9
    assert laws.delta_at(*against(rare, rarer), 1) > 0
    assert laws.epsilon_at(*against(rare, logs(1, 0)), 0) == math.inf


def test_mass_that_ties_with_delta_needs_no_epsilon():
    side = against(logs(0.1 + 0.2, 0.7), logs(0, 1))
    assert laws.epsilon_at(*side, 0.3) == 0
    assert laws.epsilon_at(*side, 0.2999) == math.inf


@pytest.mark.parametrize(
    ("name", "pair", "epsilon"), [("vertex-cover", FIRST_EDGE, 1), ("min-cut", CUT_PAIR, 5)]
)
def test_delta_agrees_with_dp_accounting(name, pair, epsilon):
    from dp_accounting.pld.privacy_loss_distribution import from_two_probability_mass_functions

    process = BUILTINS[name].definition([*map(from_document, pair)], epsilon=epsilon)
    log_p, log_q = output_laws(process).log_p
    low, high = (
        from_two_probability_mass_functions(
            dict(enumerate(log_q)), dict(enumerate(log_p)), pessimistic, 1e-4, symmetric=False
        )
        for pessimistic in (False, True)
    )
    for at in np.array([0, 0.1, 0.3, 2]) * epsilon:
        ours = max(laws.delta_at(*against(*side), at) for side in [(log_p, log_q), (log_q, log_p)])
        assert (
            low.get_delta_for_epsilon(at) - 1e-12 <= ours <= high.get_delta_for_epsilon(at) + 1e-12
        )


def test_the_group_bound():
    group = Claim(0.5, 1e-3).for_group(3)
    assert (group.bound, group.delta) == pytest.approx((1.5, 1e-3 * (1 + math.e**0.5 + math.e)))
    assert Claim(1000, 1e-300).for_group(50).delta == 1


@pytest.mark.parametrize(("draws", "mu"), [(1, 0.3), (20, 0.01), (200, 0.01), (50, 0.5)])
def test_mean_bounds_hold_at_any_sample_size_where_a_normal_one_fails(draws, mu):
    from scipy.stats import binom

    heads = np.arange(draws + 1)
    chance, mean = binom.pmf(heads, draws, mu), heads / draws
    assert chance @ [means.bound(m, draws, 0.05, upper=True) < mu for m in mean] <= 0.05
    assert chance @ [means.bound(m, draws, 0.05, upper=False) > mu for m in mean] <= 0.05
    assert chance @ (mean + 1.645 * np.sqrt(mean * (1 - mean) / draws) < mu) > 0.05


def test_rows_are_grouped_even_when_their_hashes_collide(monkeypatch):
    rows = np.random.default_rng(0).integers(2, size=(200, 3))
    monkeypatch.setattr("auditor.subjects.rows._MIX", np.uint64(0))
    first, group = group_rows(rows)
    assert len(first) == 8
    assert (rows[first[group]] == rows).all()

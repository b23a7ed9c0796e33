"""Training loops, and the accounting against dp-accounting."""

import math

import numpy as np
import pytest
from dp_accounting.pld import privacy_loss_distribution as pld

import auditor
from auditor.engines.noise.distributions import LAPLACE, NORMAL
from auditor.engines.tracing.accounting import Choice, Promise, Shift, Step, spent
from auditor.model.claim import Claim

DELTA = 1e-5


def shift(law, *distances):
    return Shift(law, np.array(distances, dtype=float))


def gaussian(distance, rate=1.0):
    return pld.from_gaussian_mechanism(1 / distance, sampling_prob=rate)


def laplace(distance, rate=1.0):
    return pld.from_laplace_mechanism(1 / distance, sampling_prob=rate)


LEDGERS = {
    "sampled Gaussian": (
        [Step([shift(NORMAL, 0.6, -0.8)], 0.02)] * 300,
        lambda: gaussian(1, 0.02).self_compose(300),
    ),
    "sampled Laplace": (
        [Step([shift(LAPLACE, 0.5)], 0.3)] * 40,
        lambda: laplace(0.5, 0.3).self_compose(40),
    ),
    "both, and a step with no sample": (
        [Step([shift(NORMAL, 0.5)], 0.1)] * 20 + [Step([shift(LAPLACE, 0.1, -0.1), Promise(0.2)])],
        lambda: (
            gaussian(0.5, 0.1)
            .self_compose(20)
            .compose(laplace(0.1).self_compose(2))
            .compose(pld.from_privacy_parameters(pld.common.DifferentialPrivacyParameters(0.2)))
        ),
    ),
}


@pytest.mark.parametrize("name", LEDGERS)
def test_the_accounting_agrees_with_dp_accounting(name):
    steps, theirs = LEDGERS[name]
    assert spent(steps, Claim(0, DELTA)) == pytest.approx(
        theirs().get_epsilon_for_delta(DELTA), rel=3e-3
    )


def test_many_distances_are_rounded_up():
    distances = np.linspace(0.01, 0.2, 60)
    exact = spent([Step([shift(NORMAL, *distances)])], Claim(0, DELTA))
    almost_sure = spent(
        [Step([shift(NORMAL, each)], 1 - 1e-9) for each in distances], Claim(0, DELTA)
    )
    assert exact <= almost_sure <= 1.02 * exact


def test_sampling_dilutes_a_pure_loss():
    assert spent([Step([shift(LAPLACE, 1)], 0.1)], Claim(0)) == pytest.approx(
        math.log1p(0.1 * math.expm1(1))
    )


def by_mask(rows, rng):
    return rows[rng.random(len(rows)) < 0.1]


SAMPLES = {
    "a mask": by_mask,
    "those not dropped": lambda rows, rng: rows[~(np.random.rand(len(rows)) > 0.1)],
    "from above": lambda rows, rng: rows[rng.uniform(size=len(rows)) > 0.9],
    "binomial": lambda rows, rng: rows[rng.binomial(1, 0.1, len(rows)) == 1],
    "a loop": lambda rows, rng: np.array([row for row in rows if rng.random() < 0.1]),
}
ROWS = np.linspace(-1, 1, 12)
PAIR = np.insert(ROWS, 3, 5), ROWS


def traced(sample, last=lambda rows, rng: 0, **options):
    def train(rows, rng):
        weight = 0.0
        for _ in range(10):
            gradient = np.clip(weight - sample(rows, rng), -1, 1).sum()
            weight -= 0.01 * (gradient + rng.normal(0, 2))
        return weight, last(rows, rng)

    return auditor.audit(train, [PAIR], epsilon=1, delta=DELTA, method="trace", **options).trace


@pytest.fixture(scope="module")
def diluted():
    return gaussian(0.5, 0.1).self_compose(10)


@pytest.mark.parametrize("name", SAMPLES)
def test_every_step_is_charged_with_the_row_in_its_batch(name, diluted):
    trace = traced(SAMPLES[name], sampled=0.1)
    assert trace.spent == pytest.approx(diluted.get_epsilon_for_delta(DELTA), rel=2e-3)
    assert trace.accounted


def test_what_is_not_sampled_is_not_diluted(diluted):
    trace = traced(by_mask, lambda rows, rng: len(rows) + rng.normal(0, 2), sampled=0.1)
    expected = diluted.compose(gaussian(0.5)).get_epsilon_for_delta(DELTA)
    assert (trace.spent, trace.accounted) == (pytest.approx(expected, rel=2e-3), False)
    whole = gaussian(0.5 * 10**0.5).get_epsilon_for_delta(DELTA)
    assert traced(lambda rows, rng: rows, sampled=0.1).spent == pytest.approx(whole, rel=2e-3)


def test_a_helper_may_serve_sampled_and_unsampled_values(diluted):
    def noisy(value, rng):
        return value + rng.normal(0, 2)

    def train(rows, rng):
        steps = [noisy(np.clip(by_mask(rows, rng), -1, 1).sum(), rng) for _ in range(10)]
        return steps, noisy(len(rows), rng)

    result = auditor.audit(train, [PAIR], epsilon=1, delta=DELTA, method="trace", sampled=0.1)
    expected = diluted.compose(gaussian(0.5)).get_epsilon_for_delta(DELTA)
    assert result.trace.spent == pytest.approx(expected, rel=2e-3)


def test_rows_that_stay_from_an_earlier_sample_are_not_accounted_for():
    def train(rows, rng):
        mask, sums = np.zeros(len(rows), bool), []
        for _ in range(10):
            mask |= rng.random(len(rows)) < 0.1
            sums.append(np.clip(rows[mask], -1, 1).sum() + rng.normal(0, 2))
        return sums

    trace = auditor.audit(train, [PAIR], epsilon=1, delta=DELTA, method="trace", sampled=0.1).trace
    assert (trace.accounted, "other than the last" in trace.incomplete[0]) == (None, True)


def test_a_rate_above_the_stated_one_is_charged(diluted):
    expected = diluted.get_epsilon_for_delta(DELTA)
    assert traced(by_mask, sampled=0.01).spent == pytest.approx(expected, rel=2e-3)


def test_a_sample_that_is_not_stated_is_asked_about():
    trace = traced(by_mask)
    assert (trace.accounted, trace.findings) == (None, [])
    assert "--sampled 0.1" in trace.incomplete[0]


def test_sampling_needs_a_row_added_or_removed():
    with pytest.raises(auditor.InputError, match="added or removed"):
        auditor.audit(lambda rows: 0, "records", relation="replace", epsilon=1, sampled=0.5)


@pytest.mark.parametrize("rarer", [0, 1e-40])
def test_a_sampled_step_keeps_an_output_too_rare_to_show_in_a_sum(rarer):
    rare = Choice(np.array([1.0, rarer]), np.array([1.0, 1e-20]))
    step = Step([rare, Choice(np.array([0.5015, 0.4985]), np.array([0.5, 0.5]))], 0.5)
    true = math.log(2) + math.log(1e-20) / 999
    assert spent([step], Claim(0, kind="renyi", order=1000)) == pytest.approx(true, rel=1e-3)

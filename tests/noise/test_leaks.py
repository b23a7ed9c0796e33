"""Leaks in code with continuous noise, each beside the honest form that it is a slip of."""

import math

import numpy as np
import pytest
from branching_support import measured

import auditor


def peek(x, rng, depth):
    noisy = x + rng.laplace()
    return x if noisy > depth else noisy


def twice(x, rng, fresh):
    noise = rng.laplace(0, 2)
    return x + noise, 2 * x + (rng.laplace(0, 4) if fresh else noise)


def late(x, rng, last):
    noisy = x + rng.geometric(0.5) - rng.geometric(0.5)
    return noisy if noisy < last else (noisy, x)


SLIPS = {
    "a peek in a far tail": lambda x, rng: peek(x, rng, 800),
    "a scale from the data": lambda x, rng: rng.laplace(0, 1 + 1e-3 * x),
    "noise that cancels": lambda x, rng: twice(x, rng, fresh=False),
    "noise less itself": lambda x, rng: x + (z := rng.laplace()) - z,
    "one-sided noise": lambda x, rng: x + rng.exponential(1e6),
    "bounded noise": lambda x, rng: x + rng.uniform(-1e6, 1e6),
    "Gaussian noise": lambda x, rng: x + rng.normal(0, 1e3),
    "Gumbel noise": lambda x, rng: x + rng.gumbel(0, 50),
    "clipped noise": lambda x, rng: x + np.clip(rng.laplace(), -50, 50),
    "the noise as well": lambda x, rng: (x + (z := rng.laplace()), z),
    "a step off the lattice": lambda x, rng: x + 2 * (rng.geometric(0.9) - rng.geometric(0.9)),
}
HONEST = {
    "no peek": lambda x, rng: peek(x, rng, math.inf),
    "fresh noise": lambda x, rng: twice(x, rng, fresh=True),
    "a clipped sum": lambda x, rng: np.clip(x + rng.laplace(), -50, 50),
    "the whole tail": lambda x, rng: late(x, rng, math.inf),
}


@pytest.mark.parametrize("name", SLIPS)
def test_a_leak_too_rare_to_sample_is_found(name):
    found = measured(SLIPS[name], delta=0)
    assert found.verdict == "violated"
    pair, top = np.unravel_index(np.nanargmax(found.lower), found.lower.shape)
    witness = found.explain(pair, top).witness
    assert witness.log_p_a - witness.log_p_b > 1


@pytest.mark.parametrize("name", HONEST)
def test_its_honest_form_is_verified(name):
    assert measured(HONEST[name]).verdict == "verified"


def test_walked_paths_say_nothing_of_the_tail():
    assert measured(lambda x, rng: late(x, rng, 1000)).verdict != "verified"


def noisy_mean(x, rng):
    return (5 * x + rng.laplace(0, 10)) / max(1, x + rng.laplace(0, 2))


@pytest.mark.parametrize(
    "mechanism",
    [
        noisy_mean,
        lambda x, rng: math.exp(x + rng.laplace()),
        lambda x, rng: np.median(x + rng.laplace(0, 3, 3)),
        lambda x, rng: (x + rng.laplace()) ** 2 > 3,
    ],
)
def test_post_processing_is_bounded_above_alone(mechanism):
    found = measured(mechanism)
    assert (found.verdict, found.upper.max()) == ("verified", pytest.approx(1))
    assert measured(mechanism, epsilon=0.01).verdict == "not-refuted"


@pytest.mark.parametrize(
    "mechanism",
    [
        lambda x, rng: math.exp(x + (z := rng.laplace())) / math.exp(z),
        lambda x, rng: math.exp(x + rng.laplace()) + 1e3 * x,
        lambda x, rng: (x + rng.laplace()) ** (1 + x),
        lambda x, rng: (np.exp if x else np.sin)(x + rng.laplace()),
        lambda x, rng: x if math.sin(x + rng.laplace()) > 0.999999 else 0,
        lambda x, rng: math.tanh(rng.laplace()) + x,
    ],
)
def test_steps_that_use_the_data_again_are_no_post_processing(mechanism):
    assert measured(mechanism).verdict == "not-refuted"


@pytest.mark.parametrize(
    "mechanism",
    [
        lambda x, rng: (1e5 + 0.1 * x) + 0.1 * (rng.geometric(0.5) - rng.geometric(0.5)) - 1e5,
        lambda x, rng: 0.1 * x + 0.1 * (rng.geometric(0.5) - rng.geometric(0.5)),
        lambda x, rng: (0.1 * x + (z := rng.laplace()), 0.3 * x + 3 * z),
        lambda x, rng: ((x + rng.laplace()) / 3) * 3,
    ],
)
def test_rounding_is_no_leak(mechanism):
    assert measured(mechanism, [(7, 8)], delta=1e-6).verdict != "violated"


def test_a_verdict_on_raw_floats_says_that_it_is_for_ideal_noise():
    def count(rows):
        return len(rows) + np.random.laplace(0, 1)

    result = auditor.audit(count, "finite-records", epsilon=1)
    assert result.verdict == "verified"
    assert any("ideal" in note and "--float-bits" in note for note in result.notes)
    rounded = auditor.audit(lambda rows: round(count(rows)), "finite-records", epsilon=1)
    assert rounded.verdict == "verified"
    assert auditor.audit(count, [([], [1])], epsilon=1, float_bits=True).verdict == "violated"


@pytest.mark.parametrize(
    ("mechanism", "delta"),
    [
        (lambda x, rng, size: x + rng.laplace(size=size), 0),
        (lambda x, rng, size: x + rng.normal(size=size), 1e-2),
        (lambda x, rng, size: rng.laplace([x, 0, -x], size=(size, 3)).argmax(axis=1), 0),
        (lambda x, rng, size: (x + rng.laplace(size=(size, 3))).max(axis=1), 0),
        (lambda x, rng, size: x + rng.logistic(size=(size, 2)), 1e-3),
    ],
)
def test_sampled_bounds_never_pass_the_exact_ones(mechanism, delta):
    options = {"epsilon": 0.1, "delta": delta, "tighten": True, "confidence": 0.999}
    exact = auditor.audit(mechanism, [(0, 1)], method="exact", **options).epsilon
    for seed in range(3):
        sampled = auditor.audit(
            mechanism, [(0, 1)], method="sampling", samples=100_000, seed=seed, **options
        )
        assert 0.6 * exact.lower < sampled.epsilon.lower <= exact.upper

"""Rounding error never makes a violation, and never hides one."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from sampled import sampled, subject_of

from auditor.engines import sampling
from auditor.engines.measurement import Budget
from auditor.model.claim import Claim
from neighbors.pairs import listed

half, single = np.float16, np.float32
# The first is halfway between two values of 41 bits, and the second is where sizes become 0.
EDGE, SMALLEST = 1 + 2.0**-41, 2.0**-45

# Each is a function of count + noise alone, but for rounding.
FORMS = {
    "share": lambda count, noise: count / 40960 + noise / 40960,
    "tenths": lambda count, noise: 0.1 * count + 0.1 * noise - 0.7,
    "edge of a cell": lambda count, noise: (count + noise) * 2.0**-10 + EDGE - count % 2 * 2.0**-52,
    "edge of zero": lambda count, noise: (count + noise - 7) + SMALLEST * (1 - count % 2 / 8),
    "large operands": lambda count, noise: (1e5 + 1e-3 * count) + 1e-3 * noise - 1e5,
    "16 bits": lambda count, noise: half(count) / half(10) + noise.astype(half) / half(10),
    "32 bits": lambda count, noise: single(count) / single(10) + noise.astype(single) / single(10),
}


def released(form, epsilon=1):
    def function(count, rng, size):
        up, down = rng.geometric(1 - math.exp(-epsilon), (2, size))
        return FORMS[form](count, up - down)

    return function


@pytest.mark.parametrize("form", FORMS)
def test_last_digits_are_no_violation_unless_they_are_asked_for(form):
    for seed, samples in enumerate([2000, 50_000]):
        assert not sampled(
            released(form), [(7, 8)], delta=1e-6, samples=samples, seed=seed
        ).violated
    assert sampled(released(form), [(7, 8)], samples=20_000, float_bits=True).violated


@pytest.mark.parametrize("form", FORMS)
def test_they_hide_no_real_loss_which_can_be_tried_again(form):
    found = sampled(released(form, 1.5), [(7, 8)], samples=40_000, tighten=True)
    assert 1.3 < np.nanmax(found.found.lower) <= 1.5
    test, pair = (
        json.loads(json.dumps(found.witness.test)),
        listed([(found.witness.a, found.witness.b)]),
    )
    for epsilon in (1, 1.5):
        subject = subject_of(released(form, epsilon))
        again = sampling.recheck(subject, pair, test, Claim(1), Budget(samples=40_000, seed=1))
        assert again.fails(Claim(1), pair).any() == (epsilon > 1)


@pytest.mark.parametrize(
    "contain",
    [
        lambda x, rng: {"share": x, "other": rng.normal()},
        lambda x, rng: [x] * int(rng.integers(1, 4)),
        lambda x, rng: x if rng.random() < 0.3 else rng.normal(),
        lambda x, rng: None if rng.random() < 0.3 else ("share", x),
    ],
)
@pytest.mark.parametrize("form", ["share", "large operands", "32 bits"])
def test_nor_are_they_inside_another_value(form, contain):
    def function(count, rng, size):
        return [contain(each, rng) for each in released(form)(count, rng, size)]

    assert not sampled(function, [(7, 8)], samples=6000).violated


@pytest.mark.parametrize("form", ["share", "tenths", "32 bits"])
def test_nor_as_a_key(form):
    def function(count, rng, size):
        return [{each: 1} for each in released(form)(count, rng, size)]

    assert not sampled(function, [(7, 8), (41, 42)], samples=10_000).violated


class Estimate:
    def __init__(self, value):
        self._value = value

    def __repr__(self):
        return f"Estimate({self._value}, level=0.95)"


@pytest.mark.parametrize(
    "contain",
    [
        lambda x: {x},
        lambda x: {x * 1e15},
        lambda x: pd.Interval(x, 1e6),
        lambda x: slice(x),
        lambda x: ValueError(-x),
        lambda x: ValueError(f"The total is {x}."),
        Estimate,
        lambda x: np.array([(x, 1)], dtype="f8,i4")[0],
    ],
)
@pytest.mark.parametrize(("epsilon", "violated"), [(1, False), (3, True)])
def test_nor_in_a_set_a_native_record_or_a_repr(contain, epsilon, violated):
    def function(count, rng, size):
        return list(map(contain, (released("tenths", epsilon)(count, rng, size) + 0.7).tolist()))

    assert sampled(function, [(7, 8)], samples=3000).violated == violated


@pytest.mark.parametrize(
    "leak",
    [
        lambda bit, coin: 1e-11 * bit + 0 * coin,
        lambda bit, coin: 1e-6 * bit + coin,
        lambda bit, coin: np.where(coin, 1e12 + bit, 0.5),
        lambda bit, coin: np.where(coin, 1e30, 0.001 * bit),
        lambda bit, coin: np.where(coin, 1e7 + bit, 0.1).astype(single),
        lambda bit, coin: np.stack([0.1 * coin, 0 * coin + 1e-11 * bit], axis=1),
    ],
)
def test_a_small_difference_that_is_no_rounding_is_still_seen(leak):
    assert sampled(lambda bit, rng, size: leak(bit, rng.integers(2, size=size))).violated

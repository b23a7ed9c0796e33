"""A function's own rounding refutes nothing, until it has grown into a leak."""

import math
import struct
from array import array
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from branching_support import measured

import auditor

WEIGHTS = SimpleNamespace(own=np.float32([0.1]) + 1e-8)

SETTINGS, STAMP = {"a": {"b": [0.0] * 20 + [np.float32(0.1)]}}, 17_000_000_001
LAYERS = [WEIGHTS]

# Each is 0.1 x, and a last digit more.
TENTHS = {
    "a type": lambda x: float(np.float32(0.1 * x)),
    "its other name": lambda x: float(np.single(0.1 * x)),
    "a text": lambda x: float(np.array([0.1 * x], "<f4")[0]),
    "a letter": lambda x: np.array([0.1 * x]).astype("f").item(),
    "an attribute": lambda x: float(WEIGHTS.own[0]) * x,
    "a library's choice": lambda x: float(pd.to_numeric([0.1 * x], downcast="float")[0]),
    "deep in a dict": lambda x: float(SETTINGS["a"]["b"][20]) * x,
    "Python's own array": lambda x: array("f", [0.1 * x]).tolist()[0],
    "large integers": lambda x: (STAMP + x) / 10 - STAMP / 10,
    "a square": lambda x: float(np.dot([30_000.0, x], [30_000.0, 0.1]) - 30_000.0 * 30_000.0),
    "packed": lambda x: struct.unpack("f", struct.pack("f", 0.1 * x))[0],
    "an object in a list": lambda x: float(LAYERS[0].own[0]) * x,
    "half": lambda x: float(np.half(0.3 * x)) / 3,
    "made small again": lambda x: float(np.array([1023.95, 0.1 * x], "f4").sum()) - 1024,
    "an offset in float64": lambda x: (1e9 + 0.1 * x) - 1e9,
}


@pytest.mark.parametrize("name", TENTHS)
@pytest.mark.parametrize("is_compared", [False, True])
def test_a_last_digit_is_no_violation_and_a_wrong_scale_is(name, is_compared):
    tenth = TENTHS[name]
    assert tenth(1) - tenth(0) > 0.1 * (1 + 1e-8)

    def with_scale(scale):
        def noisy(x, rng):
            value = tenth(x) + rng.laplace(0, scale)
            return value > 1 if is_compared else value

        return measured(noisy)

    found = with_scale(0.1)
    assert (found.verdict, found.final) == ("not-refuted", True)
    assert "rounding" in found.sensitivity
    assert with_scale(0.098).verdict == "violated"


@pytest.mark.parametrize("holder", [np.array, pd.Series, list])
def test_the_input_may_be_what_is_narrow(holder):
    def total(values, rng):
        return float(np.clip(values, 0, 0.1).sum()) + rng.laplace(0, 0.1)

    pair = holder(np.float32([0])), holder(np.float32([1]))
    assert measured(total, [pair]).verdict == "not-refuted"


def test_arrow_has_narrow_floats_of_its_own():
    arrow = pytest.importorskip("pyarrow")

    def noisy(x, rng):
        return arrow.array([36.1 + 1.1 * x], arrow.float32())[0].as_py() + rng.laplace(0, 1.1)

    assert measured(noisy).verdict == "not-refuted"


def test_a_rare_branch_may_be_what_is_narrow():
    def gated(x, rng):
        if x + rng.laplace(0, 2) < 30:
            return None
        return TENTHS["a library's choice"](x) + rng.laplace(0, 0.2)

    assert measured(gated).verdict == "not-refuted"


def test_an_offset_may_be_large_beside_noise_that_is_only_compared():
    def alarm(x, rng):
        return (1e5 + 1e-4 * x) - 1e5 + rng.laplace(0, 1e-4) > 1e-3

    assert measured(alarm).upper.max() > 1 + 1e-8
    assert measured(alarm).verdict == "not-refuted"


def test_code_in_float64_gets_no_room():
    def count(people, rng):
        return int(people.single.sum()) + np.abs(0.5) + rng.laplace(0, 1 - 1e-7)

    pair = pd.DataFrame({"single": [True]}), pd.DataFrame({"single": [True, True]})
    assert measured(count, [pair]).verdict == "violated"


@pytest.mark.parametrize("epsilon", [0.01, 1, 8])
def test_a_narrow_chance_is_no_violation(epsilon):
    def respond(bit, rng):
        keep = float(np.exp(np.float32(epsilon)) / (1 + np.exp(np.float32(epsilon))))
        return bit if rng.random() < keep else 1 - bit

    assert measured(respond, epsilon=epsilon).verdict != "violated"
    assert measured(respond, epsilon=0.9 * epsilon).verdict == "violated"


@pytest.mark.parametrize(("delta", "verdict"), [(0.1, "not-refuted"), (0.09, "violated")])
def test_nor_is_the_last_digit_of_a_delta(delta, verdict):
    def tell(bit, rng):
        return bit if rng.random() < float(np.float32(0.1)) else None

    assert measured(tell, delta=delta).verdict == verdict


@pytest.mark.parametrize("gap", [205, 208])
def test_nor_is_a_narrow_weight_that_underflows(gap):
    def pick(scores, rng):
        weights = np.exp((np.float32(scores) - max(scores)) / 2).astype(float)
        return int(rng.choice(2, p=weights / weights.sum()))

    assert measured(pick, [([0, gap], [1, gap - 1])]).verdict == "not-refuted"
    assert measured(pick, [([0, 20], [2, 18])]).verdict == "violated"


@pytest.mark.parametrize("epsilon", [27.5, 28, 29])
def test_nor_is_the_rounding_of_a_chance_that_is_shared_out(epsilon):
    def respond(own, rng):
        keep = math.exp(epsilon) / (math.exp(epsilon) + 9)
        return int(rng.choice(10, p=[keep if x == own else (1 - keep) / 9 for x in range(10)]))

    assert measured(respond, epsilon=epsilon).verdict != "violated"
    assert measured(respond, epsilon=epsilon - 0.1).verdict == "violated"


def test_nor_is_a_chance_that_was_narrow_before_the_audit():
    keep = float(np.float32(math.e / (1 + math.e)))
    found = measured(lambda bit, rng: bit if rng.random() < keep else 1 - bit)
    assert (found.verdict, found.upper.max() > 1 + 9e-8) == ("not-refuted", True)


@pytest.mark.parametrize("epsilon", [25, 32])
def test_nor_is_the_rounding_of_a_geometric_draws_chance(epsilon):
    def noisy(x, rng):
        chance = 1 - math.exp(-epsilon)
        return x + rng.geometric(chance) - rng.geometric(chance)

    assert measured(noisy, epsilon=epsilon).verdict != "violated"
    assert measured(noisy, epsilon=epsilon - 0.5).verdict == "violated"


def test_a_narrow_float_does_not_excuse_a_small_figure():
    pair = np.float32([0]), np.float32([1])
    result = auditor.audit(lambda x, rng: rng.normal(float(x[0]), 250), [pair], rho=1e-6)
    assert result.verdict == "violated"


def test_a_sum_that_saturates_is_a_leak():
    def total(x, rng):
        return float(np.array([2**20 - 1, 0.1 * x], "f4").sum()) + rng.laplace(0, 0.1)

    found = measured(total, [(0, 1), (1, 2)])
    assert found.verdict == "violated"
    assert math.isclose(found.lower.max(), 1.25, rel_tol=1e-6)


@pytest.mark.parametrize(("kind", "start"), [(float, 3770.1), (np.float32, 1), (np.float32, 100)])
def test_digits_that_were_lost_before_the_noise_open_no_gap(kind, start):
    def shifted(values, rng):
        ends = np.array([0, *sorted(values), 1], kind) + kind(start)
        gaps = np.diff(ends).astype(float)
        at = rng.choice(len(gaps), p=gaps / gaps.sum())
        return float((ends[at] + ends[at + 1]) / 2 - start) + rng.uniform(-1, 1) * gaps[at] / 2

    values = np.random.default_rng(0).uniform(0, 1, (12, 4)).round(2).tolist()
    assert measured(shifted, [(x[:3], x) for x in values]).verdict == "not-refuted"

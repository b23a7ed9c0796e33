"""Loops that draw until they accept, and loops that only look like those."""

import math

import numpy as np
import pytest
from branching_support import measured, respond
from scipy import stats

from auditor.engines.branching import measuring
from auditor.model.errors import OutOfReach


def within(x, rng, low=-2, high=3):
    while True:
        noisy = x + rng.laplace(0, 2)
        if low <= noisy <= high:
            return noisy


def redrawn(x, rng):
    noisy = x + rng.laplace(0, 2)
    while noisy < -2 or noisy > 3:
        noisy = x + rng.laplace(0, 2)
    return noisy


def nested(x, rng):
    while (noisy := within(x, rng, high=math.inf)) > 3:
        pass
    return noisy


def through_a_closure(x, rng):
    def draw():
        return np.array([x]) + np.random.laplace(0, 2, 1)

    while True:
        if -2 <= (noisy := draw())[0] <= 3:
            return noisy


def in_a_for_loop(x, rng):
    for _ in (0, 0):
        while True:
            noisy = x + rng.laplace(0, 2)
            if -2 <= noisy <= 3:
                break
    return noisy


@pytest.mark.parametrize("mechanism", [within, redrawn, nested, through_a_closure, in_a_for_loop])
def test_the_chance_of_accepting_counts(mechanism):
    kept = [np.diff(stats.laplace(x, 2).cdf([-2, 3]))[0] for x in (0, 2)]
    epsilon = 1 + abs(math.log(kept[0] / kept[1]))
    found = measured(mechanism, [(0, 2)], epsilon=epsilon)
    assert found.verdict == "verified"
    assert found.lower.max() == pytest.approx(epsilon, abs=1e-9)
    assert measured(mechanism, [(0, 2)], epsilon=1).verdict == "violated"


def test_a_discrete_draw_until_it_differs():
    def mechanism(value, rng):
        if rng.random() < 0.5:
            return value
        while (other := int(rng.integers(4))) == value:
            pass
        return other

    found = measured(mechanism, epsilon=math.log(3))
    assert (found.verdict, found.lower.max()) == ("verified", pytest.approx(math.log(3)))


def test_truncated_noise_is_no_pure_mechanism():
    def mechanism(x, rng):
        return x + within(0, rng, -20, 20)

    assert measured(mechanism).verdict == "violated"
    assert measured(mechanism, delta=1e-4).verdict == "verified"


def counting(bit, rng):
    tries = 0
    while rng.random() < 0.5:
        tries += 1
    return ("leak", bit) if tries > 200 else respond(bit, rng)


def appending(bit, rng):
    tries = []
    while rng.random() < 0.5:
        tries.append(None)
    return ("leak", bit) if len(tries) > 200 else respond(bit, rng)


def consuming(bit, rng):
    left = iter(range(200))
    while rng.random() < 0.5:
        if next(left, None) is None:
            return "leak", bit
    return respond(bit, rng)


def enclosing(bit, rng):
    def counter(tries=0):
        def count():
            nonlocal tries
            tries += 1
            return tries

        return count

    count = counter()
    while rng.random() < 0.5:
        count()
    return ("leak", bit) if count() > 200 else respond(bit, rng)


TRIES = [0]


def sharing(bit, rng):
    while rng.random() < 0.5:
        TRIES[0] += 1
    many, TRIES[0] = TRIES[0] > 200, 0
    return ("leak", bit) if many else respond(bit, rng)


def limited(bit, rng):
    for _ in [0] * 200:
        if rng.random() < 0.5:
            return respond(bit, rng)
    return "leak", bit


def copying(bit, rng):
    def mark(held):
        while rng.random() < 0.5:
            held = list(held)
        held.append(bit)

    mark(shown := [])
    return respond(bit, rng) if shown else ("leak", bit)


def advancing(bit, rng):
    np.random.seed(0)
    while rng.random() < 0.5:
        np.random.random()
    return ("leak", bit) if np.random.random() > 0.99 else respond(bit, rng)


@pytest.mark.parametrize(
    "mechanism", [counting, appending, consuming, enclosing, sharing, limited, copying, advancing]
)
def test_a_loop_that_keeps_anything_is_not_summed(mechanism, monkeypatch):
    monkeypatch.setattr(measuring, "_WORK", 200_000)
    try:
        verdict = measured(mechanism).verdict
    except OutOfReach:
        verdict = None
    TRIES[0] = 0
    assert verdict != "verified"


def test_a_round_that_learns_of_an_earlier_draw_is_not_summed():
    def mechanism(x, rng):
        bar = rng.random()
        while rng.random() < 0.1 * bar:
            pass
        return bar < 0.5 + 0.1 * x

    found = measured(mechanism, delta=1e-3)
    truth = math.log(0.499 / 0.4)
    assert found.lower.max() - 1e-9 <= truth <= found.upper.max() + 1e-9


def test_a_loop_that_hardly_accepts_is_refused():
    def mechanism(x, rng):
        return x and within(x, rng, 1, 1 + 1e-9)

    with pytest.raises(OutOfReach, match="seldom"):
        measured(mechanism)

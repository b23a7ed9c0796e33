"""Each finding, on a broken function and on its honest twin."""

import inspect
import math
import os
import random
import statistics

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import auditor

PAIRS = [([0.5, 0.25], [0.5, 0.25, 1.0]), ([], [0.0])]


def traced(function, pairs=PAIRS, **options):
    result = auditor.audit(function, pairs, **{"epsilon": 1, "method": "trace"} | options)
    assert (result.verdict, result.witness) == ("not-refuted", None)
    return result.trace


def marked_line(function):
    lines, first = inspect.getsourcelines(function)
    return first + next(at for at, line in enumerate(lines) if line.rstrip().endswith("# here"))


def overspent(rows, broken):
    count = len(rows) + np.random.laplace(0, 2)
    total = sum(rows) + np.random.laplace(0, 1 if broken else 2)  # here
    return math.erf(total / count)


def scale(rows, rng, broken):
    return len(rows) + rng.laplace(0, 1 + broken * len(rows))  # here


def scaled_afterwards(rows, rng, broken):
    noise = rng.laplace(size=2)  # here
    return len(rows) + noise * (2 + broken * len(rows))


def control_flow(rows, rng, broken):
    groups = sorted(set(rows)) if broken else [0.0, 0.25, 0.5, 1.0]
    return sum([rows.count(each) + rng.laplace() for each in groups])  # here


def unnoised(rows, broken):
    total = sum(rows) + np.random.laplace()
    return total / max(len(rows) if broken else 3, 1)  # here


def reused(rows, rng, broken):
    noise = rng.laplace(0, 2)
    count = len(rows) + noise
    return count, 2 + (noise if broken else rng.laplace(0, 2))  # here


def noise_released(rows, rng, broken):
    noise = rng.laplace()
    return len(rows) + noise, math.tanh(noise if broken else 1)  # here


def seed_fixed(rows, broken):
    return len(rows) + np.random.default_rng(1 if broken else None).laplace()  # here


def half_released(rows, rng, broken):
    own, shared = rng.exponential(), rng.exponential()
    return len(rows) + (own - shared), shared * broken  # here


def halfway_released(rows, rng, broken):
    halfway = len(rows) + rng.exponential()
    return halfway - rng.exponential(), math.tanh(halfway if broken else 1)  # here


FINDINGS = {
    half_released: "unnoised",
    halfway_released: "unnoised",
    overspent: "overspent",
    scale: "scale",
    scaled_afterwards: "scale",
    control_flow: "control-flow",
    unnoised: "unnoised",
    reused: "reused",
    noise_released: "unnoised",
    seed_fixed: "unnoised",
}


@pytest.mark.parametrize("function", FINDINGS, ids=lambda each: each.__name__)
def test_a_finding_names_its_line_and_spares_the_honest_twin(function):
    broken, honest = (traced(function, params={"broken": each}) for each in (True, False))
    assert [(each.kind, each.line) for each in broken.findings] == [
        (FINDINGS[function], marked_line(function))
    ]
    assert broken.findings[0].file.endswith("test_findings.py")
    assert broken.findings[0].source.endswith("# here")
    assert (broken.accounted, honest.accounted, honest.findings) == (False, True, [])


HELD = np.random.default_rng()


def in_place(rows):
    cells = np.array([len(rows), 0.0])
    cells -= np.random.laplace(0, 1, 2)
    return cells


def cell_by_cell(rows, rng):
    return [value + noise for value, noise in zip([0, len(rows)], rng.laplace(size=2), strict=True)]


def add_noise(value):
    return value + np.random.laplace()


class Release:
    def __init__(self, rows):
        self.count = add_noise(len(rows))


P = -math.expm1(-1)
SPENDS_ONE = {
    "a numpy integer": lambda rows, rng: np.int64(len(rows)) + rng.laplace(),
    "a numpy float": lambda rows, rng: np.float64(len(rows)) - rng.laplace(),
    "the centre": lambda rows, rng: rng.laplace([len(rows), 0]),
    "a held generator": lambda rows: len(rows) + HELD.logistic(),
    "a seed": lambda rows, seed: len(rows) + np.random.RandomState(seed).laplace(),
    "scipy": lambda rows: len(rows) + stats.laplace.rvs(0, 1),
    "scipy's centre": lambda rows: stats.laplace(len(rows)).rvs(size=1),
    "two halves": lambda rows: len(rows) + random.expovariate(1) - random.expovariate(1),
    "geometric": lambda rows, rng: len(rows) + (rng.geometric(P, 1) - rng.geometric(P, 1)),
    "a column": lambda rows, rng: pd.Series([len(rows), 0]) + rng.laplace(size=2),
    "a callback": lambda rows: pd.Series([len(rows)]).map(add_noise),
    "a class": lambda rows: Release(rows).count,
    "a threshold": lambda rows, rng: rng.laplace() > len(rows),
    "a batch": lambda rows, rng, size: len(rows) + rng.laplace(size=(size, 1)),
    "a coin": lambda rows, rng: rng.random() < math.exp(-1 - len(rows)),
    "a choice": lambda rows, rng: rng.choice(2, p=[(p := math.exp(-1 - len(rows))), 1 - p]),
    "noisy max": lambda rows, rng: np.argmax([len(rows)] * 4 + [0] + rng.gumbel(size=5)),
    "short floats": lambda rows, rng: np.float32([3e6 + len(rows)]) + rng.laplace(size=1),
    "in place": in_place,
    "cell by cell": cell_by_cell,
}


@pytest.mark.parametrize("name", SPENDS_ONE)
def test_noise_is_seen_however_it_is_written(name):
    trace = traced(SPENDS_ONE[name])
    assert (trace.spent, trace.accounted) == (pytest.approx(1), True)
    assert traced(SPENDS_ONE[name], claim=0.9).findings[0].kind == "overspent"


def test_scores_that_are_shown_are_no_selection():
    trace = traced(lambda rows, rng: np.max([len(rows)] * 4 + [0] + rng.laplace(size=5)))
    assert trace.spent == pytest.approx(4)


def test_gaussian_noise_composes_tightly():
    def mechanism(rows):
        return [len(rows) + random.gauss(0, 2) for _ in range(4)]

    trace = traced(mechanism, delta=1e-5)
    assert trace.spent == pytest.approx(4.377178, abs=1e-5)
    assert [(x.noise, x.calls, x.moved, x.scale) for x in trace.sites] == [("gaussian", 4, 1, 2)]
    assert traced(mechanism).spent == math.inf


@pytest.mark.parametrize("law", ["gumbel", "exponential"])
def test_a_selection_needs_the_long_tail_of_its_noise(law):
    def least(rows, rng, sign):
        return np.argmin([len(rows), 0, 0, 0] + sign * getattr(rng, law)(size=4))

    assert [traced(least, params={"sign": each}).accounted for each in (-1, 1)] == [True, False]


def test_one_uniform_against_several_chances_is_one_choice():
    def pick(rows, rng):
        chances = [0.3, 0.3, 0.4] if len(rows) % 2 else [0.35, 0.01, 0.64]
        return int((rng.random() > np.cumsum(chances)).sum())

    assert traced(pick).spent == pytest.approx(math.log(30))


def test_a_large_value_hides_no_small_change():
    beside = traced(lambda rows, rng: (1e15 + rng.laplace(), len(rows)))
    assert [each.kind for each in beside.findings] == ["unnoised"]
    assert traced(lambda rows, rng: 10**15 + len(rows) + rng.laplace()).spent == 1


def test_statistics_takes_a_traced_draw():
    trace = traced(lambda rows, rng: statistics.mean([rng.laplace()]) - len(rows))
    assert "cannot account for" in " ".join(trace.incomplete)


def seeded_twice(rows, seed):
    return [each + np.random.default_rng(seed).laplace() for each in (len(rows), 1)]


def state_restored(rows):
    state = np.random.get_state()
    count = len(rows) + np.random.laplace()
    np.random.set_state(state)
    return count, 1 + np.random.laplace()


def counted_into_noise(rows, rng):
    cells = rng.laplace(size=2)
    for row in rows:
        cells[int(row > 0.4)] += 1
    return cells


UNSEEN = {
    "one seed twice": seeded_twice,
    "a state that is restored": state_restored,
    "counts added to the noise": counted_into_noise,
    "the system's": lambda rows: len(rows) + int.from_bytes(os.urandom(2)),
    "a library's": lambda rows: len(rows) * len(pd.Series([1, 2]).sample(1)),
    "an unknown law": lambda rows, rng: len(rows) + rng.standard_t(3),
    "noise made by hand": lambda rows, rng: len(rows) + math.log(rng.random() / rng.random()),
    "randomised response": lambda rows, rng: len(rows) % 2 ^ (rng.random() < 0.3),
    "a random sign": lambda rows, rng: len(rows) + rng.choice([-1, 1]) * rng.exponential(),
}


@pytest.mark.parametrize("name", UNSEEN)
def test_randomness_that_is_not_understood_gives_no_finding(name):
    trace = traced(UNSEEN[name])
    assert (trace.accounted, trace.findings) == (None, [])
    assert trace.incomplete


def test_the_function_is_as_it_was_after_a_trace_that_raises():
    def mechanism(rows):
        return add_noise(len(rows)) + rows.no_such_thing(1)

    codes, state = (mechanism.__code__, add_noise.__code__), random.getstate()
    with pytest.raises(auditor.AuditError, match="no_such_thing"):
        traced(mechanism)
    assert mechanism.__code__ is codes[0]
    assert add_noise.__code__ is codes[1]
    assert random.getstate() == state

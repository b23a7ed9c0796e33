"""The stand-in generator against numpy's own, and against closed forms."""

import bisect
import math
from collections import Counter

import numpy as np
import pytest
from branching_support import log_law, state_number
from scipy import stats

from auditor.engines.branching.context import Context
from auditor.subjects.outputs.lazy import Raised

GRID = np.arange(6).reshape(2, 3)


def shuffled(rng, value, **options):
    assert rng.shuffle(value, **options) is None
    return value


def permuted_in_place(rng):
    grid = GRID.copy()
    assert rng.permuted(grid, axis=0, out=grid) is grid
    return grid


def twice(draw, *marks):
    return [draw < mark for mark in marks]


def through_a_view(rng):
    noise = rng.laplace(size=2)
    view = noise[:1]
    view += 1
    noise[1] *= -2
    return noise > 0.5


DRAWS = [
    lambda rng: rng.integers(3),
    lambda rng: rng.integers(-1, 1, endpoint=True, dtype=np.int8),
    lambda rng: rng.integers(2, dtype=bool),
    lambda rng: rng.integers(2, dtype=int),
    lambda rng: rng.integers(2**64 - 2, 2**64, size=2, dtype=np.uint64),
    lambda rng: rng.integers([0, 5], [[2], [7]][1]),
    lambda rng: rng.integers(2, size=()),
    lambda rng: rng.integers(2, size=(0, 3)),
    lambda rng: rng.choice(3),
    lambda rng: rng.choice(3, p=[0.2, 0, 0.8]),
    lambda rng: rng.choice(3, replace=False),
    lambda rng: rng.choice(["a", "bc"], size=(1, 2), p=[0.3, 0.7]),
    lambda rng: rng.choice([None, "x", 1.5]),
    lambda rng: rng.choice([4, 5], size=()),
    lambda rng: rng.choice(4, 2, replace=False),
    lambda rng: rng.choice(4, 3, replace=False, shuffle=False),
    lambda rng: rng.choice(4, 3, replace=False, p=[0.6, 0.25, 0.1, 0.05]),
    lambda rng: rng.choice(GRID),
    lambda rng: rng.choice(GRID, 2, axis=1, replace=False),
    lambda rng: rng.permutation(3),
    lambda rng: rng.permutation(["a", "b", "a"]),
    lambda rng: rng.permutation(GRID, axis=1),
    lambda rng: rng.permuted(GRID, axis=1),
    lambda rng: rng.permuted(GRID[:, :2].T),
    permuted_in_place,
    lambda rng: shuffled(rng, [1, [2], "3"]),
    lambda rng: shuffled(rng, GRID.copy(), axis=1),
    lambda rng: rng.binomial(5, 0.3),
    lambda rng: rng.binomial([1, 2, 3], [0.5, 1, 0]),
    lambda rng: rng.multinomial(3, [0.2, 0.5, 0.3]),
    lambda rng: rng.multinomial(2, [0.2, 0.3, 0.1]),
    lambda rng: rng.multinomial([1, 2], [0.25, 0.75]),
    lambda rng: rng.hypergeometric(3, 2, 4),
    lambda rng: rng.hypergeometric([3, 1], 4, 2),
    lambda rng: rng.geometric(0.6),
    lambda rng: rng.geometric([1, 0.9]),
    lambda rng: rng.poisson(1.5),
    lambda rng: rng.poisson([0, 0.2]),
    lambda rng: rng.random() < 0.3,
    lambda rng: rng.random() < np.float64(0.3),
    lambda rng: np.float64(0.3) >= 1 - rng.random(),
    lambda rng: twice(rng.random(), 0.5, 0.2, 0.7, 0.5, math.nan, math.inf),
    lambda rng: twice(2 - 3 * rng.uniform(-1, 2), 0, 1),
    lambda rng: twice(rng.laplace(1, 2) / -4, -1, 0.5),
    lambda rng: twice(-rng.exponential(2), -1, -3, 1),
    lambda rng: twice(rng.normal(1, 2) - 1, -1, 2),
    lambda rng: twice(rng.standard_normal(), -1, 0.5),
    lambda rng: twice(rng.standard_exponential(), 0.5),
    lambda rng: twice(rng.standard_cauchy(), -2, 1),
    lambda rng: twice(rng.logistic(1, 2), -1, 2),
    lambda rng: twice(rng.gumbel(1, 2), 0, 3),
    lambda rng: rng.laplace(3, 0),
    lambda rng: rng.laplace() * 0,
    lambda rng: math.nan + rng.laplace(),
    lambda rng: abs(rng.laplace(0.3)) < 1,
    lambda rng: 0.2 < rng.random() < 0.5,
    lambda rng: isinstance(rng.random(), float) and isinstance(rng.random(1), np.ndarray),
    lambda rng: np.where(rng.random(2) < [0.2, 0.9], "yes", "no"),
    lambda rng: np.where([True, False], rng.normal(size=2), 1) > 0.5,
    lambda rng: np.abs(np.array([1, 2]) + rng.laplace(0, [1, 2])) > 2,
    lambda rng: rng.random(2)[:, None] < np.array([0.3, 0.6]),
    lambda rng: np.array([0.0, 1.0]) > rng.laplace(),
    lambda rng: np.array([rng.laplace(), 1 + rng.laplace()]) > 0,
    lambda rng: [x > 0.5 for x in rng.random(2)] + [x > 0.5 for x in rng.random(1).tolist()],
    lambda rng: np.searchsorted([0.1, 0.5, 0.9], rng.random()),
    lambda rng: np.searchsorted([0.1, 0.5], rng.random(2), side="right"),
    lambda rng: np.array([0.1, 0.5, 1]).searchsorted(rng.random()),
    lambda rng: np.digitize(rng.normal(), [-1, 1]),
    lambda rng: bisect.bisect([0.1, 0.5, 0.9], rng.random()),
    lambda rng: int(rng.uniform(-2.5, 2.5)),
    lambda rng: math.floor(rng.laplace()),
    lambda rng: math.ceil(rng.normal()),
    lambda rng: rng.uniform(-3, 3) // 2,
    lambda rng: round(rng.uniform(-0.2, 0.2), 1),
    lambda rng: round(min(max(rng.laplace(), -1), 2)),
    lambda rng: np.round(np.clip(rng.laplace(size=2), -1, 1)),
    lambda rng: np.floor(rng.uniform(-1, 2)),
    lambda rng: (rng.random(2) * 3).astype(int),
    lambda rng: np.sign(rng.normal(1)),
    through_a_view,
    lambda rng: np.random.default_rng(rng).integers(2) + isinstance(rng, np.random.Generator),
    lambda rng: stats.binom.rvs(2, 0.3, random_state=rng),
    # numpy's own errors.
    lambda rng: rng.integers(0),
    lambda rng: rng.choice(2, p=[0.5, 0.6]),
    lambda rng: rng.choice(2, 3, replace=False),
    lambda rng: rng.laplace(0, -1),
    lambda rng: rng.binomial(1, math.nan),
    lambda rng: rng.shuffle((1, 2)),
]


@pytest.mark.parametrize("draw", DRAWS)
def test_each_draw_has_numpys_law_and_types(draw):
    def real(rng):
        try:
            return draw(rng)
        except (ValueError, TypeError) as error:
            return Raised(type(error).__name__, error)

    context, rng, runs = Context(math.inf, float_bits=True), np.random.default_rng(1), 1000
    law = log_law(draw, context)
    seen = Counter(state_number(real(rng), context) for _ in range(runs))
    assert set(seen) <= set(law)
    chances, counts = np.exp(list(law.values())).clip(0, 1), np.array([seen[o] for o in law])
    tails = stats.binom.cdf(counts, runs, chances), stats.binom.sf(counts - 1, runs, chances)
    assert np.min(tails) > 1e-6


@pytest.mark.parametrize(
    ("event", "expected"),
    [
        (lambda rng: rng.random() < 1e-300, math.log(1e-300)),
        (lambda rng: rng.random() < 1e-200 and rng.random() < 1e-200, -400 * math.log(10)),
        (lambda rng: 1 - rng.random() < 1e-12, math.log(1e-12)),
        (lambda rng: rng.laplace() > 2000, -2000 - math.log(2)),
        (lambda rng: -902 < rng.laplace() < -900, -900 + math.log((1 - math.exp(-2)) / 2)),
        (lambda rng: abs(rng.laplace()) < 1e-30, math.log(1e-30)),
        (lambda rng: abs(rng.normal()) < 1e-3, math.log(math.erf(1e-3 / math.sqrt(2)))),
        (lambda rng: rng.normal() < -60, stats.norm.logcdf(-60)),
        (lambda rng: rng.exponential() < 1e-40, math.log(1e-40)),
        (lambda rng: rng.logistic() > 900, -900),
        (lambda rng: rng.gumbel() > 900, -900),
        (lambda rng: rng.gumbel() < -6, -math.exp(6)),
        (
            lambda rng: 0.5 < rng.gumbel() < 0.501,
            math.log(np.diff(stats.gumbel_r.cdf([0.5, 0.501]))[0]),
        ),
        (lambda rng: rng.standard_cauchy() > 1e30, -math.log(math.pi * 1e30)),
        (lambda rng: rng.choice(2, p=[1, 1e-300]) == 1, math.log(1e-300)),
        (lambda rng: rng.binomial(40, 1e-10) == 40, -400 * math.log(10)),
        (lambda rng: rng.poisson(30) == 41, stats.poisson.logpmf(41, 30)),
        (lambda rng: rng.hypergeometric(30, 20, 15) == 2, stats.hypergeom.logpmf(2, 50, 30, 15)),
        (lambda rng: rng.multinomial(1, [1, 1e-30])[1] == 1, math.log(1e-30)),
    ],
)
def test_probabilities_are_accurate_far_into_the_tails(event, expected):
    context = Context(math.inf, float_bits=True)
    law = log_law(lambda rng: bool(event(rng)), context)
    assert law[state_number(True, context)] == pytest.approx(expected, rel=1e-12)

"""Exact figures for continuous noise, against closed forms and separate quadrature."""

import itertools
import math

import numpy as np
import pytest
from branching_support import measured
from scipy import optimize, stats

import auditor

INF = math.inf


def patterns(n):
    ones, half, rest = [1] * n, n // 2, n - n // 2
    others = [[0, *ones[1:]], [2, *ones[1:]], [2] + [0] * (n - 1), [0] + [2] * (n - 1)]
    others += [[2] * half + [0] * rest, [2] * n, [0] * n]
    return [*((ones, each) for each in others), ([1] * half + [0] * rest, [0] * half + [1] * rest)]


def assert_exact(found, epsilon, tolerance=1e-8):
    assert found.lower.max() == pytest.approx(epsilon, abs=tolerance)
    assert found.upper.max() == pytest.approx(epsilon, abs=tolerance)


def by_a_loop(values):
    best = 0
    for place, value in enumerate(values):
        if value > values[best]:
            best = place
    return best


@pytest.mark.parametrize(
    ("law", "pick", "epsilon"),
    [
        ("laplace", np.argmax, 0.0946149053),
        ("laplace", by_a_loop, 0.0946149053),
        ("laplace", lambda values: int(np.argsort(values)[-1]), 0.0946149053),
        ("laplace", lambda values: max(range(5), key=values.__getitem__), 0.0946149053),
        ("exponential", np.argmax, 0.1),
        ("laplace", max, 0.25),
        ("exponential", np.max, INF),
    ],
)
def test_noisy_max(law, pick, epsilon):
    def mechanism(scores, rng):
        return pick([score + getattr(rng, law)(scale=20) for score in scores])

    assert_exact(measured(mechanism, patterns(5), epsilon=0.1), epsilon)


def sparse_vector(threshold, scales, hits=1, release=lambda noisy, rng, query: True):
    def mechanism(queries, rng):
        bar, answers, left = threshold + rng.laplace(0, scales[0]), [], hits
        for query in queries:
            noisy = query + rng.laplace(0, scales[1])
            if noisy < bar:
                answers.append(False)
                continue
            answers.append(release(noisy, rng, query))
            if not (left := left - 1):
                break
        return answers

    return mechanism


@pytest.mark.parametrize(
    ("mechanism", "epsilon"),
    [
        (sparse_vector(0.5, (20, 40)), 0.0885257680),
        (sparse_vector(1, (20, 40)), 0.0882304223),
        (sparse_vector(1, (20, 20), release=lambda noisy, rng, query: noisy), 0.5),
        (sparse_vector(1, (40, 40 / 3)), 0.1724706994),
        (sparse_vector(1, (20, 0), hits=10), INF),
    ],
    ids=[f"svt{n}" for n in range(1, 6)],
)
def test_sparse_vector(mechanism, epsilon):
    found = measured(mechanism, patterns(10), epsilon=0.1)
    assert_exact(found, epsilon)
    assert found.verdict == ("verified" if epsilon <= 0.1 else "violated")


def test_sparse_vector_that_never_stops():
    def svt6(queries, rng):
        return rng.laplace(queries, 20) >= rng.laplace(1, 20)

    assert_exact(measured(svt6, patterns(10)[4:5], epsilon=0.1), 0.4200315445)


def test_sparse_vector_with_fresh_answers():
    mechanism = sparse_vector(1, (30, 120), 2, lambda _, rng, query: query + rng.laplace(0, 60))
    assert_exact(measured(mechanism, patterns(10), epsilon=0.1), 0.0805, 5e-5)


def test_two_released_hits_lose_most_at_their_centres():
    mechanism = sparse_vector(1, (20, 40), 2, lambda noisy, rng, query: noisy)
    assert_exact(measured(mechanism, [([1] * 5, [2, 2, 2, 0, 0])], epsilon=0.1), 5 / 40, 1e-6)


def gaussian_sparse_vector(queries, rng):
    bar = rng.normal(0, 4)
    return next((n for n, query in enumerate(queries) if query + rng.normal(0, 8) < bar), None)


def test_gaussian_sparse_vector():
    assert_exact(measured(gaussian_sparse_vector, [([0] * 25, [0] * 24 + [1])]), 0.20967, 5e-6)
    every = list(itertools.combinations(map(list, itertools.product((0, 1), repeat=5)), 2))
    assert_exact(measured(gaussian_sparse_vector, every), 0.42848, 5e-6)


def gaussian_delta(distance, epsilon):
    above, below = stats.norm.cdf(np.array([0.5, -0.5]) * distance - epsilon / distance)
    return above - math.exp(epsilon) * below


def gaussian_epsilon(distance, delta):
    return optimize.brentq(lambda e: gaussian_delta(distance, e) - delta, 0, 100, xtol=1e-12)


@pytest.mark.parametrize(
    ("mechanism", "distance"),
    [
        (lambda x, rng: x + rng.normal(), 1),
        (lambda x, rng: rng.normal([x, 2 * x, -2 * x], 3), 1),
        (lambda x, rng: rng.multivariate_normal([x, x], [[1, 1], [1, 2]]), 1),
        (lambda x, rng: x + rng.normal(0, 3) + rng.normal(0, 4), 0.2),
        (lambda x, rng: np.cumsum(x + rng.normal(0, 2, 4)), 1),
        (lambda x, rng: x + np.array([[1, 0], [1, 1]]) @ rng.normal(size=2), 1),
    ],
)
def test_gaussian_noise(mechanism, distance):
    found = measured(mechanism, delta=1e-5)
    assert_exact(found, gaussian_epsilon(distance, 1e-5), 1e-6)
    for bound in (found["delta"].lower, found["delta"].upper):
        assert bound == pytest.approx(gaussian_delta(distance, 1), rel=1e-6)
    assert gaussian_epsilon(1, 1e-5) == pytest.approx(4.377178, abs=1e-6)


@pytest.mark.parametrize("claimed", [0.1, 0.6, 0.99])
def test_the_curve_of_laplace_noise(claimed):
    found = measured(lambda x, rng: x + rng.laplace(), epsilon=claimed)
    assert_exact(found, 1)
    for bound in (found["delta"].lower, found["delta"].upper):
        assert bound == pytest.approx(-math.expm1((claimed - 1) / 2), rel=1e-8)


@pytest.mark.parametrize(
    ("mechanism", "epsilon"),
    [
        (lambda x, rng: x + rng.laplace(0, 200, 20), 0.1),
        (lambda x, rng: np.cumsum(x + rng.laplace(0, 10, 10)), 1),
        (lambda x, rng: {"count": x + rng.logistic(0, 2), "sum": 3 * x + rng.laplace(0, 6)}, 1),
        (lambda x, rng: x + rng.exponential(2) - rng.exponential(2), 0.5),
        (lambda x, rng: x + stats.laplace.ppf(rng.random(), scale=2), 0.5),
        (lambda x, rng: stats.logistic(x, 2).ppf(rng.random()), 0.5),
        (lambda x, rng: x + stats.dlaplace.rvs(0.3), 0.3),
        (lambda x, rng: np.convolve([1, 1], x + rng.laplace(0, 2, 2)), 1),
        (lambda x, rng: np.triu(x + rng.laplace(0, 3, (2, 2))), 1),
        (lambda x, rng: x + rng.choice([-1, 1]) * rng.exponential(2), 0.5),
        (lambda x, rng: x + 2 * math.log(rng.random() / rng.random()), 0.5),
        (lambda x, rng: x + rng.geometric(0.2) - rng.geometric(0.2), -math.log(0.8)),
        (lambda x, rng: round(x + rng.laplace(0, 0.5)), 2),
        (lambda x, rng: max(0, x + rng.laplace()), 1),
        (lambda x, rng: y if (y := x + rng.laplace()) > 3 else None, 1),
        (lambda x, rng: x * (rng.random() < 0.25) + rng.laplace(), math.log(0.75 + math.e / 4)),
        (lambda x, rng: np.argmax(rng.gumbel([x, 0])), math.log((1 + math.e) / 2)),
        (lambda x, rng: sorted(x + rng.laplace(0, 3, 3)), 1),
    ],
)
def test_pure_losses(mechanism, epsilon):
    found = measured(mechanism, epsilon=epsilon)
    assert_exact(found, epsilon)
    assert found.verdict == "verified"
    assert measured(mechanism, epsilon=0.999 * epsilon).verdict == "violated"


def test_noise_from_an_inverse_distribution_function():
    def mechanism(count, rng):
        u = rng.random() - 0.5
        return count - 2 * math.copysign(1, u) * math.log(1 - 2 * abs(u))

    assert_exact(measured(mechanism), 0.5)


def test_a_clamped_geometric():
    def mechanism(count, rng):
        return min(max(count + rng.geometric(1 / 9) - rng.geometric(1 / 9), 0), 5)

    assert_exact(measured(mechanism, [(1, 0), (1, 2)]), math.log(9 / 8))


@pytest.mark.parametrize(("flip", "report"), [(0.95, (0, 1)), (0.75, (0.45, 0.55))])
def test_independent_bits_are_composed(flip, report):
    def rappor(bits, rng):
        kept = np.where(rng.random(20) < flip, rng.random(20) < 0.5, np.array(bits, dtype=bool))
        return rng.random(20) < np.where(kept, report[1], report[0])

    set_, unset = (np.interp(p, (0, 1), report) for p in (1 - flip / 2, flip / 2))
    pair = [1] * 3 + [0] * 17, [0] * 17 + [1] * 3
    assert_exact(measured(rappor, [pair]), 6 * math.log(set_ / unset))


def test_the_top_two_with_gumbel_noise_are_two_exponential_mechanisms():
    def law(scores):
        w = np.exp(scores)
        pairs = itertools.permutations(range(4), 2)
        return np.array([w[i] / w.sum() * w[j] / (w.sum() - w[i]) for i, j in pairs])

    a, b = [0, 1, 2, 0], [1, 0, 1, 1]
    found = measured(lambda s, rng: np.argsort(s + rng.gumbel(size=4))[::-1][:2].tolist(), [(a, b)])
    assert_exact(found, np.abs(np.log(law(a) / law(b))).max())


def test_a_large_histogram():
    pair = [0] * 2000, [0] * 1999 + [1]
    assert_exact(measured(lambda cells, rng: cells + rng.laplace(size=2000), [pair]), 1)


@pytest.mark.parametrize(
    ("scale", "claim", "figure", "expected"),
    [
        (2.61, (1, 1e-5), "epsilon", 1.48),
        (math.sqrt(2 * math.log(1.25e5)) / 10, (10, 1e-5), "delta", 2.27e-5),
    ],
)
def test_a_gaussian_scale_that_is_too_small(scale, claim, figure, expected):
    def count(rows):
        return len(rows) + np.random.normal(0, scale)

    result = auditor.audit(count, "finite-records", epsilon=claim[0], delta=claim[1])
    assert (result.verdict, result.method) == ("violated", "exact")
    assert getattr(result, figure).lower == pytest.approx(expected, rel=4e-3)
    assert result.witness.p_a > math.exp(claim[0]) * result.witness.p_b + claim[1]

"""Correct private functions as people write them, each with a true claim. None suits the engine."""

import copy
import dataclasses
import functools
import hashlib
import heapq
import itertools
import logging
import math
import random
import secrets
import statistics
from collections import Counter, defaultdict, namedtuple

import numpy as np
import pandas as pd
from scipy import special, stats

Claim = namedtuple("Claim", "function pairs epsilon delta tight options")
CLAIMS = {}


def claim(pairs, epsilon=1.0, delta=0.0, tight=True, **options):
    """A claim is tight if these pairs break 0.8 of its ε."""

    def listed(function):
        CLAIMS[function.__name__] = Claim(function, pairs, epsilon, delta, tight, options)
        return function

    return listed


def each_side(convert, pairs):
    return [(convert(a), convert(b)) for a, b in pairs]


def one_more(rows, *extras):
    return [(rows, [*rows, extra]) for extra in extras]


CITIES, PLANS = ["Oslo", "Lima", "Pune"], ["free", "paid"]
AGES = one_more([20, 35, 70], 100, 250, 0)
SWAPPED = [([0, 35, 70], [100, 35, 70]), ([20, 35, -5], [20, 35, 250])]
VISITS = one_more(["Oslo", "Lima", "Oslo"], "Oslo", "Pune")
PEOPLE = one_more(
    [{"city": "Oslo", "plan": "free", "age": 20}, {"city": "Lima", "plan": "paid", "age": 70}],
    {"city": "Oslo", "plan": "paid", "age": 100},
    {"city": "Pune", "plan": "free", "age": 130},
)
FRAMES = each_side(pd.DataFrame, PEOPLE)
STREAM = [([0, 0, 1, 1], [1, 0, 1, 1]), ([1, 0, 0, 1], [1, 0, 1, 1])]
SCORES = [([0, 8, 8], [1, 7, 7]), ([1, 1, 1], [2, 0, 1])]
VOTES = [([0, 4, 4], [1, 4, 4]), ([1, 4, 4], [1, 5, 5])]
QUERIES = [([1, 1, 1, 1], [2, 2, 2, 0]), ([1, 1, 1, 1], [0, 0, 2, 2])]
POINTS = each_side(np.array, one_more([[0.3, 0.1], [-2.0, 1.0]], [3.0, 4.0]))
BIT, ITEM = [(0, 1)], [(0, 1), (1, 3)]
SIGMA = 3.7307  # the least that gives (1, 1e-5) at sensitivity 1, rounded up


# Counts, sums and means
@claim("records")
def count(rows, epsilon):
    return len(rows) + np.random.laplace(0, 1 / epsilon)


@claim(AGES)
def count_where(ages, epsilon):
    return sum(1 for age in ages if age >= 65) + np.random.laplace(loc=0, scale=1 / epsilon)


@claim(AGES)
def count_as_location(ages, epsilon, seed=None):
    return np.random.default_rng(seed).laplace(len(ages), 1 / epsilon)


@claim(AGES)
def count_random_state(ages, epsilon, random_state=None):
    return len(ages) + np.random.RandomState(random_state).laplace(scale=1 / epsilon)


@claim(AGES)
def count_scipy(ages, epsilon):
    return len(ages) + stats.laplace.rvs(scale=1 / epsilon)


@claim(AGES)
def count_frozen_law(ages, epsilon, rng):
    return stats.laplace(loc=len(ages), scale=1 / epsilon).rvs(random_state=rng)


@claim(AGES)
def count_inverse_cdf(ages, epsilon):
    u = np.random.uniform(-0.5, 0.5)
    return len(ages) - np.sign(u) * np.log(1 - 2 * abs(u)) / epsilon


@claim(AGES)
def count_inverse_cdf_branches(ages, epsilon):
    u = random.random()
    noise = math.log(2 * u) if u < 0.5 else -math.log(2 * (1 - u))
    return len(ages) + noise / epsilon


@claim(AGES)
def count_copysign(ages, epsilon):
    u = random.SystemRandom().random() - 0.5
    return len(ages) - math.copysign(1 / epsilon, u) * math.log1p(-2 * abs(u))


@claim(AGES)
def count_ppf(ages, epsilon, rng):
    return len(ages) + stats.laplace.ppf(rng.random(), scale=1 / epsilon)


@claim(AGES)
def count_two_exponentials(ages, epsilon):
    return len(ages) + random.expovariate(epsilon) - random.expovariate(epsilon)


@claim(AGES)
def count_signed_exponential(ages, epsilon):
    return len(ages) + random.choice([-1, 1]) * random.expovariate(epsilon)


@claim(AGES)
def count_logistic(ages, epsilon, rng):
    return len(ages) + rng.logistic(0, 1 / epsilon)


@claim(AGES)
def count_batched(ages, rng, size, epsilon):
    return len(ages) + rng.laplace(0, 1 / epsilon, size)


@claim("finite-records", bounds=(0, 100))
def clipped_sum(rows, epsilon):
    return np.clip(rows, 0, 100).sum() + np.random.laplace(0, 100 / epsilon)


@claim("records", bounds=(0, 100))
def sum_without_nan(rows, epsilon):
    total = 0.0
    for row in rows:
        if not math.isnan(row):
            total += min(max(row, 0), 100)
    total += np.random.laplace(scale=100 / epsilon)
    return total


@claim(SWAPPED)
def mean_of_known_size(ages, epsilon):
    return np.mean(np.clip(ages, 0, 100)) + np.random.laplace(0, 100 / (len(ages) * epsilon))


@claim(AGES, tight=False)
def mean_as_ratio(ages, epsilon):
    total = np.clip(ages, 0, 100).sum() + np.random.laplace(0, 200 / epsilon)
    return total / (len(ages) + np.random.laplace(0, 2 / epsilon))


@claim(AGES, tight=False)
def mean_guarded(ages, epsilon, rng):
    total = sum(min(max(age, 0), 100) - 50 for age in ages) + rng.laplace(0, 100 / epsilon)
    size = max(1.0, len(ages) + rng.laplace(0, 2 / epsilon))
    return float(np.clip(50 + total / size, 0, 100))


@claim(SWAPPED, tight=False)
def standard_deviation(ages, epsilon, rng):
    x = np.clip(ages, 0, 100) / 100
    first, second = (np.mean(x**k) + rng.laplace(0, 2 / (len(x) * epsilon)) for k in (1, 2))
    return 100 * math.sqrt(max(second - first**2, 0))


@claim(AGES)
def spawned_sum_and_count(ages, epsilon, seed=None):
    first, second = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(2))
    total = np.clip(ages, 0, 100).sum() + first.laplace(0, 200 / epsilon)
    return {"sum": total, "count": len(ages) + second.laplace(0, 2 / epsilon)}


@claim(AGES)
def spawned_per_query(ages, epsilon, rng):
    limits = zip((18, 40, 65), rng.spawn(3), strict=True)
    return [sum(a > low for a in ages) + own.laplace(0, 3 / epsilon) for low, own in limits]


@claim(SWAPPED)
def sample_and_aggregate(ages, epsilon):
    answers = [np.clip(np.median(chunk), 0, 100) for chunk in np.array_split(ages, 3)]
    return statistics.fmean(answers) + np.random.laplace(0, 100 / (3 * epsilon))


@claim(AGES, epsilon=math.log(1 + 0.5 * (math.e - 1)))
def subsampled_count(ages):
    return len([age for age in ages if random.random() < 0.5]) + np.random.laplace(0, 1)


# Gaussian noise
@claim(AGES, epsilon=0.5, delta=1e-5, tight=False)
def gaussian_classic(ages, epsilon, delta):
    return len(ages) + np.random.normal(0, np.sqrt(2 * np.log(1.25 / delta)) / epsilon)


@claim(AGES, delta=1e-5)
def gaussian_stdlib(ages):
    return random.gauss(len(ages), SIGMA)


@claim(AGES, delta=1e-5)
def gaussian_scipy_sum(ages):
    return np.clip(ages, 0, 100).sum() + stats.norm.rvs(scale=100 * SIGMA)


@claim(VISITS, delta=1e-5)
def gaussian_histogram(visits):
    return np.array([visits.count(city) for city in CITIES]) + SIGMA * np.random.randn(3)


@claim(AGES, delta=1e-5, tight=False)
def gaussian_zcdp(ages, epsilon, delta, rng):
    rho = (math.sqrt(epsilon - math.log(delta)) - math.sqrt(-math.log(delta))) ** 2
    return [sum(a > low for a in ages) + rng.normal(0, math.sqrt(1 / rho)) for low in (18, 65)]


@claim(POINTS, delta=1e-5)
def gaussian_multivariate(points, rng):
    clipped = points / np.maximum(1, np.linalg.norm(points, axis=1, keepdims=True))
    return rng.multivariate_normal(clipped.sum(axis=0), SIGMA**2 * np.eye(2))


@claim(POINTS, delta=1e-5)
def gradient_step(points, rng):
    weights, total = np.array([0.5, -0.5]), np.zeros(2)
    for x in points:
        gradient = (weights @ x - 1) * x
        total += gradient / max(1, np.linalg.norm(gradient))
    total += rng.normal(0, SIGMA, size=total.shape)
    weights -= 0.1 * total / 32
    return weights


@claim(POINTS, delta=1e-5, tight=False)
def two_gradient_steps(points, rng):
    weights = np.zeros(2)
    for _ in range(2):
        gradients = weights - points
        gradients /= np.maximum(1, np.linalg.norm(gradients, axis=1))[:, None]
        weights = weights - 0.1 * (gradients.sum(0) + rng.normal(0, SIGMA * 2**0.5, 2))
    return weights


@claim(POINTS, delta=1e-5)
def covariance(points, rng):
    x = points / np.maximum(1, np.linalg.norm(points, axis=1, keepdims=True))
    noise = SIGMA * rng.standard_normal((2, 2))
    return x.T @ x + np.triu(noise) + np.triu(noise, 1).T


# Whole-number noise
@claim(AGES)
def two_geometrics(ages, epsilon):
    p = 1 - np.exp(-epsilon)
    return len(ages) + np.random.geometric(p) - np.random.geometric(p)


@claim(AGES)
def discrete_laplace_scipy(ages, epsilon):
    return len(ages) + stats.dlaplace.rvs(epsilon)


@claim(VISITS)
def geometric_histogram(visits, epsilon, rng):
    counts, p = np.array([visits.count(city) for city in CITIES]), -math.expm1(-epsilon)
    counts += rng.geometric(p, 3) - rng.geometric(p, 3)
    return np.maximum(counts, 0)


@claim(AGES)
def geometric_by_coins(ages, epsilon):
    while True:
        sign, size = random.choice((-1, 1)), 0
        while random.random() < math.exp(-epsilon):
            size += 1
        if size or sign == 1:
            return len(ages) + sign * size


@claim(AGES)
def geometric_by_floor(ages, epsilon):
    up, down = (math.floor(-math.log(1 - random.random()) / epsilon) for _ in range(2))
    return len(ages) + up - down


@claim(AGES, delta=1e-4)
def bounded_discrete_laplace(ages, epsilon):
    support = range(-10, 11)
    return len(ages) + random.choices(support, [math.exp(-epsilon * abs(k)) for k in support])[0]


@claim(AGES, delta=1e-5)
def discrete_gaussian(ages, rng):
    support = np.arange(-40, 41)
    weights = np.exp(-(support**2) / (2 * 3.8**2))
    return len(ages) + rng.choice(support, p=weights / weights.sum())


@claim(AGES, delta=1e-3, tight=False)
def binomial_noise(ages, rng):
    return len(ages) + rng.binomial(100, 0.5) - 50


@claim(AGES, delta=1e-3, tight=False)
def skellam_noise(ages, rng):
    return len(ages) + rng.poisson(10) - rng.poisson(10)


# Histograms
@claim(AGES)
def numpy_histogram(ages, epsilon):
    counts, edges = np.histogram(ages, bins=4, range=(0, 100))
    return counts + np.random.laplace(0, 1 / epsilon, counts.shape), edges


@claim(AGES)
def histogram_in_place(ages, epsilon, rng):
    counts = np.bincount(np.clip(ages, 0, 99) // 25, minlength=4).astype(float)
    counts += rng.laplace(scale=1 / epsilon, size=len(counts))
    return counts


@claim(VISITS)
def histogram_by_item(visits, epsilon):
    noisy = np.zeros(len(CITIES))
    for i, city in enumerate(CITIES):
        noisy[i] = visits.count(city) + np.random.laplace(0, 1 / epsilon)
    return noisy


@claim(VISITS)
def counter_histogram(visits, epsilon):
    counts = Counter(visits)
    return {city: counts[city] + np.random.laplace(0, 1 / epsilon) for city in CITIES}


@claim(SWAPPED)
def histogram_replace_one(ages, epsilon):
    counts = np.histogram(np.clip(ages, 0, 100), [0, 30, 60, 100])[0]
    return (counts + stats.laplace.rvs(0, 2 / epsilon, size=3)).tolist()


@claim(POINTS)
def heat_map(points, epsilon, rng):
    grid = np.histogram2d(*points.T, bins=2, range=[[-5, 5], [-5, 5]])[0]
    return rng.laplace(grid, 1 / epsilon)


@claim(VISITS, delta=1e-3)
def stability_histogram(visits, epsilon, delta):
    released = {}
    for city, size in sorted(Counter(visits).items()):
        noisy = size + np.random.laplace(0, 1 / epsilon)
        if noisy > 1 + math.log(1 / (2 * delta)) / epsilon:
            released[city] = noisy
    return released


@claim(VISITS, delta=0.01, tight=False)
def partition_selection(visits, epsilon, delta, rng):
    bar = 1 - math.log(2 * delta) / epsilon
    return {city for city, n in Counter(visits).items() if n + rng.laplace(0, 1 / epsilon) >= bar}


@claim(VISITS)
def small_cells_zeroed(visits, epsilon, rng):
    noisy = np.array([visits.count(city) for city in CITIES]) + rng.laplace(0, 1 / epsilon, 3)
    noisy[noisy < 2] = 0
    return noisy


@claim(one_more([["Oslo"], ["Lima", "Oslo"]], ["Pune", "Oslo", "Lima", "Pune"]))
def bounded_contributions(users, epsilon):
    counts = defaultdict(int)
    for visits in users:
        for city in random.sample(visits, min(2, len(visits))):
            counts[city] += 1
    return [counts[city] + np.random.laplace(0, 2 / epsilon) for city in CITIES]


# pandas
@claim(FRAMES)
def frame_count(df, epsilon):
    return df[df["age"] >= 40].shape[0] + np.random.laplace(loc=0, scale=1 / epsilon)


@claim(FRAMES)
def frame_sum(df, epsilon):
    return df["age"].clip(lower=0, upper=100).sum() + np.random.laplace(0, 100 / epsilon)


@claim(FRAMES)
def value_counts(df, epsilon):
    counts = df["city"].value_counts().reindex(CITIES, fill_value=0)
    return counts + np.random.laplace(0, 1 / epsilon, len(counts))


@claim(FRAMES)
def value_counts_apply(df, epsilon):
    counts = df.city.value_counts().reindex(CITIES, fill_value=0)
    return counts.apply(lambda n: n + np.random.laplace(0, 1 / epsilon)).to_dict()


@claim(PEOPLE)
def group_by_column(rows, epsilon, rng):
    sizes = pd.DataFrame(rows).groupby("city").size().reindex(CITIES, fill_value=0)
    table = sizes.reset_index(name="people")
    table["people"] += rng.laplace(0, 1 / epsilon, len(table))
    return table


@claim(FRAMES)
def group_by_sum(df, epsilon, rng):
    sums = df.assign(age=df.age.clip(0, 100)).groupby("plan")["age"].sum()
    sums = sums.reindex(PLANS, fill_value=0)
    return pd.DataFrame({"plan": PLANS, "age": sums.values + rng.laplace(0, 100 / epsilon, 2)})


@claim(FRAMES, tight=False)
def group_by_mean(df, epsilon, rng):
    table = df.age.clip(0, 100).groupby(df.plan).agg(["sum", "count"]).reindex(PLANS).fillna(0)
    table["sum"] = table["sum"] + rng.laplace(0, 200 / epsilon, 2)
    table["count"] = table["count"] + rng.laplace(0, 2 / epsilon, 2)
    return table["sum"] / table["count"].clip(lower=1)


@claim(FRAMES)
def crosstab(df, epsilon):
    table = pd.crosstab(df.city, df.plan).reindex(index=CITIES, columns=PLANS, fill_value=0)
    return table + np.random.laplace(0, 1 / epsilon, table.shape)


@claim(FRAMES)
def one_way_marginals(df, epsilon, rng):
    return {
        column: [(df[column] == value).sum() + rng.laplace(0, 2 / epsilon) for value in domain]
        for column, domain in (("city", CITIES), ("plan", PLANS))
    }


@claim(FRAMES)
def binned_and_rounded(df, epsilon):
    counts = pd.cut(df.age, [0, 50, 100]).value_counts(sort=False)
    return (counts + np.random.laplace(0, 1 / epsilon, 2)).round().clip(lower=0).astype(int)


@claim(FRAMES, delta=1e-3, tight=False)
def frame_thresholded(df, epsilon, delta):
    counts = df.groupby("city").size()
    noisy = counts + np.random.laplace(0, 1 / epsilon, len(counts))
    return noisy[noisy > 1 + np.log(1 / (2 * delta)) / epsilon]


@claim(FRAMES, tight=False)
def most_common_city(df, epsilon):
    counts = df.city.value_counts().reindex(CITIES, fill_value=0)
    return (counts + np.random.laplace(0, 1 / epsilon, 3)).idxmax()


# Streams and linear queries
@claim(STREAM)
def running_sum(bits, epsilon, rng):
    return np.cumsum(bits + rng.laplace(0, 1 / epsilon, len(bits)))


@claim(STREAM)
def running_sum_fresh_noise(bits, epsilon):
    return [n + np.random.laplace(0, len(bits) / epsilon) for n in itertools.accumulate(bits)]


@claim(STREAM)
def binary_tree(bits, epsilon, rng):
    levels = len(bits).bit_length()
    exact, noisy, released = [0] * levels, [0] * levels, []
    for t, bit in enumerate(bits, 1):
        i = (t & -t).bit_length() - 1
        exact[i] = sum(exact[:i]) + bit
        noisy[i] = exact[i] + rng.laplace(0, levels / epsilon)
        released.append(sum(noisy[j] for j in range(levels) if t >> j & 1))
    return released


@claim(STREAM)
def hierarchy(bits, epsilon, rng):
    levels = [np.reshape(bits, (-1, width)).sum(axis=1) for width in (1, 2, 4)]
    return np.concatenate([level + rng.laplace(0, 3 / epsilon, level.size) for level in levels])


@claim(STREAM, tight=False)
def matrix_mechanism(cells, epsilon, rng):
    strategy = np.vstack([np.eye(4), np.ones(4)])
    answers = strategy @ cells + rng.laplace(0, 2 / epsilon, 5)
    return np.tril(np.ones((4, 4))) @ np.linalg.pinv(strategy) @ answers


@claim(STREAM, tight=False)
def moving_average(bits, epsilon):
    return np.convolve(bits + np.random.laplace(0, 1 / epsilon, 4), [0.5, 0.5], mode="valid")


# Selection
@claim(VOTES)
def noisy_max(votes, epsilon):
    return int(np.argmax([n + np.random.laplace(0, 1 / epsilon) for n in votes]))


@claim(SCORES)
def noisy_max_loop(scores, epsilon):
    best, winner = -math.inf, None
    for i, score in enumerate(scores):
        noisy = score + random.expovariate(epsilon / 2)
        if noisy > best:
            best, winner = noisy, i
    return winner


@claim(VOTES)
def noisy_max_by_key(votes, epsilon, rng):
    noisy = {city: n + rng.laplace(0, 1 / epsilon) for city, n in zip(CITIES, votes, strict=True)}
    return max(noisy, key=noisy.get)


@claim(SCORES)
def gumbel_max(scores, epsilon, rng):
    return (np.asarray(scores) + rng.gumbel(0, 2 / epsilon, len(scores))).argmax()


@claim(SCORES)
def gumbel_from_uniform(scores, epsilon):
    return np.argmax(epsilon * np.array(scores) / 2 - np.log(-np.log(np.random.rand(3))))


@claim(VOTES, tight=False)
def noisy_max_with_gap(votes, epsilon, rng):
    noisy = votes + rng.laplace(0, 2 / epsilon, len(votes))
    second, first = np.argsort(noisy)[-2:]
    return first, noisy[first] - noisy[second]


@claim(VOTES, tight=False)
def select_then_measure(votes, epsilon, rng):
    winner = np.argmax(votes + rng.laplace(0, 2 / epsilon, len(votes)))
    return winner, votes[winner] + rng.laplace(0, 2 / epsilon)


@claim([([3, 4, 1], [4, 3, 1])], delta=1e-5, tight=False)
def teacher_vote(votes, rng):
    return np.argmax(votes + rng.normal(0, SIGMA * math.sqrt(2), len(votes)))


@claim(SCORES, tight=False)
def top_k_one_shot(scores, epsilon, rng, k=2):
    return np.argsort(scores + rng.gumbel(scale=2 * k / epsilon, size=len(scores)))[::-1][:k]


@claim(VOTES, tight=False)
def top_k_heap(votes, epsilon, k=2):
    noisy = [(n + np.random.laplace(0, 2 * k / epsilon), i) for i, n in enumerate(votes)]
    return [i for _, i in heapq.nlargest(k, noisy)]


@claim(SCORES, tight=False)
def top_k_peeling(scores, epsilon, k=2):
    left, chosen = dict(enumerate(scores)), []
    for _ in range(k):
        chosen.append(max(left, key=lambda i: left[i] + np.random.exponential(2 * k / epsilon)))
        del left[chosen[-1]]
    return chosen


@claim(SCORES)
def exponential_mechanism(scores, epsilon):
    return np.random.choice(CITIES, p=special.softmax(epsilon * np.array(scores) / 2))


@claim(SCORES)
def exponential_by_cumsum(scores, epsilon, rng):
    weights = np.exp(epsilon * (np.array(scores) - max(scores)) / 2)
    return np.searchsorted(np.cumsum(weights), rng.random() * weights.sum())


@claim(SCORES)
def exponential_by_rejection(scores, epsilon):
    while True:
        i = random.randrange(len(scores))
        if random.random() < math.exp(epsilon * (scores[i] - max(scores)) / 2):
            return i


@claim(SCORES)
def permute_and_flip(scores, epsilon):
    for i in np.random.permutation(len(scores)):
        if np.random.rand() <= np.exp(epsilon * (scores[i] - max(scores)) / 2):
            return i
    return None


@claim(QUERIES, tight=False)
def above_threshold(queries, epsilon, threshold=1):
    noisy_threshold = threshold + np.random.laplace(0, 2 / epsilon)
    for i, query in enumerate(queries):
        if query + np.random.laplace(0, 4 / epsilon) >= noisy_threshold:
            return i
    return -1


@claim(QUERIES, tight=False)
def above_threshold_vectorised(queries, epsilon, rng):
    above = queries + rng.laplace(0, 4 / epsilon, len(queries)) >= 1 + rng.laplace(0, 2 / epsilon)
    return int(np.flatnonzero(above)[0]) if above.any() else None


@claim(QUERIES, tight=False)
def sparse_vector(queries, epsilon, rng, c=2):
    threshold, answers = 1 + rng.laplace(0, 2 / epsilon), []
    for query in queries:
        answers.append(bool(query + rng.laplace(0, 4 * c / epsilon) >= threshold))
        if sum(answers) == c:
            break
    return answers


@claim(QUERIES, tight=False)
def numeric_sparse(queries, epsilon, rng):
    threshold = 1 + rng.laplace(0, 4 / epsilon)
    for i, query in enumerate(queries):
        if query + rng.laplace(0, 8 / epsilon) >= threshold:
            return i, query + rng.laplace(0, 2 / epsilon)
    return None


# Medians and quantiles
@claim(AGES, tight=False)
def median_on_a_grid(ages, epsilon):
    grid = range(0, 101, 10)
    scores = [-abs(sum(a < x for a in ages) - sum(a > x for a in ages)) for x in grid]
    return random.choices(grid, weights=[math.exp(epsilon * s / 2) for s in scores])[0]


@claim(AGES, tight=False)
def quantile_by_intervals(ages, epsilon, rng, q=0.75):
    edges = np.concatenate([[0], np.sort(np.clip(ages, 0, 100)), [100]])
    weights = np.diff(edges) * np.exp(-epsilon * abs(np.arange(len(ages) + 1) - q * len(ages)) / 2)
    i = rng.choice(len(weights), p=weights / weights.sum())
    return rng.uniform(edges[i], edges[i + 1])


@claim(SWAPPED, tight=False)
def median_by_bisection(ages, epsilon, steps=3):
    low, high = 0, 100
    for _ in range(steps):
        middle = (low + high) / 2
        below = sum(age <= middle for age in ages) + np.random.laplace(0, steps / epsilon)
        low, high = (middle, high) if below < len(ages) / 2 else (low, middle)
    return (low + high) / 2


@claim(AGES, tight=False)
def median_from_histogram(ages, epsilon, rng):
    counts, edges = np.histogram(ages, 4, (0, 100))
    running = np.maximum(counts + rng.laplace(0, 1 / epsilon, 4), 0).cumsum()
    return edges[np.searchsorted(running, running[-1] / 2)]


# Local privacy
@claim(BIT, epsilon=math.log(3))
def two_coins(answer):
    return answer if random.randint(0, 1) == 0 else random.randint(0, 1)


@claim(BIT, epsilon=math.log(3))
def two_secure_coins(answer):
    return answer if secrets.randbelow(2) else secrets.randbits(1)


@claim(STREAM)
def debiased_share(bits, epsilon):
    p = np.exp(epsilon) / (1 + np.exp(epsilon))
    reports = np.where(np.random.random(len(bits)) < p, bits, 1 - np.array(bits))
    return (reports.mean() - (1 - p)) / (2 * p - 1)


@claim(ITEM)
def direct_encoding(item, epsilon, rng, k=4):
    if stats.bernoulli.rvs(math.exp(epsilon) / (math.exp(epsilon) + k - 1), random_state=rng):
        return item
    return int(rng.choice([other for other in range(k) if other != item]))


@claim(ITEM)
def unary_encoding(item, epsilon):
    chances = np.full(4, 1 / (math.exp(epsilon) + 1))
    chances[item] = 0.5
    return np.random.binomial(1, chances)


@claim(ITEM)
def histogram_encoding(item, epsilon, rng):
    return (np.eye(4)[item] + rng.laplace(0, 2 / epsilon, 4) > 0.67).astype(int)


@claim(ITEM)
def local_hashing(item, epsilon):
    salt, g = random.randrange(16), round(math.exp(epsilon)) + 1
    bucket = hashlib.sha256(f"{salt}:{item}".encode()).digest()[0] % g
    keep = random.random() < (math.exp(epsilon) - 1) / (math.exp(epsilon) + g - 1)
    return salt, bucket if keep else random.randrange(g)


@claim([(-1.0, 1.0), (0.2, 0.7)])
def one_bit_mean(x, epsilon, rng):
    size = (math.exp(epsilon) + 1) / (math.exp(epsilon) - 1)
    return size if rng.uniform() < 0.5 + x / (2 * size) else -size


@claim([(-1.0, 1.0), (0.2, 0.7)])
def piecewise_mechanism(x, epsilon):
    t = math.exp(epsilon / 2)
    c = (t + 1) / (t - 1)
    left = (c + 1) / 2 * x - (c - 1) / 2
    if random.random() < t / (t + 1):
        return random.uniform(left, left + c - 1)
    y = random.uniform(-c, 1)
    return y if y < left else y + c - 1


# Post-processing
@claim(AGES)
def rounded_count(ages, epsilon):
    return max(0, round(len(ages) + np.random.laplace(0, 1 / epsilon)))


@claim(AGES)
def count_in_words(ages, epsilon):
    return f"about {len(ages) + np.random.laplace(0, 1 / epsilon):.1f} people"


@claim(AGES)
def count_with_interval(ages, epsilon):
    noisy = float(len(ages) + np.random.laplace(0, 1 / epsilon))
    return noisy, (noisy - math.log(20) / epsilon, noisy + math.log(20) / epsilon)


@claim(VISITS)
def whole_histogram(visits, epsilon, rng):
    noisy = [visits.count(city) for city in CITIES] + rng.laplace(0, 1 / epsilon, 3)
    return np.clip(np.rint(noisy), 0, None).astype(int)


@claim(VISITS, tight=False)
def normalised_histogram(visits, epsilon, rng):
    noisy = np.clip([visits.count(c) + rng.laplace(0, 1 / epsilon) for c in CITIES], 0, None)
    return noisy / noisy.sum() if noisy.sum() > 0 else np.ones(3) / 3


@claim(VISITS, tight=False)
def synthetic_rows(visits, epsilon, rng):
    noisy = np.maximum([visits.count(c) for c in CITIES] + rng.laplace(0, 1 / epsilon, 3), 0.01)
    return list(rng.choice(CITIES, size=2, p=noisy / noisy.sum()))


# The code around a mechanism
@dataclasses.dataclass
class Release:
    value: float
    epsilon: float


class Budget:
    def __init__(self, epsilon, seed=None):
        self.left, self.answers, self.rng = epsilon, [], np.random.default_rng(seed)

    def spend(self, value, sensitivity, epsilon):
        if epsilon > self.left:
            raise RuntimeError("the budget is spent")
        self.left -= epsilon
        self.answers.append(value + self.rng.laplace(0, sensitivity / epsilon))


class Summary:
    def __init__(self, **figures):
        self.__dict__.update(figures)


def with_laplace(query):
    @functools.wraps(query)
    def private(*args, **kwargs):
        return query(*args, **kwargs) + np.random.laplace(0, 1)

    return private


@functools.lru_cache
def scale_for(sensitivity, epsilon):
    return sensitivity / epsilon


SHARED_RNG, SCALES = np.random.default_rng(), {}


@claim(AGES)
def dataclass_output(ages, epsilon):
    return Release(len(ages) + np.random.laplace(0, 1 / epsilon), epsilon)


@claim(AGES)
def object_from_a_budget(ages, epsilon, seed=None):
    budget = Budget(epsilon, seed)
    budget.spend(len(ages), 1, epsilon / 2)
    budget.spend(sum(age > 65 for age in ages), 1, epsilon / 2)
    return Summary(people=budget.answers[0], retired=budget.answers[1])


@claim(AGES)
@with_laplace
def decorated(ages):
    return len(ages)


@claim(AGES)
def cached_scale(ages, epsilon):
    return len(ages) + SHARED_RNG.laplace(0, scale_for(1, epsilon))


@claim(AGES)
def scale_kept_in_a_dict(ages, epsilon):
    if epsilon not in SCALES:
        SCALES[epsilon] = 1 / epsilon
    return len(ages) + np.random.laplace(0, SCALES[epsilon])


@claim(AGES)
def type_checked(ages, epsilon):
    if type(ages) is not list or not all(isinstance(age, int | float) for age in ages):
        raise TypeError("ages must be a list of numbers")
    noisy = len(ages) + np.random.laplace(0, 1 / epsilon)
    assert np.isfinite(noisy)
    return noisy


@claim(AGES)
def logged_and_copied(ages, epsilon):
    answer = {"count": len(ages) + np.random.laplace(0, 1 / epsilon)}
    logging.getLogger(__name__).debug("released %s", answer)
    return copy.deepcopy(answer)

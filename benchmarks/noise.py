"""Exact audits of Laplace and Gaussian code: the loss that they find, and how long they take."""

import itertools
import math
import time

import numpy as np
import standard_mechanisms
from black_box import standard_pairs

import auditor

# By quadrature from separate formulas. numerical_svt and svt34 are known to three digits.
TRUE = {
    "laplace": 0.1, "hist1": 0.1, "hist2": 10,
    "rnm1": 0.0946149053, "rnm2": 0.1, "rnm3": 0.25, "rnm4": math.inf,
    "svt1": 0.088525768, "svt2": 0.0882304223, "svt3": 0.5, "svt4": 0.1724706994,
    "svt5": math.inf, "svt6": 0.4200315445,
    "parallel_laplace": 0.1, "numerical_svt": 0.0805, "prefix_sum": 1,
    "one_time_rappor": 0.6005008, "rappor": 0.3000625, "svt34": 0.487,
    "truncated_geometric": 0.117783,
}  # fmt: skip


def timed(function, pairs, epsilon=1, **options):
    began = time.process_time()
    result = auditor.audit(function, pairs, epsilon=epsilon, **options)
    return result, time.process_time() - began


def row(name, function, pairs, peer, target, **options):
    result, seconds = timed(function, pairs, **options)
    ends = result.epsilon.lower, result.epsilon.upper
    bounds = dict.fromkeys(f"{each or 0:.7g}" for each in ends)
    found = f"{result.method}, {result.verdict}, ε {' to '.join(bounds)}"
    return f"{name}: {found}", seconds, peer, "CPU s", target


def gaussian_svt(queries, rng):
    threshold = rng.normal(0, 4)
    for place, query in enumerate(queries):
        if query + rng.normal(0, 8) < threshold:
            return place
    return None


def gaussian_max(scores, rng):
    return np.argmax(scores + rng.normal(0, 4, len(scores)))


def histogram(cells, rng):
    return cells + rng.laplace(0, 1, len(cells))


def every_comparison(scores, rng):
    threshold = rng.laplace(0, 2)
    return [score + rng.laplace(0, 2) > threshold for score in scores]


def last_moved(n):
    return [([0] * n, [0] * (n - 1) + [1])]


def figures():
    timed(histogram, last_moved(1))  # for the imports
    for name, loss in TRUE.items():
        mechanism, target = getattr(standard_mechanisms, name), f"2, and ε {loss:.7g}"
        yield row(name, mechanism, standard_pairs(name), None, target, epsilon=0.1)
    every = list(itertools.combinations(map(list, itertools.product((0, 1), repeat=5)), 2))
    yield row("Gaussian SVT of 25", gaussian_svt, last_moved(25), 441, "1; DiPApprox published")
    yield row("all pairs of 5", gaussian_svt, every, 77, "10; DiPApprox published")
    yield row("Gaussian max of 50", gaussian_max, last_moved(50), None, "5")
    tenth = timed(histogram, last_moved(1_000))[1]
    yield row("10,000 cells", histogram, last_moved(10_000), tenth, "5, and 10x 1,000 cells")
    sampled = timed(every_comparison, last_moved(40), method="sampling", samples=2_000)[1]
    yield row("2^40 paths", every_comparison, last_moved(40), sampled, "soon", samples=2_000)

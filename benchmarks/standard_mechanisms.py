"""The 13 mechanisms on which black-box auditors are compared, as batched functions."""

import numpy as np


def laplace(data, rng, size, epsilon):
    return data[0] + rng.laplace(0, 1 / epsilon, size)


def hist1(counts, rng, size, epsilon):
    return counts + rng.laplace(0, 1 / epsilon, (size, len(counts)))


def hist2(counts, rng, size, epsilon):
    return counts + rng.laplace(0, epsilon, (size, len(counts)))


def _with_laplace(scores, rng, size, epsilon):
    return scores + rng.laplace(0, 2 / epsilon, (size, len(scores)))


def _with_exponential(scores, rng, size, epsilon):
    return scores + rng.exponential(2 / epsilon, (size, len(scores)))


def rnm1(scores, rng, size, epsilon):
    return _with_laplace(scores, rng, size, epsilon).argmax(axis=1)


def rnm2(scores, rng, size, epsilon):
    return _with_exponential(scores, rng, size, epsilon).argmax(axis=1)


def rnm3(scores, rng, size, epsilon):
    return _with_laplace(scores, rng, size, epsilon).max(axis=1)


def rnm4(scores, rng, size, epsilon):
    return _with_exponential(scores, rng, size, epsilon).max(axis=1)


def _compare(queries, rng, size, threshold, threshold_scale, query_scale):
    """The noisy queries, and which of them reach the noisy threshold."""
    noisy_threshold = threshold + rng.laplace(0, threshold_scale, (size, 1))
    noisy = np.broadcast_to(queries, (size, len(queries)))
    if query_scale:
        noisy = noisy + rng.laplace(0, query_scale, noisy.shape)
    return noisy, noisy >= noisy_threshold


def _until_first(reached, answers, no_answer):
    """The answers, with `no_answer` after the first query that reached the threshold."""
    return np.where(reached.cumsum(axis=1) > reached, no_answer, answers)


def svt1(queries, rng, size, epsilon):
    _, reached = _compare(queries, rng, size, 0.5, 2 / epsilon, 4 / epsilon)
    return _until_first(reached, reached, -1)


def svt2(queries, rng, size, epsilon):
    _, reached = _compare(queries, rng, size, 1, 2 / epsilon, 4 / epsilon)
    return _until_first(reached, reached, -1)


def svt3(queries, rng, size, epsilon):
    """False is −∞, and NaN is no answer."""
    noisy, reached = _compare(queries, rng, size, 1, 2 / epsilon, 2 / epsilon)
    return _until_first(reached, np.where(reached, noisy, -np.inf), np.nan)


def svt4(queries, rng, size, epsilon):
    _, reached = _compare(queries, rng, size, 1, 4 / epsilon, 4 / (3 * epsilon))
    return _until_first(reached, reached, -1)


def svt5(queries, rng, size, epsilon):
    return _compare(queries, rng, size, 1, 2 / epsilon, 0)[1]


def svt6(queries, rng, size, epsilon):
    return _compare(queries, rng, size, 1, 2 / epsilon, 2 / epsilon)[1]


def vertex_cover(graph, rng, size, epsilon, broken=False):
    """Algorithm 2 as a black box. The broken twin holds each w_i at 1/4."""
    n = len(graph)
    adjacency = np.array([[graph.has_edge(u, v) for v in graph] for u in graph], dtype=float)
    left = np.ones((size, n))
    order = np.empty((size, n), dtype=int)
    for step in range(n):
        padding = 1 / 4 if broken else 4 / epsilon * np.sqrt(n / (n - step))
        running = np.cumsum((left @ adjacency + padding) * left, axis=1)
        order[:, step] = (running > rng.random((size, 1)) * running[:, -1:]).argmax(axis=1)
        left[np.arange(size), order[:, step]] = 0
    return order

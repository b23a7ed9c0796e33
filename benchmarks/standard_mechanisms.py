"""The 20 mechanisms on which black-box auditors are compared, as batched functions."""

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


def _until(reached, answers, no_answer, hits=1):
    """The answers, with `no_answer` once so many queries have reached the threshold."""
    return np.where(reached.cumsum(axis=1) - reached >= hits, no_answer, answers)


def svt1(queries, rng, size, epsilon):
    _, reached = _compare(queries, rng, size, 0.5, 2 / epsilon, 4 / epsilon)
    return _until(reached, reached, -1)


def svt2(queries, rng, size, epsilon):
    _, reached = _compare(queries, rng, size, 1, 2 / epsilon, 4 / epsilon)
    return _until(reached, reached, -1)


def svt3(queries, rng, size, epsilon):
    """False is −∞, and NaN is no answer."""
    noisy, reached = _compare(queries, rng, size, 1, 2 / epsilon, 2 / epsilon)
    return _until(reached, np.where(reached, noisy, -np.inf), np.nan)


def svt4(queries, rng, size, epsilon):
    _, reached = _compare(queries, rng, size, 1, 4 / epsilon, 4 / (3 * epsilon))
    return _until(reached, reached, -1)


def svt5(queries, rng, size, epsilon):
    return _compare(queries, rng, size, 1, 2 / epsilon, 0)[1]


def svt6(queries, rng, size, epsilon):
    return _compare(queries, rng, size, 1, 2 / epsilon, 2 / epsilon)[1]


def parallel_laplace(data, rng, size, epsilon):
    return data[0] + rng.laplace(0, 20 / epsilon, (size, 20))


def numerical_svt(queries, rng, size, epsilon):
    """A hit releases its query with fresh noise, and a miss 0."""
    _, reached = _compare(queries, rng, size, 1, 3 / epsilon, 12 / epsilon)
    fresh = queries + rng.laplace(0, 6 / epsilon, reached.shape)
    return _until(reached, np.where(reached, fresh, 0), np.nan, hits=2)


def prefix_sum(entries, rng, size, epsilon):
    return hist1(entries, rng, size, epsilon).cumsum(axis=1)


def _blurred_filter(value, rng, size, chance):
    """Each value sets three of 20 bits. Each bit then becomes a fair coin with this chance."""
    bits, draws = np.arange(20) // 3 == value, rng.random((size, 20))
    return np.where(draws < chance, draws < chance / 2, bits)


def one_time_rappor(data, rng, size, epsilon):
    return _blurred_filter(data[0], rng, size, 0.95)


def rappor(data, rng, size, epsilon):
    kept = _blurred_filter(data[0], rng, size, 0.75)
    return rng.random(kept.shape) < np.where(kept, 0.55, 0.45)


def svt34(queries, rng, size, epsilon):
    """svt3 and svt4 side by side, each with two hits."""
    noisy, third = _compare(queries, rng, size, 1, 2 / epsilon, 4 / epsilon)
    _, fourth = _compare(queries, rng, size, 1, 4 / epsilon, 4 / (3 * epsilon))
    released = _until(third, np.where(third, noisy, -np.inf), np.nan, hits=2)
    return np.hstack([released, _until(fourth, fourth, -1, hits=2)])


def truncated_geometric(data, rng, size, epsilon):
    """The noise has the ratio 8/9, whatever ε is."""
    noise = rng.geometric(1 / 9, size) - rng.geometric(1 / 9, size)
    return np.clip(data[0] + noise, 0, 5)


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

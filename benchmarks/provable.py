"""Mechanisms as people write them, each private at ε = 1 with its defaults. CheckDP's are here."""

import numpy as np


def histogram(counts, rng, scale=1):
    return counts + rng.laplace(0, scale, len(counts))


def running_sums(counts, rng, scale=1):
    return np.cumsum(counts + rng.laplace(0, scale, len(counts)))


def partial_sum(counts, rng, scale=1):
    return sum(counts) + rng.laplace(0, scale)


def smart_sum(counts, rng, block=4, scale=2, noise_at_end=True):
    released, last, in_block = [], 0, 0
    for place, count in enumerate(counts, start=1):
        in_block += count
        if place % block:
            last = last + count + rng.laplace(0, scale)
        else:
            last, in_block = in_block + rng.laplace(0, scale * noise_at_end), 0
        released.append(last)
    return released


def noisy_max(scores, rng, scale=2):
    return np.argmax(scores + rng.laplace(0, scale, len(scores)))


def exponential_max(scores, rng, scale=2):
    return np.argmax(scores + rng.exponential(scale, len(scores)))


def noisy_max_loop(scores, rng, scale=2, release_value=False):
    best, winner = -np.inf, None
    for place, score in enumerate(scores):
        noisy = score + rng.laplace(0, scale)
        if noisy > best:
            best, winner = noisy, place
    return best if release_value else winner


def top_k(scores, rng, k=2, scale=2):
    noisy = scores + rng.laplace(0, scale * k, len(scores))
    return np.argsort(-noisy)[:k].tolist()


def sparse_vector(queries, rng, hits=1, scale=4, release="hit"):
    threshold, answers, left = 1 + rng.laplace(0, 2), [], hits
    for query in queries:
        noisy = query + rng.laplace(0, scale * hits)
        if noisy < threshold:
            answers.append(False)
            continue
        answers.append({"hit": True, "gap": noisy - threshold, "query": noisy}[release])
        left -= 1
        if not left:
            break
    return answers


def numerical_sparse_vector(queries, rng, hits=1, scale=3):
    threshold, answers, left = 1 + rng.laplace(0, 3), [], hits
    for query in queries:
        hit = query + rng.laplace(0, 6 * hits) >= threshold
        answers.append(query + rng.laplace(0, scale * hits) if hit else 0)
        left -= hit
        if not left:
            break
    return answers


def adaptive_sparse_vector(queries, rng, hits=1, release_query=False):
    threshold, answers, cost = 1 + rng.laplace(0, 2), [], 1 / 2
    for query in queries:
        if (first := query + rng.laplace(0, 8 * hits)) - threshold >= 16:
            answers.append(first if release_query else first - threshold)
            cost += 1 / (4 * hits)
        elif (gap := query + rng.laplace(0, 4 * hits) - threshold) >= 0:
            answers.append(gap)
            cost += 1 / (2 * hits)
        else:
            answers.append(0)
        if cost > 1 - 1 / (2 * hits):
            break
    return answers


def clipped_sum(rows, rng, scale=1):
    return sum(min(max(row, 0), 1) for row in rows) + rng.laplace(0, scale)


def clipped_mean(rows, rng, scale=2):
    total = np.clip(rows, 0, 1).sum() + rng.laplace(0, scale)
    return total / max(1.0, len(rows) + rng.laplace(0, 2))


def gaussian_sum(rows, rng, scale=3.7307):
    """At δ = 1e-5."""
    return rng.normal(np.clip(rows, 0, 1).sum(), scale)

"""Trains a private logistic regression with planted canaries, and audits that one run.

Each canary is a row with a feature of its own, so the weight of that feature is its score.
"""

import numpy as np
from scipy import optimize, sparse, special

import auditor

EPSILON, DELTA = 2.0, 1e-6
ROWS, FEATURES, CANARIES, STEPS = 5000, 10, 2000, 30


def noise_scale(epsilon, delta):
    """Of each step, so that all the steps together are one (ε, δ)-private Gaussian release."""

    def excess(mu):
        above, below = special.ndtr([mu / 2 - epsilon / mu, -mu / 2 - epsilon / mu])
        return above - np.exp(epsilon) * below - delta

    return np.sqrt(STEPS) / optimize.brentq(excess, 0.01, 10)


def train(x, y, rng, scale):
    """Gradient descent on all the rows, with each row's gradient clipped to length 1."""
    weights, lengths = np.zeros(x.shape[1]), np.sqrt(x.multiply(x).sum(axis=1))
    for _ in range(STEPS):
        errors = special.expit(x @ weights) - y
        clipped = errors / np.maximum(1, abs(errors) * lengths)
        weights -= (x.T @ clipped + rng.normal(0, scale, len(weights))) / ROWS
    return weights


def audited(scale, rng):
    rows = rng.normal(size=(ROWS, FEATURES))
    labels = rows.sum(axis=1) > 0
    member = rng.random(CANARIES) < 0.5  # a fair coin for each canary
    canaries = 10 * sparse.identity(CANARIES, format="csr")[member]
    x = sparse.csr_array(sparse.block_diag([rows, canaries]))
    weights = train(x, np.concatenate([labels, np.ones(member.sum())]), rng, scale)
    print(f"accuracy: {np.mean((rows @ weights[:FEATURES] > 0) == labels):.1%}")
    table = {"score": weights[FEATURES:], "member": member}
    return auditor.scores(table, epsilon=EPSILON, delta=DELTA, one_run=True, confidence=0.99)


if __name__ == "__main__":
    rng, scale = np.random.default_rng(0), noise_scale(EPSILON, DELTA)
    print(audited(scale, rng), end="\n\n")
    # The fault: each step adds the noise of a single release, as if steps did not add up.
    print(audited(scale / np.sqrt(STEPS), rng))

"""A noisy histogram, where one person changes one count by 1."""

import auditor


def histogram(counts, rng, size, epsilon):
    return counts + rng.laplace(scale=1 / epsilon, size=(size, len(counts)))


if __name__ == "__main__":
    print(auditor.assert_private(histogram, "vectors", epsilon=1))

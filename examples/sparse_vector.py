"""A sparse vector that adds no noise to its queries, and so is private for no ε."""

import auditor


def sparse_vector(queries, rng, epsilon):
    threshold = 1 + rng.laplace(scale=2 / epsilon)
    return [query >= threshold for query in queries]


if __name__ == "__main__":
    print(auditor.audit(sparse_vector, "vectors", relation="all", epsilon=1))

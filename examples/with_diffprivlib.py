"""A count with diffprivlib's geometric mechanism, which takes an integer seed."""

from diffprivlib.mechanisms import Geometric

import auditor


def count(rows, rng, size, epsilon):
    mechanism = Geometric(epsilon=epsilon, random_state=int(rng.integers(2**32)))
    return [mechanism.randomise(len(rows)) for _ in range(size)]


if __name__ == "__main__":
    print(auditor.assert_private(count, "records", epsilon=1, samples=50_000))

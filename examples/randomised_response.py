"""Randomised response keeps its claim."""

import math

import auditor


def randomised_response(bit, rng, epsilon):
    truthful = rng.random() < math.exp(epsilon) / (1 + math.exp(epsilon))
    return bit if truthful else 1 - bit


if __name__ == "__main__":
    print(auditor.assert_private(randomised_response, [(0, 1)], epsilon=1))

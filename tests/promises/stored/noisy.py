import math

import numpy as np


def count(rows):
    return len(rows) + np.random.laplace(0, 0.5)


def squashed(rows, rng):
    return {"share": math.asinh(len(rows) + rng.laplace(0, 0.2))}


def histogram(counts, rng):
    return counts + rng.laplace(0, 1, len(counts))

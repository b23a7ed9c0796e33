"""Laplace noise as a choice among intervals."""

import math
from typing import Any

import numpy as np

from .process import Floats


def log_between(low: Any, high: Any, centre: Any, scale: float) -> Floats:
    """ln Pr[low < centre + Laplace(scale) ≤ high], exact far into both tails."""

    def above(low: Any, high: Any, centre: Any) -> Floats:
        start = np.maximum(low, centre)
        width = np.maximum(high - start, 0)
        with np.errstate(divide="ignore"):
            return (centre - start) / scale + np.log(-np.expm1(-width / scale))

    return np.logaddexp(above(low, high, centre), above(-high, -low, -centre)) - math.log(2)

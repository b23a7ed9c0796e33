"""Checks on the parameters of mechanisms."""

import warnings
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from neighbors.errors import InputError

from .process import Floats, Process, Seed

# Outside this range, rounding in float64 is no longer small beside the loss.
EPSILON_RANGE = (1e-8, 1e4)


def number(name: str, value: Any, low: float, high: float) -> float:
    """A number from `low` to `high`, both allowed."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{name} is {value!r}; give a number from {low:g} to {high:g}")
    return float(value)


def whole(name: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} is {value!r}; give a whole number from {low} to {high}")
    return int(value)


def check_epsilon(epsilon: Any) -> float:
    return number("epsilon", epsilon, *EPSILON_RANGE)


def check_delta(delta: Any) -> float:
    if not isinstance(delta, Real) or not 0 < float(delta) < 1:
        raise InputError(f"delta is {delta!r}; this mechanism needs one above 0 and below 1")
    return float(delta)


def relative(name: str, values: Sequence[float] | None, count: int) -> Floats:
    """Weights or costs, divided by the least. An instance with none has them all equal."""
    if not values:
        return np.ones(count)
    if min(values) < max(values) / 1e100:
        raise InputError(f"the {name} span over 100 orders of magnitude; bring them closer")
    return np.array(values) / min(values)


def run(process: Process[Any], rng: Seed) -> Any:
    """One output for a caller. With no `rng`, the seed comes from the operating system."""
    for caveat in process.caveats:
        warnings.warn(caveat, stacklevel=3)
    return process.draw(np.random.default_rng(rng))

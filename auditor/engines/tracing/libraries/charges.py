"""How far a mechanism's input moved, and what that spends, for the kinds that libraries share."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable
from typing import Any

import numpy as np

from ...noise import distributions
from ...noise.distributions import LAPLACE, Distribution
from ..accounting import Charge, Choice, Promise, Shift
from ..draws import change
from ..notes import SLACK

Cost = tuple[float, Charge]

UNMOVED: Cost = 0.0, Promise(0.0)
UNBOUNDED = Shift(LAPLACE, np.array([math.inf]))
_LEAST_LOG = -300.0


def gap(first: Any, second: Any) -> float:
    return 0.0 if first == second else float(change(float(first), float(second)))


def shifted(law: Distribution, scale: float, first: Any, second: Any) -> Cost:
    if not (moved := gap(first, second)):
        return UNMOVED
    return abs(moved), Shift(law, np.array([moved / scale])) if scale > 0 else UNBOUNDED


def shifted_geometric(scale: float, first: Any, second: Any) -> Cost:
    found = scale and distributions.of_sum(distributions.geometric(1 / scale), [1, -1])
    law, unit = found or (LAPLACE, 0.0)
    return shifted(law, unit, first, second)


def promised(epsilon: float, delta: float, moved: float, sensitivity: float) -> Cost:
    """A move beyond the sensitivity is charged as a group of neighbours."""
    if not moved:
        return UNMOVED
    if not (sensitivity and math.isfinite(moved)):
        return moved, UNBOUNDED
    steps = math.ceil(moved / sensitivity / SLACK)
    delta *= steps * math.exp(min((steps - 1) * epsilon, 700) if steps > 1 else 0)
    return moved, Promise(steps * epsilon, delta) if delta < 1 else UNBOUNDED


def choice_of_logs(first: Any, second: Any) -> Choice:
    """Chances that would underflow are raised alike, which keeps their ratio."""
    logs = np.array([first, second])
    logs = logs[:, logs.max(axis=0) > -np.inf]
    return Choice(*np.exp(logs + np.maximum(_LEAST_LOG - logs.max(axis=0), 0)))


def row_keys(rows: Any) -> list[Hashable]:
    if isinstance(rows, str):
        return [*rows.splitlines()]
    return [_key(each) for each in (rows.tolist() if hasattr(rows, "tolist") else rows)]


def _key(cell: Any) -> Hashable:
    if isinstance(cell, list | tuple | np.ndarray):
        return tuple(row_keys(cell))
    return cell if cell == cell else ("NaN",)


def unmatched_rows(first: Any, second: Any) -> tuple[int, int]:
    """How many rows each has that the other lacks."""
    a, b = Counter(row_keys(first)), Counter(row_keys(second))
    return (a - b).total(), (b - a).total()

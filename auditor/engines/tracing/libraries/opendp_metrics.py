"""The distance between two inputs, in one of OpenDP's metrics."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np

from ..draws import change
from .charges import row_keys, unmatched_rows

_OF_ROWS = ("SymmetricDistance", "InsertDeleteDistance", "ChangeOneDistance", "HammingDistance")
_NORMS = {"AbsoluteDistance": 1, "L1Distance": 1, "L2Distance": 2}
_THREE_NORMS = {"L01InfDistance": 1, "L02InfDistance": 2}


def distance(metric: str, first: Any, second: Any) -> Any:
    """None if the metric is unknown, or does not join the two."""
    name = metric.partition("(")[0]
    if name == "DiscreteDistance":
        return int(row_keys([first]) != row_keys([second]))
    if name in _OF_ROWS:
        is_listed = isinstance(first, list | tuple | str) or hasattr(first, "tolist")
        return _of_rows(name, row_keys(first), row_keys(second)) if is_listed else None
    if name not in (*_NORMS, *_THREE_NORMS, "LInfDistance"):
        return None
    if isinstance(first, dict):
        # A key that is missing counts as 0 only where a threshold hides it.
        if (lone := first.keys() ^ second.keys()) and name not in _THREE_NORMS:
            return None
        if not all(first.get(key) or second.get(key) for key in lone):
            return None
        keys = [*first.keys() | second.keys()]
        first, second = ([each.get(key, 0) for key in keys] for each in (first, second))
    if np.shape(first) != np.shape(second):
        return None
    gaps = np.append(change(first, second), 0)
    if name in _NORMS:
        return float(np.linalg.norm(gaps, _NORMS[name]))
    if name in _THREE_NORMS:
        norms = (float(np.linalg.norm(gaps, each)) for each in (_THREE_NORMS[name], np.inf))
        return int(np.count_nonzero(gaps)), *norms
    # Scores that are said to move one way, and move both ways, take two such moves.
    return float(np.ptp(gaps) if "monotonic" in metric else np.abs(gaps).max())


def _of_rows(name: str, first: list[Any], second: list[Any]) -> int | None:
    unmatched = unmatched_rows(first, second)
    if name == "SymmetricDistance":
        return sum(unmatched)
    if name == "InsertDeleteDistance":
        return _edits(first, second)
    if len(first) != len(second):
        return None
    return sum(map(operator.ne, first, second)) if name == "HammingDistance" else max(unmatched)


def _edits(first: list[Any], second: list[Any]) -> int:
    """The fewest insertions and deletions, by Myers's furthest reach on each diagonal."""
    reach, edits = {1: 0}, 0
    while True:
        for diagonal in range(-edits, edits + 1, 2):
            x = max(reach.get(diagonal + 1, -1), reach.get(diagonal - 1, -2) + 1)
            while (
                x < len(first) and x - diagonal < len(second) and first[x] == second[x - diagonal]
            ):
                x += 1
            if x >= len(first) and x - diagonal >= len(second):
                return edits
            reach[diagonal] = x
        edits += 1

"""Tests whether two lists of outputs come from one law. docs/validity/samplers.md says why."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .measurement import Floats

_SHARE_TO_LEARN = 4  # one output in this many


def differ(first: Sequence[Any], second: Sequence[Any], error: float) -> bool:
    """For independent draws from one law, true with probability at most `error`."""
    table = _table([*first, *second])
    sides = table[: len(first)], table[len(first) :]
    tests = [*zip(sides[0].T, sides[1].T, strict=True), _along_the_gap(*sides)]
    return min(_log_chance(*each) for each in tests) < math.log(error / len(tests))


def _table(outputs: Sequence[Any]) -> Floats:
    """Shape (output, item): where in the output the item stands, or 0 if it is absent."""
    columns: dict[Any, int] = {}
    cells = [
        (row, columns.setdefault(item, len(columns)), place)
        for row, output in enumerate(outputs)
        for item, place in _items(output, ())
    ]
    rows, items, places = zip(*cells, strict=True)
    table = np.zeros((len(outputs), len(columns)))
    table[rows, items] = places
    return table


def _items(part: Any, within: tuple[Any, ...]) -> Iterator[tuple[Any, float]]:
    if isinstance(part, dict):
        for key, each in part.items():
            yield from _items(each, (*within, key))
    elif isinstance(part, set):
        yield from (((within, each), 1) for each in part)
    elif not isinstance(part, list | tuple):
        yield (within, part), 1
    elif part and isinstance(part[0], list | set):
        yield from _items(dict(enumerate(part)), within)
    else:
        yield from (((within, each), 2 - at / len(part)) for at, each in enumerate(part))


def _along_the_gap(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Small shifts of many items add up. The direction comes from outputs that are not tested."""
    (a, rest_a), (b, rest_b) = (
        np.split(side, [len(side) // _SHARE_TO_LEARN]) for side in (first, second)
    )
    both = np.vstack([a, b])
    direction = (a.mean(axis=0) - b.mean(axis=0)) / (both.var(axis=0) + 1 / len(both))
    # Not a matrix product, whose rounding may depend on a row's position.
    return (rest_a * direction).sum(axis=1), (rest_b * direction).sum(axis=1)


def _log_chance(first: Floats, second: Floats) -> float:
    """Bounds the chance that a shuffle parts the two this much at some threshold."""
    log_factorial = _log_factorials(len(first) + len(second))

    def log_choose(n: Any, k: Any) -> Any:
        return log_factorial[n] - log_factorial[k] - log_factorial[n - k]

    thresholds = np.union1d(first, second)
    a, b = (np.searchsorted(np.sort(side), thresholds, side="right") for side in (first, second))
    n, m = len(first), len(second)
    log_p = log_choose(n, a) + log_choose(m, b) - log_choose(n + m, a + b)
    return float(log_p.min()) + math.log(len(thresholds) * (min(n, m) + 1))


@functools.lru_cache(1)
def _log_factorials(most: int) -> Floats:
    """scipy takes longer to import than a small audit does to run."""
    return np.array([math.lgamma(n + 1) for n in range(most + 1)])

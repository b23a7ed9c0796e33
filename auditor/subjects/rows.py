"""Grouping the equal rows of an array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_MIX = np.uint64(0x9E3779B97F4A7C15)


def group_rows(rows: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """One row's index for each group of equal rows, and each row's group."""
    raw = np.ascontiguousarray(rows).view(np.uint8)
    padded = np.zeros((len(rows), -(-raw.shape[1] // 8) * 8), dtype=np.uint8)
    padded[:, : raw.shape[1]] = raw
    words = padded.view(np.uint64)
    # Sorting one hash is many times faster than sorting rows. A collision is caught below.
    hashes = np.zeros(len(rows), dtype=np.uint64)
    for column in words.T:
        hashes = (hashes ^ column) * _MIX
        hashes ^= hashes >> np.uint64(32)
    first, group = group_values(hashes)
    if not np.array_equal(words[first[group]], words):
        _, first, group = np.unique(words, axis=0, return_index=True, return_inverse=True)
    return first, group.ravel()


def group_values(values: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    distinct, group = np.unique(values, return_inverse=True)
    first = np.empty(len(distinct), dtype=np.intp)
    first[group] = np.arange(len(values))
    return first, group


def log_sum_groups(logs: NDArray[np.float64], group: NDArray[np.intp]) -> NDArray[np.float64]:
    """ln Σ exp over the rows of each group."""
    order = np.argsort(group, kind="stable")
    logs, group = logs[order], group[order]
    starts = np.flatnonzero(np.diff(group, prepend=-1))
    top = np.maximum.reduceat(logs, starts)
    top[top == -np.inf] = 0
    logs -= top[group]
    with np.errstate(divide="ignore"):
        return np.log(np.add.reduceat(np.exp(logs, out=logs), starts)) + top

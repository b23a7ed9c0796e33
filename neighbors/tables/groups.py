"""Rows that hold each label, or a missing value, while the other columns are at their ends."""

from __future__ import annotations

from collections.abc import Iterator
from heapq import nlargest
from itertools import pairwise
from typing import Any

from .columns import Column, distinct
from .extremes import Corner
from .levels import LABELS, Levels

_SIZE_FOR_A_CODE = 4  # of `--size`, for each column of many numbers or dates tried as labels


def groups_at_ends(
    columns: list[Column], levels: dict[int, Levels], size: int
) -> Iterator[tuple[Corner, Corner]]:
    """Each label, and the next of its column, with the other columns all high and all low."""
    most = LABELS * size
    labels = {at: _commonest(x.usual[: x.labels], columns[at], most) for at, x in levels.items()}
    # Numbers and dates that repeat may be codes too, but each such column costs many rows.
    counts = {at: len(columns[at].counts) for at in levels if not labels[at]}
    coded = [at for at, n in counts.items() if 0 < n <= min(most, len(columns[at].cells) // 2)]
    for at in sorted(coded, key=counts.__getitem__)[: size // _SIZE_FOR_A_CODE]:
        labels[at] = list(columns[at].counts)
    groups = {at: _groups(labels[at], each) for at, each in levels.items()}
    ranged = [at for at, each in levels.items() if each.ends]
    text = [at for at in levels if groups[at] and at not in ranged]
    for held in [[], *_parted({at: len(groups[at]) for at in ranged if groups[at]})]:
        high, low = (
            {at: levels[at].ends[side] for at in ranged if at not in held} for side in (0, -1)
        )
        count = max((len(groups[at]) for at in held or text), default=0) if high else 0
        rows = [
            Corner({at: groups[at][n % len(groups[at])] for at in text + held}, (high, low))
            for n in range(count + 1)
        ]
        yield from pairwise(rows)


def _commonest(labels: list[Any], column: Column, most: int) -> list[Any]:
    """In their own order."""
    ranked = nlargest(most, range(len(labels)), lambda at: column.counts.get(labels[at], 0))
    return [labels[at] for at in sorted(ranked)]


def _groups(labels: list[Any], levels: Levels) -> list[Any]:
    # A missing amount is one group, and any other amount is another.
    labels = labels or levels.usual[: len(levels.missing[:1])]
    return distinct(labels + levels.missing + levels.unseen)


def _parted(counts: dict[int, int]) -> list[list[int]]:
    """Sets of columns, so that each is in one without any given other, in the fewer rows."""
    alone = [[at] for at in counts]
    bits = range((len(counts) - 1).bit_length() if len(counts) > 1 else 0)
    halves = [
        [at for n, at in enumerate(counts) if n >> bit & 1 == side]
        for bit in bits
        for side in (0, 1)
    ]
    return min(
        alone, halves or alone, key=lambda sets: sum(max(counts[at] for at in x) for x in sets)
    )

"""Which columns of a made-up row are at an end of their range, and which hold a label."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, combinations, islice, product
from typing import Any, NamedTuple

from .columns import Column
from .table import Row

Cells = dict[int, Any]  # by column

_MOST_IN_THREES = 16  # columns; more would need too many rows, and are covered in twos


class Corner(NamedTuple):
    labels: Cells
    ends: tuple[Cells, Cells]  # the other columns, one way and the opposite way


def corners(columns: dict[int, Column], room: int) -> tuple[list[Corner], list[Corner]]:
    """Every way for any few columns to be at their ends, and `room` more that hold labels.

    Nothing says whether numbers are amounts or codes, so each column is tried as both.
    """
    ranged = [at for at, each in columns.items() if each.ends]
    codes = [at for at in ranged if columns[at].may_be_label and columns[at].labels]
    codes.sort(key=lambda at: len(columns[at].counts))
    usual = [at for at in ranged if columns[at].is_label and columns[at].labels]

    def holding(held: list[int], combined: bool = False) -> list[list[Corner]]:
        """For each choice of labels, each corner of the other columns."""
        free = [at for at in ranged if at not in held]
        named = {at: each.labels for at, each in columns.items() if at not in free and each.labels}
        count = max(map(len, named.values()), default=1)
        in_step = (tuple(each[n % len(each)] for each in named.values()) for n in range(count))
        ends = [
            (
                {at: columns[at].ends[side] for at, side in zip(free, sides, strict=True)},
                {at: columns[at].ends[1 - side] for at, side in zip(free, sides, strict=True)},
            )
            for sides in _sides(len(free))
        ]
        return [
            [Corner(dict(zip(named, labels, strict=True)), both) for both in ends]
            for labels in (islice(product(*named.values()), room) if combined else in_step)
        ]

    alone = [[at] for at in codes[:room]]
    all_but = [[at for at in codes if at != one] for one in codes[:room]]
    likely = [holding(held) for held in ([], usual, *alone)]
    # An amount in the middle of its range may be what lets the row count.
    rest = [holding(held) for held in (codes, *all_but, *[[at] for at in ranged[:room]])]
    first = likely[0][0]
    ranked = chain(
        (each[0][0] for each in [*likely, rest[0]]),
        (corner for each in likely[:3] for corner in each[0]),
        (ways[0] for each in likely[:3] for ways in each),
        (corner for each in likely for corner in each[0]),
        (corner for each in likely[:3] for ways in each for corner in ways),
        (each[0][0] for each in rest),
        (corner for each in [*likely, holding(usual, True)] for ways in each for corner in ways),
    )
    found = {repr(each): each for each in first}
    for each in ranked:
        if each.ends[0] and len(found) < len(first) + room:
            found.setdefault(repr(each), each)
    return first, list(found.values())[len(first) :]


def _sides(count: int) -> Iterator[Row]:
    """Rows of 0 and 1 that, with their opposites, show all eight patterns in any three places.

    Two bits of their positions tell any three places apart, so parities of up to two bits do.
    """
    bits = [1 << at for at in range(max(0, count - 1).bit_length())]
    for mask in [0, *bits, *(map(sum, combinations(bits, 2)) if count <= _MOST_IN_THREES else ())]:
        yield tuple((at & mask).bit_count() % 2 for at in range(count))

"""The values that a made-up cell may take, and rows that hold them all."""

from __future__ import annotations

import math
from heapq import nlargest
from itertools import combinations, islice
from typing import Any, NamedTuple

import numpy as np

from .columns import FAR, Column, distinct
from .extremes import Cells

# For each unit of `--size`.
LABELS, _STEPS, _WAYS = 8, 2, 4
_MOST_MEETING = 64  # columns
_MOST_SORTED = 4096  # values of a column, from which some are taken by rank


class Levels(NamedTuple):
    usual: list[Any]  # its labels, or values through its own range; never empty
    ends: list[Any]
    missing: list[Any]
    unseen: list[Any]
    labels: int  # how many of the usual ones, from the first, are labels
    left_out: int  # labels, or whole numbers and dates that may be labels

    @property
    def marked(self) -> list[Any]:
        """Those that should meet the marked levels of other columns."""
        return distinct([*self.usual[: self.labels], *self.ends, *self.missing])

    def after(self, level: Any) -> Any:
        """The next of its kind, or else any other."""
        for kind in (self.usual, self.ends):
            for at, each in enumerate(kind):
                if each is level and len(kind) > 1:
                    return kind[(at + 1) % len(kind)]
        others = (each for each in self.usual + self.unseen + self.ends if each is not level)
        return next(others, level)


def levels_of(column: Column, size: int, most_labels: int) -> Levels:
    """A cell is missing only where the column shows that it may be, or holds floats."""
    missing = column.missing + [math.nan] * (column.is_numeric and column.kind is float)
    missing = distinct(missing + [""] * column.has_blanks)
    own, steps = list(column.counts), _STEPS * size
    if column.is_numeric:
        whole = column.may_be_label or column.kind is int
        own = _by_rank(own, most_labels if whole else steps)
        codes = own if column.may_be_label else []
        usual = distinct(codes + _far_apart(sorted({*own, *_evenly(column, steps)})))
        left_out = len(column.counts.keys() - usual) if whole else 0
        return Levels(usual, column.ends, missing, [], len(codes), left_out)
    if column.is_dated and column.ends and not column.is_closed:
        usual = _far_apart(_by_rank(own, most_labels))
        return Levels(
            usual, column.ends, missing, [], len(usual) * column.is_few, len(own) - len(usual)
        )
    if column.is_closed:
        own = list(dict.fromkeys([*own, *getattr(column.dtype, "categories", ())]))
    # In one order, so that columns with the same labels hold the same one together.
    kept = sorted(nlargest(most_labels, own, lambda each: column.counts.get(each, 0)), key=repr)
    usual = kept or distinct(islice((x for x in column.cells if x is not None), steps)) or [None]
    return Levels(usual, column.ends, missing, column.unseen(), len(kept), len(own) - len(kept))


def in_step(values: dict[int, list[Any]]) -> list[Cells]:
    """The first value of every column, then the second of each, until all have been used."""
    count = max(map(len, values.values()), default=0)
    return [{at: each[n % len(each)] for at, each in values.items()} for n in range(count)]


def covering(columns: dict[int, Levels], size: int) -> list[Cells]:
    """Rows that hold every level, and every two marked levels of columns that have few."""
    rows = []
    for kind in ("missing", "unseen", "ends"):
        if any(odd := [getattr(each, kind) for each in columns.values()]):
            pairs = zip(columns.items(), odd, strict=True)
            rows += in_step({at: own or each.usual[:1] for (at, each), own in pairs})
    rows += in_step({at: each.usual for at, each in columns.items()})
    marked = {at: each.marked for at, each in columns.items()}
    fewest = sorted(filter(marked.get, marked), key=lambda at: len(marked[at]))[:_MOST_MEETING]
    for n, cells in enumerate(_meetings({at: marked[at] for at in fewest}, rows, _WAYS * size)):
        rows.append({at: each.usual[n % len(each.usual)] for at, each in columns.items()} | cells)
    return rows


def _meetings(marked: dict[int, list[Any]], rows: list[Cells], most_ways: int) -> list[Cells]:
    """Each row starts from two levels that have not met, and goes on greedily."""
    marked = {at: each for at, each in marked.items() if len(each) <= most_ways}
    levels = [(at, level) for at, each in marked.items() for level in each]
    owners = np.array([at for at, _ in levels])
    spans = {at: np.flatnonzero(owners == at) for at in marked}
    unmet = np.zeros((len(levels), len(levels)), bool)
    for a, b in combinations(spans.values(), 2):
        unmet[np.ix_(a, b)] = unmet[np.ix_(b, a)] = len(a) * len(b) <= most_ways
    for row in rows:
        held = [n for n, (at, level) in enumerate(levels) if row[at] is level]
        unmet[np.ix_(held, held)] = False
    found = []
    while unmet.any():
        waiting = unmet.sum(axis=1)
        held = [first := int(waiting.argmax()), int((unmet[first] * waiting).argmax())]
        for at, span in spans.items():
            if at not in owners[held[:2]]:
                gain = unmet[span][:, held].sum(axis=1) * len(levels) + waiting[span]
                held.append(int(span[gain.argmax()]))
        unmet[np.ix_(held, held)] = False
        found.append(dict(levels[n] for n in held))
    return found


def _by_rank(values: list[Any], most: int) -> list[Any]:
    some = sorted(values[:: 1 + len(values) // max(most, _MOST_SORTED)])
    ranks = np.linspace(0, len(some) - 1, min(most, len(some))).round().astype(int)
    return [some[at] for at in ranks]


def _evenly(column: Column, steps: int) -> list[Any]:
    finite = [each for each in column.counts if abs(each) < FAR] or [0]
    low, high = float(min(finite)), float(max(finite))
    found = np.linspace(low, high, steps).tolist()
    return column.fitting(found)


def _far_apart(ordered: list[Any]) -> list[Any]:
    """From the lower half and the upper in turn, so that a change to the next is a long one."""
    half = (len(ordered) + 1) // 2
    return [ordered[n // 2 + n % 2 * half] for n in range(len(ordered))]

"""Makes one value of floats that differ only by rounding error.

A fixed grid cannot: it parts two floats that lie either side of a cell's edge, and an error that
comes from larger operands spans many cells. So the search finds the values that recur, and every
float near one of those is read as it. That is a function of one output, so bounds still hold.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..measurement import Floats
from .batch import Batch, cleaned
from .cells import INFINITE
from .features import STRICT, rank, require_rising
from .partitions import distinct, heaviest

# How far rounding may move a float of so many digits: as a share of its size, and of its
# column's spread.
_BLUR = {53: (2.0**-42, 2.0**-26), 24: (2.0**-21, 2.0**-20), 11: (2.0**-9, 2.0**-11)}
_WIDEST_SPREAD = 1024.0  # so that one huge value does not blur all the others
_MOST_ANCHORS, _FEWEST_ANCHORS = 1 << 14, 64  # in all, and allowed to each column
_RECURRING = 1 / 2000  # of the runs, for a value among continuous ones


@dataclass(frozen=True)
class Snap:
    """A number at `place` in the row is read as the nearest anchor, if that is within reach."""

    __pydantic_config__ = STRICT

    place: int
    anchors: tuple[float, ...]
    relative: float
    absolute: float

    def __post_init__(self) -> None:
        require_rising(self.anchors)
        if self.place < 0 or not self.anchors:
            raise ValueError("a place is negative, or has no anchor")

    def reach(self, values: Floats) -> Floats:
        return np.maximum(self.relative * np.abs(values), self.absolute)

    def __call__(self, cells: Floats) -> Floats:
        anchors = np.array(self.anchors)
        which = rank(np.nextafter((anchors[:-1] + anchors[1:]) / 2, np.inf), cells)
        nearest = anchors[which]
        near = (np.abs(cells - nearest) <= self.reach(anchors)[which]) & (cells != nearest)
        if not near.any():
            return cells
        # Whole numbers are exact, so one is never taken for another.
        apart = (cells == np.rint(cells)) & (nearest == np.rint(nearest))
        return np.where(near & ~apart, nearest, cells)


Snaps = tuple[Snap, ...]


def snapped(batch: Batch, snaps: Snaps) -> Batch:
    if not snaps:
        return batch
    raw = batch.raw.astype(float)
    for snap in snaps:
        if snap.place < raw.shape[1]:
            raw[:, snap.place] = snap(raw[:, snap.place].copy())
    return replace(batch, raw=raw)


class Anchors:
    """The snaps of a search. An anchor stays once it is set, as events may already name it."""

    def __init__(self) -> None:
        self._snaps: dict[int, Snap] = {}
        self._needed: set[int] = set()  # the places at which two values were seen to become one

    @property
    def snaps(self) -> Snaps:
        return tuple(self._snaps.values())

    @property
    def worth_storing(self) -> Snaps:
        if sum(len(each.anchors) for each in self.snaps) <= _FEWEST_ANCHORS:
            return self.snaps
        return tuple(each for each in self.snaps if each.place in self._needed)

    def learn(self, batches: Sequence[Batch]) -> bool:
        """From outputs as they were returned. Whether some are now read in another way."""
        places = sorted({place for each in batches for place in _with_fractions(each.raw)})
        most, changed = max(_FEWEST_ANCHORS, _MOST_ANCHORS // max(1, len(places))), False
        for place in places:
            wide = [each for each in batches if place < each.raw.shape[1]]
            cells = np.concatenate([each.raw[:, place] for each in wide])
            weights = np.concatenate([each.weights for each in wide])
            rows, old = np.abs(cells) < INFINITE, self._snaps.get(place)
            values, mass = distinct(cells[rows], weights[rows])
            if new := _extended(old, place, values, mass, most):
                self._snaps[place] = new
                plain, now = cleaned(values, False), cleaned(new(values), False)
                changed |= bool((now != (cleaned(old(values), False) if old else plain)).any())
                self._needed |= {place} if (now != plain).any() else set()
        return changed


def _with_fractions(raw: Floats) -> list[int]:
    return np.flatnonzero((raw > np.floor(raw)).any(axis=0)).tolist()


def _extended(old: Snap | None, place: int, values: Floats, mass: Floats, most: int) -> Snap | None:
    """With an anchor for each tight cluster of the values that recurs and has none yet."""
    relative, share = _BLUR[digits_of(values[mass > 1] if mass.max() > 1 else values)]
    spread = min(values[-1] - values[0], _WIDEST_SPREAD)
    snap = Snap(place, old.anchors if old else (0.0,), relative, share * spread)
    if old:
        snap = replace(snap, absolute=max(snap.absolute, old.absolute))
    reach = snap.reach(values)
    starts = np.flatnonzero(np.append(True, np.diff(values) > reach[1:]))
    ends = np.append(starts[1:], len(values)) - 1
    totals = np.add.reduceat(mass, starts)
    discrete = np.sum(totals == 1) < mass.sum() / 2
    recurs = totals >= (1 if discrete else max(3, _RECURRING * mass.sum()))
    # A long chain of close values is a dense distribution, and not one value.
    kept = np.flatnonzero(recurs & (values[ends] - values[starts] <= reach[starts]))
    if not len(kept):
        return old
    cluster = np.repeat(np.arange(len(starts)), ends - starts + 1)
    commonest = values[np.lexsort((mass, cluster))[ends[kept]]]
    earlier = np.array(old.anchors if old else ())
    taken = np.searchsorted(earlier, commonest + snap.reach(commonest), side="right")
    free = taken == np.searchsorted(earlier, commonest - snap.reach(commonest))
    added = heaviest(commonest[free], totals[kept][free], max(0, most - len(earlier)))
    return replace(snap, anchors=tuple(np.union1d(earlier, added).tolist()))


def digits_of(values: Floats) -> int:
    """Of the floats that they were worked out in: most fit in so many, and some fill them."""
    fractions, plain = np.frexp(values)[0], values % 0.25 == 0
    for digits, largest in [(11, 65504), (24, np.inf)]:
        whole = np.ldexp(fractions, digits)
        fit = (whole % 1 == 0) & (np.abs(values) <= largest)
        if 2 * fit.sum() > len(values) and (fit & ~plain & (whole % 4 != 0)).any():
            return digits
    return 53

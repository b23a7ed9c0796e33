"""The cost of every swap in k-median's local search, kept up to date from swap to swap."""

import numpy as np

from .process import Floats, Ints

_CELLS_IN_BLOCK = 1 << 16


class Swaps:
    """Starts at the first k points. Distances have shape (demanded point, point), and are ≤ 1.

    After median x gives way to point y, a demand goes to y or to its nearest median, or to its
    second nearest if the nearest was x. So its share of the table depends on those two alone.
    """

    def __init__(self, distances: Floats, counts: Floats, k: int) -> None:
        self._distances, self._counts = np.ascontiguousarray(distances), counts
        self.medians = np.arange(k)
        # The cost with y added, and what is then lost by removing x.
        self._with_point = np.zeros(distances.shape[1])
        self._lost = np.zeros((k, distances.shape[1]))
        self._owner, self._nearest = self._two_nearest()
        self._add_shares(np.arange(len(counts)), 1)

    def costs(self) -> Floats:
        """Shape (median, point), and infinite where the point is a median already."""
        costs = self._with_point + self._lost
        costs[:, self.medians] = np.inf
        return costs

    def make(self, slot: int, point: int) -> None:
        self.medians[slot] = point
        owner, nearest = self._two_nearest()
        changed = np.flatnonzero((owner != self._owner) | (nearest != self._nearest).any(axis=1))
        self._add_shares(changed, -1)
        self._owner, self._nearest = owner, nearest
        self._add_shares(changed, 1)

    def _two_nearest(self) -> tuple[Ints, Floats]:
        # With one median, the second is as far as can be.
        reach = np.column_stack([self._distances[:, self.medians], np.ones(len(self._counts))])
        return reach.argmin(axis=1), np.partition(reach, 1, axis=1)[:, :2]

    def _add_shares(self, demands: Ints, sign: int) -> None:
        block = 1 + _CELLS_IN_BLOCK // len(self._with_point)
        owners = self._owner[demands]
        for owner in np.unique(owners):
            own = demands[owners == owner]
            for at in range(0, len(own), block):
                rows = own[at : at + block]
                distances, counts = self._distances[rows], sign * self._counts[rows]
                without = counts @ np.minimum(distances, self._nearest[rows, 1:], out=distances)
                kept = counts @ np.minimum(distances, self._nearest[rows, :1], out=distances)
                self._with_point += kept
                self._lost[owner] += without - kept

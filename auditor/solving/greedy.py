"""Greedy solutions. A gain only falls as more is chosen, so each is checked when it leads."""

import heapq
from typing import Any

import numpy as np
from scipy import sparse

from neighbors.instances import SetSystem


def membership(system: SetSystem) -> Any:
    """A row for each element, and a column for each set."""
    elements = [element for members in system.sets for element in members]
    owners = np.repeat(np.arange(len(system.sets)), [len(members) for members in system.sets])
    entries = np.ones(len(elements)), (elements, owners)
    return sparse.csr_matrix(entries, shape=(system.n, len(system.sets)))


def cover(holds: Any, costs: Any) -> list[int]:
    """Columns that cover the rows, in the order of their choice."""
    by_column = holds.tocsc()
    rows = np.split(by_column.indices, by_column.indptr[1:-1])
    uncovered = np.ones(holds.shape[0], dtype=bool)
    queue = sorted((costs[at] / len(own), at) for at, own in enumerate(rows) if len(own))
    chosen = []
    while queue:
        known_price, at = heapq.heappop(queue)
        if gain := np.count_nonzero(uncovered[rows[at]]):
            if costs[at] / gain > known_price:
                heapq.heappush(queue, (costs[at] / gain, at))
            else:
                chosen.append(at)
                uncovered[rows[at]] = False
    return chosen


def sites(distances: Any, counts: Any, most: int, opening: float) -> Any:
    """A mask of at most `most` sites. `distances` is by client and site."""
    from_site = np.ascontiguousarray(distances.T)
    first = (from_site @ counts).argmin()
    opened, nearest = np.arange(len(from_site)) == first, from_site[first]
    queue = [(-np.inf, site) for site in range(len(from_site))]
    while queue and most > 1:
        _, site = heapq.heappop(queue)
        if (saving := np.maximum(nearest - from_site[site], 0) @ counts) <= opening:
            continue
        if queue and saving < -queue[0][0]:
            heapq.heappush(queue, (-saving, site))
        else:
            opened[site], nearest, most = True, np.minimum(nearest, from_site[site]), most - 1
    return opened

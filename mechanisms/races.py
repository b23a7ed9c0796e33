"""Weighted draws without replacement in near-linear time.

Give each candidate an exponential clock whose rate is its weight. The first to ring is a draw in
proportion to weight, and the other clocks have no memory, so they serve for the next draw too.
"""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from .process import Floats, Ints


def by_falling_weight(
    candidates: Iterable[int], log_weight: Callable[[int], float], rng: np.random.Generator
) -> Iterator[int]:
    """Each candidate once, by its weight at that moment. Between draws no weight may rise."""

    def clock(candidate: int, log_now: float) -> tuple[float, int, float]:
        log_rate = log_weight(candidate)
        return float(np.logaddexp(log_now, -rng.gumbel() - log_rate)), candidate, log_rate

    clocks = [clock(candidate, -math.inf) for candidate in candidates]
    heapq.heapify(clocks)
    while clocks:
        log_now, candidate, log_rate = heapq.heappop(clocks)
        # A clock set at an older, higher rate rings too often, so only some rings count.
        if rng.standard_exponential() >= log_rate - log_weight(candidate):
            yield candidate
        else:
            heapq.heappush(clocks, clock(candidate, log_now))


def by_padded_degree(
    edges: Ints,
    scores: Floats,
    padding: Callable[[int], float],
    left: bytearray,
    rng: np.random.Generator,
) -> Iterator[int]:
    """Vertices, each with weight (edges to the vertices `left` + padding(step)) · score.

    Each is struck from `left` as it is drawn. The caller may strike others between draws.
    """
    # Each end of an edge has a clock, and only the earlier of the two can matter.
    rings = rng.standard_exponential(edges.shape) / scores[edges]
    times = rings.min(axis=1)
    ends = np.where(rings[:, :1] <= rings[:, 1:], edges, edges[:, ::-1])
    order = np.argsort(times)
    edge_clocks = zip(times[order].tolist(), *ends[order].T.tolist(), strict=True)
    no_edge = (math.inf, 0, 0)
    edge_time, end, other = next(edge_clocks, no_edge)

    # The vertices' own clocks share a dial that turns at the speed of the padding.
    marks = rng.standard_exponential(len(scores)) / scores
    order = np.argsort(marks)
    now = dial = 0.0
    step = 0
    for mark, vertex in zip(marks[order].tolist(), order.tolist(), strict=True):
        while left[vertex]:
            speed = padding(step)
            due = now + (mark - dial) / speed
            while edge_time < due and not (left[end] and left[other]):
                edge_time, end, other = next(edge_clocks, no_edge)
            time, drawn = (edge_time, end) if edge_time < due else (due, vertex)
            now, dial, step = time, dial + (time - now) * speed, step + 1
            left[drawn] = False
            yield drawn

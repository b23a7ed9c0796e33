"""Prices medians of points where they truly lie. The optimum is over the net's candidates."""

import math
from collections.abc import Mapping
from statistics import fmean
from typing import Any

import numpy as np

from mechanisms.k_median_euclidean import Ball, coordinates
from neighbors.instances import Plain

from . import greedy, optimum
from .baselines import Baseline
from .programs import Optimum, between

_MOST_DISTANCES = 50_000  # from distinct points to candidates, for an exact optimum
_DRAWS = 32


class Clustering:
    def __init__(self, instance: Plain, parameters: Mapping[str, Any]) -> None:
        self.instance, self.k = instance, parameters["k"]
        self.ball = Ball(parameters["radius"], parameters["centre"], parameters["resolution"])
        points = coordinates(instance, len(self.ball.centre))
        self.points, self.counts = np.unique(points, axis=0, return_counts=True)

    def _distances(self, site: Any) -> Any:
        return np.hypot.reduce(np.abs(self.points - site), axis=1)

    def cost(self, medians: Any) -> float:
        if not 1 <= len(medians) <= self.k:
            return math.inf
        return float(self.counts @ np.min([self._distances(site) for site in medians], axis=0))

    def optimum(self, seconds: float) -> Optimum:
        candidates = self.ball.candidates
        if len(self.points) * len(candidates) <= _MOST_DISTANCES:
            distances = np.column_stack([self._distances(site) for site in candidates])
            nearest = distances.min(axis=1)
            rest = optimum.locate(distances - nearest[:, None], self.counts, self.k, 0, seconds)
            least = self.counts @ nearest
            return between(least + rest.lower, least + rest.upper)
        # Moving each point to its nearest candidate changes any cost by at most the way moved.
        moved = self.counts @ self._distances(candidates[self.ball.nearest(self.points)])
        demands = self.ball.demands(self.instance)
        on_net = self.ball.radius * optimum.k_median(demands, self.k, seconds).lower
        counts = np.bincount(demands.demands, minlength=len(candidates))
        chosen = greedy.sites(demands.space.distances, counts, self.k, 0)
        return between(max(moved, on_net - moved), self.cost(candidates[chosen]))

    def baseline(self) -> Baseline:
        candidates, rng = self.ball.candidates, np.random.default_rng(0)
        spread = greedy.sites(self.ball.net.space.distances, np.ones(len(candidates)), self.k, 0)
        random = fmean(self.cost(rng.permutation(candidates)[: self.k]) for _ in range(_DRAWS))
        return min(
            Baseline(self.cost(candidates[spread]), "the greedy medians for the whole ball"),
            Baseline(random, "random medians"),
        )

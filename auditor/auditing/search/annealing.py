"""Simulated annealing on the loss of a pair, with many chains so that scores come in batches."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from neighbors.domains.domain import Domain, Pair
from neighbors.instances import Plain

from ...engines.measurement import Floats

_MOST_CHAINS = 32
_LEAST_STEPS, _MOST_STEPS = 12, 250
# Temperatures, as shares of the best loss so far.
_HOT, _COLD = 0.08, 0.01


@dataclass
class Climb:
    """Every pair that has been scored."""

    scores: dict[Hashable, float] = field(default_factory=dict)
    pairs: dict[Hashable, Pair] = field(default_factory=dict)
    best: float = -np.inf

    def score(self, pairs: Sequence[Pair], scorer: Callable[[list[Pair]], Floats]) -> Floats:
        keys = [_key(pair) for pair in pairs]
        new = {key: pair for key, pair in zip(keys, pairs, strict=True) if key not in self.scores}
        if new:
            scores = scorer(list(new.values()))
            self.scores.update(zip(new, scores.tolist(), strict=True))
            self.pairs.update(new)
            self.best = max(self.best, scores.max())
        return np.array([self.scores[key] for key in keys])

    def leaders(self, count: int) -> list[Pair]:
        ranked = sorted(self.scores, key=lambda key: -self.scores[key])[:count]
        return [self.pairs[key] for key in ranked if self.scores[key] > -np.inf]


def _key(pair: Pair) -> Hashable:
    return tuple(repr(side.value) if isinstance(side, Plain) else side for side in pair)


def anneal(
    domain: Domain,
    starts: list[Pair],
    scorer: Callable[[list[Pair]], Floats],
    evaluations: int,
    enough: Callable[[float], bool],
    rng: np.random.Generator,
    progress: Callable[[int], None],
) -> Climb:
    """Proposes at most `evaluations` pairs, and stops early once the best score is `enough`."""
    climb = Climb()
    chains = int(np.clip(evaluations // (4 * _LEAST_STEPS), 1, _MOST_CHAINS))
    left = evaluations
    while left > 0 and not enough(climb.best):
        # Each restart begins from the better of some random pairs; the first also from `starts`.
        candidates = [*starts[: left // 4], *(domain.random(rng) for _ in range(2 * chains))][:left]
        scores = climb.score(candidates, scorer)
        starts, left = [], left - len(candidates)
        kept = np.argsort(-scores, kind="stable")[:chains]
        current, scores = [candidates[each] for each in kept], scores[kept]

        steps = min(_MOST_STEPS, left // len(current))
        for share in np.geomspace(_HOT, _COLD, steps):
            if enough(climb.best):
                return climb
            proposed = [domain.moved(pair, rng) for pair in current]
            offered = climb.score(proposed, scorer)
            slack = share * np.clip(climb.best, 1e-9, 1e9) * rng.exponential(size=len(current))
            for chain in np.flatnonzero(offered + slack >= scores):
                current[chain], scores[chain] = proposed[chain], offered[chain]
            left -= len(current)
            progress(evaluations - left)
    return climb

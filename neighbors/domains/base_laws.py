"""The domain of boosting: what an ε-private base mechanism does on two neighbouring inputs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..instances import Instance, Plain
from ..pairs import Pairs
from .domain import Domain, Pair, pick

_SCORES = (0.0, 0.0, -1.0, -5.0, -1000.0)


class BaseLaws(Domain):
    form = "plain"
    families = ("base-mechanism",)
    default_sizes = (3, 3)
    least_size = 2

    @property
    def noun(self) -> str:
        return f"base mechanisms with {self.size} outputs"

    @property
    def relation(self) -> str:
        return f"base laws within a loss of {self.recipe.epsilon:g}, and scores within 1"

    def count(self, unlabelled: bool) -> float:
        return math.inf

    def every(self, unlabelled: bool) -> Pairs:
        raise ValueError("there is no end of base laws")

    def contains(self, instance: Instance) -> bool:
        value = getattr(instance, "value", None)
        return isinstance(value, dict) and len(value.get("law", ())) == self.size

    def _pair(self, log_laws: Any, scores: Any) -> Pair:
        """The second law is drawn towards the first until they are within ε."""
        while True:
            log_laws = log_laws - np.logaddexp.reduce(log_laws, axis=1, keepdims=True)
            loss = np.abs(log_laws[1] - log_laws[0]).max()
            if loss <= self.recipe.epsilon:
                break
            log_laws[1] += (log_laws[0] - log_laws[1]) * (1 - 0.999 * self.recipe.epsilon / loss)
        laws = np.exp(log_laws).tolist()
        a, b = (Plain({"law": laws[side], "scores": scores[side].tolist()}) for side in (0, 1))
        return a, b

    def random(self, rng: np.random.Generator) -> Pair:
        scores = rng.choice(_SCORES, self.size) + [[0], [1]] * rng.integers(-1, 2, self.size)
        return self._pair(rng.normal(0, 2, (2, self.size)), scores)

    def moved(self, pair: Pair, rng: np.random.Generator) -> Pair:
        laws, scores = _arrays(pair)
        log_laws, output = np.log(np.maximum(laws, 1e-9)), rng.integers(laws.shape[1])
        if rng.random() < 0.7:
            log_laws[pick([0, 1, slice(None)], rng), output] += rng.normal(0, 0.5)
        else:
            scores[:, output] = pick(_SCORES, rng) + np.array([0, rng.integers(-1, 2)])
        return self._pair(log_laws, scores)

    def smaller(self, pair: Pair) -> Iterator[Pair]:
        laws, scores = _arrays(pair)
        for gone in range(laws.shape[1] if laws.shape[1] > 2 else 0):
            yield self._pair(np.log(np.delete(laws, gone, 1)), np.delete(scores, gone, 1))


def _arrays(pair: Pair) -> tuple[Any, Any]:
    laws, scores = ([side.value[key] for side in pair] for key in ("law", "scores"))
    return np.array(laws, dtype=float), np.array(scores, dtype=float)

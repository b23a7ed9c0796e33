"""Weighted set cover (Algorithm 3)."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from neighbors.building import labelled_set_system
from neighbors.errors import InputError
from neighbors.instances import SetSystem

from .covering import Cover, Covering
from .parameters import number, run
from .process import Bools, Floats, Ints, Seed


class WeightedSetCover(Covering):
    """Choice m, after the m sets, is to halve the rate r. Halvings are hidden."""

    def __init__(
        self,
        instances: Sequence[SetSystem],
        *,
        epsilon: float,
        delta: float,
        threshold: float | None = None,
    ) -> None:
        super().__init__(instances, epsilon=epsilon, delta=delta)
        costs = np.array(instances[0].costs or (1.0,) * self.count)
        if costs.min() < costs.max() / 1e100:
            raise InputError("the costs span over 100 orders of magnitude; bring them closer")
        self.costs = costs / costs.min()
        self.n = instances[0].n

        self.halvings = 0
        while self.n / 2**self.halvings >= 1 / self.costs.max():
            self.halvings += 1
        self.steps = self.count + self.halvings

        if threshold is None:
            # T = Θ((log m + log log nW)/ε′), with a constant that makes Lemmas 5.1 and 5.2 hold.
            threshold = 3 * math.log(self.steps + 1) / self.step_epsilon
        self.threshold = self.parameters["threshold"] = number("threshold", threshold, 0, 1e100)
        if self.step_epsilon > 1:
            self.caveats = ("the proof of Theorem 5.5 needs ε ≤ 2·ln(e/δ)",)

    def log_weights(self, state: Cover, step: int) -> Floats:
        looping = (state.halvings < self.halvings)[:, None, None]
        rate = self.n * 0.5 ** state.halvings[:, None, None]
        # Once the loop is over, the sets that are left come in random order.
        score = np.where(looping, state.gain - rate * self.costs, 0)
        pick = np.where(state.left[:, None], score, -np.inf)
        halve = np.broadcast_to(np.where(looping, -self.threshold, -np.inf), (*pick.shape[:2], 1))
        return self.step_epsilon * np.concatenate([pick, halve], axis=-1)

    def advance(self, state: Cover, step: int, choices: Ints) -> Cover:
        halved = choices == self.count
        state.halvings[halved] += 1
        return self.pick(state, np.flatnonzero(~halved), choices[~halved])

    def hidden(self, step: int) -> Bools:
        return np.arange(self.count + 1) == self.count

    def repeats(self) -> Ints:
        return np.append(super().repeats(), self.halvings)

    def twins(self) -> Ints:
        return np.append(super().twins(), self.count)


def weighted_set_cover(
    sets: Any,
    private: Iterable[Hashable],
    costs: Any,
    epsilon: float = 1,
    delta: float = 1e-6,
    rng: Seed = None,
    *,
    threshold: float | None = None,
) -> list[Hashable]:
    """An order of the sets, in which each element is covered by the first set that holds it.

    (ε, δ)-private for one private element (Theorem 5.5). The cover costs O(T·log n) times the
    optimum with high probability (Theorem 5.4), where T is `threshold`.
    """
    instance = labelled_set_system(sets, private, costs)
    return run(WeightedSetCover([instance], epsilon=epsilon, delta=delta, threshold=threshold), rng)

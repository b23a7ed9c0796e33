"""Weighted set cover (Algorithm 3)."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from neighbors.building import labelled_set_system
from neighbors.instances import SetSystem

from . import races
from .covering import Cover, Covering, Gains
from .parameters import number, relative, run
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
        self.costs = relative("costs", instances[0].costs, self.count)
        self.n = instances[0].n

        self.halvings = 0
        while self.n / 2**self.halvings >= 1 / self.costs.max():
            self.halvings += 1
        self.steps = self.count + self.halvings

        # T = Θ((log m + log log nW)/ε′), with a constant that makes Lemmas 5.1 and 5.2 hold.
        default = 3 * math.log(self.steps + 1) / self.step_epsilon
        threshold = default if threshold is None else threshold
        self.threshold = self.parameters["threshold"] = number("threshold", threshold, 0, 1e100)
        if self.step_epsilon > 1:
            self.caveats = ("the proof of Theorem 5.5 needs ε ≤ 2·ln(e/δ)",)
        if self.threshold < default:
            self.caveats += ("Theorem 5.4 may not bound the cost at this threshold; privacy holds",)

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

    def sample_large(self, rng: np.random.Generator) -> Ints:
        gains, costs, rate = Gains(self.instances[0]), self.costs.tolist(), float(self.n)
        halve, left = self.count, dict.fromkeys(range(self.count))

        def log_weight(choice: int) -> float:
            score = -self.threshold if choice == halve else gains.of(choice) - rate * costs[choice]
            return self.step_epsilon * score

        order = []
        for _ in range(self.halvings):
            # Halving raises the weights, so each rate has a race of its own.
            for choice in races.by_falling_weight([*left, halve], log_weight, rng):
                if choice == halve:
                    break
                order.append(gains.pick(choice))
                del left[choice]
            rate /= 2
        return np.array([*order, *rng.permutation(list(left))])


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
    optimum with high probability (Theorem 5.4), where T is `threshold`. Takes near-linear time
    for each of the log₂(nW) halvings, where W is the ratio of the greatest cost to the least.
    """
    instance = labelled_set_system(sets, private, costs)
    return run(WeightedSetCover([instance], epsilon=epsilon, delta=delta, threshold=threshold), rng)

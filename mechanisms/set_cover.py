"""Unweighted set cover (Algorithm 5)."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from neighbors.building import labelled_set_system
from neighbors.instances import SetSystem

from . import races
from .covering import Cover, Covering, Gains
from .parameters import run
from .process import Floats, Ints, Seed


class SetCover(Covering):
    def __init__(self, instances: Sequence[SetSystem], *, epsilon: float, delta: float) -> None:
        super().__init__(instances, epsilon=epsilon, delta=delta)
        if epsilon > 1 or delta >= 1 / math.e:
            self.caveats = ("Theorem A.7 proves set-cover private only for ε up to 1 and δ < 1/e",)

    def log_weights(self, state: Cover, step: int) -> Floats:
        return np.where(state.left[:, None], self.step_epsilon * state.gain, -np.inf)

    def advance(self, state: Cover, step: int, choices: Ints) -> Cover:
        return self.pick(state, np.arange(len(choices)), choices)

    def sample_large(self, rng: np.random.Generator) -> Ints:
        gains = Gains(self.instances[0])
        race = races.by_falling_weight(
            range(self.count), lambda index: self.step_epsilon * gains.of(index), rng
        )
        return np.array([gains.pick(index) for index in race])


def set_cover(
    sets: Any,
    private: Iterable[Hashable],
    epsilon: float = 1,
    delta: float = 1e-6,
    rng: Seed = None,
) -> list[Hashable]:
    """An order of the sets, in which each element is covered by the first set that holds it.

    `sets` is a list, or a mapping from labels to sets. (ε, δ)-private for one private element
    (Theorem A.7). The expected cover is O(ln n + ln m · ln(e/δ)/ε) times the optimum
    (Theorem A.6). Takes near-linear time.
    """
    instance = labelled_set_system(sets, private)
    return run(SetCover([instance], epsilon=epsilon, delta=delta), rng)

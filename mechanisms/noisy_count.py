"""The number of rows, with Laplace noise: the textbook mechanism that Algorithm 7 is built on."""

from collections.abc import Sequence, Sized
from typing import Any

import numpy as np

from neighbors.errors import InputError
from neighbors.instances import Plain

from .laplace import LaplaceEstimate
from .parameters import check_epsilon, run
from .process import Seed


class NoisyCount(LaplaceEstimate):
    form = "plain"

    def __init__(self, instances: Sequence[Plain], *, epsilon: float) -> None:
        self.instances, epsilon = instances, check_epsilon(epsilon)
        self.centres = np.array([float(_rows(each)) for each in instances])
        self.scale = 1 / epsilon
        self.guarantee, self.parameters = (epsilon, 0.0), {"epsilon": epsilon}
        self.cut_at(np.unique(self.centres))

    @classmethod
    def steps_apart(cls, a: Plain, b: Plain, parameters: dict[str, Any]) -> int:
        if _rows(a) == _rows(b):
            raise InputError("both sides have as many rows; add a row to one, or remove one")
        return abs(_rows(a) - _rows(b))


def _rows(instance: Plain) -> int:
    if not isinstance(instance.value, Sized) or isinstance(instance.value, str | dict):
        raise InputError("noisy-count counts rows; give a list, an array or a data frame")
    return len(instance.value)


def noisy_count(rows: Any, epsilon: float = 1, rng: Seed = None) -> float:
    """len(rows) + Laplace(1/ε). ε-private for one row added or removed. Takes constant time."""
    return run(NoisyCount([Plain(rows)], epsilon=epsilon), rng)

"""Unweighted set cover by the exponential mechanism over orders (Theorem A.5)."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from neighbors.building import labelled_set_system
from neighbors.errors import InputError
from neighbors.instances import SetSystem

from . import subsets
from .ordering import Ordering
from .parameters import check_epsilon, run
from .process import Floats, Ints, Seed

_MOST_SETS = 20


class Prefix(NamedTuple):
    picked: Ints  # (batch,): a mask of the sets so far


class SetCoverExponential(Ordering[Prefix]):
    """Draws the order a set at a time, each with the summed weight of every way to finish."""

    form = "set-system"
    nouns = ("set", "sets")

    def __init__(self, instances: Sequence[SetSystem], *, epsilon: float) -> None:
        self.instances = instances
        self.count = self.steps = len(instances[0].sets)
        self.epsilon = check_epsilon(epsilon)
        self.guarantee = (self.epsilon, 0.0)
        self.parameters = {"epsilon": self.epsilon}
        if self.count > _MOST_SETS:
            raise InputError(
                f"set-cover-exponential weighs every order, so it stops at {_MOST_SETS} sets and "
                f"this instance has {self.count:,}; use set-cover"
            )

    @cached_property
    def _uncovered(self) -> Ints:
        holders = [subsets.holders(each, range(self.count)) for each in self.instances]
        return subsets.uncovered(holders, self.count)

    @cached_property
    def _log_endings(self) -> Floats:
        """Shape (mask, instance): ln Σ exp(−ε·cost/2) over the orders of the other sets."""
        masks = np.arange(1 << self.count)
        sizes = sum(masks >> bit & 1 for bit in range(self.count))
        endings = np.zeros(self._uncovered.shape)
        for size in reversed(range(self.count)):
            layer = masks[sizes == size]
            endings[layer] = np.logaddexp.reduce(self._next(layer, endings), axis=1)
        return endings

    def _next(self, picked: Ints, endings: Floats) -> Floats:
        """Shape (batch, set, instance). A set costs 1 where it is the first to hold an element."""
        after = picked[:, None] | 1 << np.arange(self.count)
        used = self._uncovered[after] < self._uncovered[picked, None]
        log_weights = endings[after] - self.epsilon / 2 * used
        return np.where((after == picked[:, None])[..., None], -np.inf, log_weights)

    def start(self) -> Prefix:
        return Prefix(np.zeros(1, dtype=np.int64))

    def log_weights(self, state: Prefix, step: int) -> Floats:
        return self._next(state.picked, self._log_endings).transpose(0, 2, 1)

    def advance(self, state: Prefix, step: int, choices: Ints) -> Prefix:
        return Prefix(state.picked | 1 << choices.astype(np.int64))


def set_cover_exponential(
    sets: Any, private: Iterable[Hashable], epsilon: float = 1, rng: Seed = None
) -> list[Hashable]:
    """An order of the sets, drawn with weight exp(−ε/2 · the number of sets that its cover uses).

    ε-private for one private element. The cover is O(log(em/OPT)/ε) times the optimum
    (Theorem A.5). Takes time m·2^m for m sets.
    """
    return run(SetCoverExponential([labelled_set_system(sets, private)], epsilon=epsilon), rng)

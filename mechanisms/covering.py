"""What the greedy set cover mechanisms have in common."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from neighbors.instances import SetSystem

from .ordering import Ordering, classes
from .parameters import check_delta, check_epsilon
from .process import Bools, Ints
from .scalable import Scalable


class Cover(NamedTuple):
    left: Bools  # (batch, set)
    uncovered: Bools  # (batch, element), over the elements that some instance must cover
    gain: Ints  # (batch, instance, set): |S ∩ R_i|
    halvings: Ints  # (batch,), for Algorithm 3


class Gains:
    """|S ∩ R_i| for every set of one large instance, kept up to date as sets are picked."""

    def __init__(self, instance: SetSystem) -> None:
        m = len(instance.sets)
        self._uncovered = np.isin(np.arange(instance.n), instance.private)
        elements = np.fromiter(chain.from_iterable(instance.sets), np.intp)
        holders = np.repeat(np.arange(m), [len(each) for each in instance.sets])
        elements, holders = (each[self._uncovered[elements]] for each in (elements, holders))
        self._gains = np.bincount(holders, minlength=m)
        self._members = np.split(elements, np.cumsum(self._gains))
        self._holders = holders[np.argsort(elements)]
        self._starts = np.append(0, np.cumsum(np.bincount(elements)))

    def of(self, index: int) -> int:
        return self._gains.item(index)

    def pick(self, index: int) -> int:
        if self.of(index):
            members = self._members[index]
            for element in members[self._uncovered[members]].tolist():
                self._gains[self._holders[self._starts[element] : self._starts[element + 1]]] -= 1
            self._uncovered[members] = False
        return index


class Covering(Ordering[Cover], Scalable[Cover]):
    form = "set-system"
    nouns = ("set", "sets")

    def __init__(self, instances: Sequence[SetSystem], *, epsilon: float, delta: float) -> None:
        self.instances = instances
        self.count = self.steps = len(instances[0].sets)
        epsilon, delta = self.guarantee = check_epsilon(epsilon), check_delta(delta)
        self.parameters = {"epsilon": epsilon, "delta": delta}
        self.step_epsilon = epsilon / (2 * (1 - math.log(delta)))

    @cached_property
    def _columns(self) -> dict[int, int]:
        wanted = sorted({element for each in self.instances for element in each.private})
        return {element: column for column, element in enumerate(wanted)}

    def _indicators(self, collections: Sequence[Sequence[int]]) -> Bools:
        matrix = np.zeros((len(collections), len(self._columns)), dtype=bool)
        for row, elements in enumerate(collections):
            matrix[row, [self._columns[e] for e in elements if e in self._columns]] = True
        return matrix

    @cached_property
    def members(self) -> Bools:
        """Shape (set, element)."""
        return self._indicators(self.instances[0].sets)

    @cached_property
    def private(self) -> Bools:
        """Shape (instance, element)."""
        return self._indicators([each.private for each in self.instances])

    def _count_in_sets(self, elements: Bools) -> Ints:
        """Shape (batch, instance, set): how many of these elements are private and in each set."""
        columns = np.flatnonzero(elements.any(axis=0))
        chosen = elements[:, None, columns] & self.private[:, columns]
        counts = chosen.reshape(len(elements) * len(self.private), -1).astype(np.float32)
        counts = counts @ self.members[:, columns].T.astype(np.float32)
        return counts.astype(np.int32).reshape(len(elements), len(self.private), self.count)

    def cells(self) -> int:
        return self.count * self.instances[0].n

    def start(self) -> Cover:
        uncovered = np.ones((1, len(self._columns)), dtype=bool)
        left = np.ones((1, self.count), dtype=bool)
        return Cover(left, uncovered, self._count_in_sets(uncovered), np.zeros(1, dtype=np.int32))

    def pick(self, state: Cover, rows: Ints, sets: Ints) -> Cover:
        """Outputs one set in each of these rows."""
        newly = state.uncovered[rows] & self.members[sets]
        state.left[rows, sets] = False
        state.uncovered[rows] ^= newly
        changed = newly.any(axis=1)
        if changed.any():
            state.gain[rows[changed]] -= self._count_in_sets(newly[changed])
        return state

    def twins(self) -> Ints:
        # An element that one set alone holds matters only by being counted.
        alone = self.members.sum(axis=0) == 1
        own = self.members[:, alone].astype(np.int64) @ self.private[:, alone].T
        costs = self.instances[0].costs or (1,) * self.count
        return classes(
            (cost, counts.tobytes(), shared.tobytes())
            for cost, counts, shared in zip(costs, own, self.members[:, ~alone], strict=True)
        )

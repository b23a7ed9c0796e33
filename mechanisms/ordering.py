"""What the mechanisms that output a permutation have in common."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .process import Ints, Process, Size, State


class Ordering(Process[State]):
    """Outputs each of `count` vertices or sets once. A state depends only on which are left."""

    count: int

    def repeats(self) -> Ints:
        return np.ones(self.count, dtype=np.intp)

    def size(self) -> Size:
        repeats = self.repeats()
        return Size(float(np.log1p(repeats).sum()), math.lgamma(self.count + 1), len(repeats))

    def present(self, output: Ints) -> list[Hashable]:
        return [self.instances[0].label(index) for index in output.tolist()]

    def describe(self, output: Ints) -> str:
        order = [str(label) for label in self.present(output)]
        if len(order) > 24:
            order[10:-10] = [f"... {len(order) - 20} more ..."]
        return f"the order is {', '.join(order)}"


def classes(signatures: Iterable[Any]) -> Ints:
    """Equal numbers for equal signatures."""
    numbers: dict[Any, int] = {}
    return np.array([numbers.setdefault(each, len(numbers)) for each in signatures], dtype=np.intp)

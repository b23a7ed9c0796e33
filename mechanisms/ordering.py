"""What the mechanisms that output a permutation have in common."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .process import Ints, Process, Size, State
from .scalable import choices_within_reach


class Ordering(Process[State]):
    """Outputs each of `count` vertices or sets once. A state depends only on which are left."""

    count: int
    nouns = ("vertex", "vertices")

    def repeats(self) -> Ints:
        return np.ones(self.count, dtype=np.intp)

    def cells(self) -> int:
        """In the definition's largest array, for one instance."""
        return self.count**2

    def size(self) -> Size:
        repeats = self.repeats()
        choices = choices_within_reach(len(repeats), self.cells())
        return Size(float(np.log1p(repeats).sum()), math.lgamma(self.count + 1), choices)

    def present(self, output: Ints) -> list[Hashable]:
        return [self.instances[0].label(index) for index in output.tolist()]

    def describe(self, output: Ints) -> str:
        order = [str(label) for label in self.present(output)]
        if len(order) > 24:
            order[10:-10] = [f"... {len(order) - 20} more ..."]
        return f"the order is {', '.join(order)}"

    def describe_all(self, outputs: Ints) -> str | None:
        n = self.count
        for size in range(1, min(n // 2, 6) + 1):
            if len(outputs) != math.factorial(size) * math.factorial(n - size):
                continue
            for place, part in [("first", outputs[:, :size]), ("last", outputs[:, -size:])]:
                if len(members := np.unique(part)) == size:
                    *others, final = map(str, self.present(members))
                    if not others:
                        return f"{self.nouns[0]} {final} comes {place}"
                    return f"{self.nouns[1]} {', '.join(others)} and {final} come {place}"
        return None


def classes(signatures: Iterable[Any]) -> Ints:
    """Equal numbers for equal signatures."""
    numbers: dict[Any, int] = {}
    return np.array([numbers.setdefault(each, len(numbers)) for each in signatures], dtype=np.intp)

"""Fresh values for a function's `seed` or `random_state` argument."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

SEEDS = ("seed", "random_state")


def fresh_seed(name: str, rng: np.random.Generator) -> int:
    """numpy's old generator takes 32 bits, and code may read 0 as no seed."""
    seed = int(rng.integers(1, 1 << 32))
    return _SeedOrGenerator(seed) if name == "random_state" else seed


def lends(name: str, attribute: str) -> type | None:
    """The kind of generator whose attribute the argument of this name has, if any."""
    if name != "random_state" or attribute.startswith("_"):
        return None
    kinds = np.random.Generator, np.random.RandomState
    return next((kind for kind in kinds if hasattr(kind, attribute)), None)


class _SeedOrGenerator(int):
    """Some code seeds a generator with its `random_state`, and some draws from it."""

    @cached_property
    def _bits(self) -> np.random.PCG64:
        return np.random.PCG64(int(self))

    def __getattr__(self, name: str) -> Any:
        if kind := lends("random_state", name):
            return getattr(kind(self._bits), name)
        raise AttributeError(f"'int' object has no attribute {name!r}")

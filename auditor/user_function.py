"""A user's own function as the subject of an audit."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from neighbors.documents import to_argument
from neighbors.instances import Instance

from .subject import Raised, Subject


class UserFunction(Subject):
    """`f(data)`, `f(data, rng)` or, batched, `f(data, rng, size)`."""

    def __init__(
        self,
        function: Callable[..., Any],
        name: str,
        claimed: Mapping[str, float],
        parameters: Mapping[str, Any],
    ) -> None:
        """`claimed` (epsilon and delta) is passed where it is named; `parameters` must be."""
        self.function, self.name = function, name
        names = inspect.signature(function).parameters
        self.takes_rng, self.batched = "rng" in names, "size" in names
        self.parameters = {key: claimed[key] for key in claimed if key in names} | dict(parameters)

    def call(self, instance: Instance, rng: Any, size: int = 1) -> Any:
        """One call on a fresh copy of the input. `size` goes to a batched function. May raise."""
        extra = ({"rng": rng} if self.takes_rng else {}) | ({"size": size} if self.batched else {})
        return self.function(copy.deepcopy(to_argument(instance)), **extra, **self.parameters)

    def sample(self, instance: Instance, rng: np.random.Generator, count: int) -> Any:
        if self.batched:
            return self.call(instance, rng, count)
        outputs = []
        for _ in range(count):
            try:
                outputs.append(self.call(instance, rng))
            except Exception as error:
                outputs.append(Raised(type(error).__name__))
        return outputs

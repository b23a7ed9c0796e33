"""A stand-in for `numpy.random.RandomState`, whose draws are those of a stand-in generator."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .arrays import holds_stand_ins
from .generator import StandInGenerator, replace_methods


class StandInRandomState(np.random.RandomState):
    """Every method of numpy's is replaced below."""

    def __init__(self, generator: StandInGenerator) -> None:
        # With the same bits, so that `bypassed` speaks for both.
        super().__init__(generator._bits)
        self._generator = generator
        self._real = np.random.RandomState(generator._real.bit_generator)


def _same(name: str) -> Callable[..., Any]:
    return lambda rng, *args, **kwargs: getattr(rng, name)(*args, **kwargs)


_SAME = """binomial choice exponential geometric gumbel hypergeometric laplace logistic multinomial
multivariate_normal normal permutation poisson random shuffle standard_cauchy standard_exponential
standard_normal uniform"""
# Each of the old methods in terms of the new.
MODELS: dict[str, Callable[..., Any]] = {name: _same(name) for name in _SAME.split()} | {
    "random_sample": _same("random"),
    "randint": _same("integers"),
    "rand": lambda rng, *shape: rng.random(shape or None),
    "randn": lambda rng, *shape: rng.standard_normal(shape or None),
}


def _following(name: str) -> Callable[..., Any]:
    model, real = MODELS[name], getattr(np.random.RandomState, name)

    def draw(self: StandInRandomState, *args: Any, **kwargs: Any) -> Any:
        path = self._generator._path
        if path.stopped:
            return real(self._real, *args, **kwargs)
        # The old method checks the arguments, and says which integers are Python's own.
        like = None
        if name != "shuffle" and not holds_stand_ins((*args, *kwargs.values())):
            like = path.aside(0, lambda: real(self._real, *args, **kwargs))
        try:
            drawn = model(self._generator, *args, **kwargs)
        except Exception as error:
            path.refuse(f"this form of {name} cannot be followed ({error}); call rng's instead")
        if type(like) in (int, bool) and isinstance(drawn, np.integer | np.bool_):
            return drawn.item()
        return drawn

    return draw


replace_methods(
    StandInRandomState,
    {name: _following(name) for name in MODELS},
    lambda self: self._generator._path,
)

"""A stand-in for `random.Random`. Each method has its ideal law, whatever its algorithm."""

from __future__ import annotations

import operator
import random
from collections.abc import Callable
from typing import Any

import numpy as np

from .generator import StandInGenerator, really, replace_methods
from .reals import StandIn
from .scipy_draws import located


class StandInRandom(random.Random):
    """Every method of Python's is replaced below."""

    def __init__(self, generator: StandInGenerator) -> None:
        self._generator = generator
        self._real = really(random.Random, int(generator._real.integers(1 << 32)), (), {})


def _below(rng: Any, bound: int) -> int:
    return int(rng.integers(bound))


def _randrange(rng: Any, start: Any, stop: Any = None, step: Any = 1) -> int:
    return _choice(rng, range(start) if stop is None else range(start, stop, step))


def _choice(rng: Any, seq: Any) -> Any:
    return seq[_below(rng, len(seq))]


def _choices(
    rng: Any, population: Any, weights: Any = None, *, cum_weights: Any = None, k: int = 1
) -> list[Any]:
    if weights is None and cum_weights is None:
        return [_choice(rng, population) for _ in range(k)]
    if weights is None:
        weights = map(operator.sub, cum_weights, [0, *cum_weights])
    sizes = np.array(list(weights), dtype=float)
    picks = rng.choice(len(population), max(k, 0), p=sizes / sizes.sum())
    return [population[each] for each in picks.tolist()]


def _sample(rng: Any, population: Any, k: int, *, counts: Any = None) -> list[Any]:
    if counts is not None:
        population = [x for x, count in zip(population, counts, strict=True) for _ in range(count)]
    return [population[each] for each in rng.choice(len(population), k, replace=False).tolist()]


def _shuffle(rng: Any, x: Any) -> None:
    # Swaps, as Python makes: on the rows of an array they are not a permutation.
    for place in reversed(range(1, len(x))):
        other = _below(rng, place + 1)
        x[place], x[other] = x[other], x[place]


def _normal(rng: Any, mu: Any = 0.0, sigma: Any = 1.0) -> Any:
    return located(rng.standard_normal() * sigma, mu)


MODELS: dict[str, Callable[..., Any]] = {
    "random": lambda rng: rng.random(),
    "uniform": lambda rng, a, b: a + (b - a) * rng.random(),
    "gauss": _normal,
    "normalvariate": _normal,
    "expovariate": lambda rng, lambd=1.0: rng.standard_exponential() / lambd,
    "getrandbits": lambda rng, k: _below(rng, 1 << k),
    "randint": lambda rng, a, b: _randrange(rng, a, b + 1),
    "randrange": _randrange,
    "choice": _choice,
    "choices": _choices,
    "sample": _sample,
    "shuffle": _shuffle,
}


def _following(name: str) -> Callable[..., Any]:
    model, real = MODELS[name], getattr(random.Random, name)

    def draw(self: StandInRandom, *args: Any, **kwargs: Any) -> Any:
        path = self._generator._path
        if path.stopped:
            return really(real, self._real, args, kwargs)
        args = tuple(map(_listed, args))
        kwargs = {key: _listed(value) for key, value in kwargs.items()}
        if name != "shuffle" and not any(isinstance(x, StandIn) for x in (*args, *kwargs.values())):
            really(real, self._real, args, kwargs)  # Python checks the arguments.
        try:
            return model(self._generator, *args, **kwargs)
        except Exception as error:
            path.refuse(f"this form of {name} cannot be followed ({error}); call rng's instead")

    return draw


def _listed(value: Any) -> Any:
    """Weights may be an iterator, which the trial would use up."""
    return list(value) if hasattr(type(value), "__next__") else value


replace_methods(
    StandInRandom, {name: _following(name) for name in MODELS}, lambda self: self._generator._path
)

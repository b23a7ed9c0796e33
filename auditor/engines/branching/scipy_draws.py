"""`rvs` of scipy's distributions, as draws from a generator that an interception supplies."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from numbers import Integral, Real
from types import FrameType
from typing import Any

import numpy as np

# Each with the method of numpy's that gives its standard form. scipy's own code draws the others.
_STANDARD = {
    "norm": "standard_normal",
    "laplace": "laplace",
    "expon": "standard_exponential",
    "uniform": "random",
    "logistic": "logistic",
    "gumbel_r": "gumbel",
    "cauchy": "standard_cauchy",
}
_ARGUMENTS = ("loc", "scale", "size")


def is_distribution(value: Any) -> bool:
    """Of one variable, frozen or not. If scipy.stats has not been imported, there is none."""
    stats = sys.modules.get("scipy.stats")
    if stats is None or not type(value).__module__.startswith("scipy.stats"):
        return False
    return isinstance(getattr(value, "dist", value), stats.rv_continuous | stats.rv_discrete)


def is_generated(frame: FrameType) -> bool:
    """Whether this is code that scipy compiles for each distribution, in no module."""
    caller = frame.f_back.f_globals.get("__name__") if frame.f_back else None
    return "__name__" not in frame.f_globals and caller == "scipy.stats._distn_infrastructure"


def rvs(generator_for: Callable[[Any], Any], method: Any, /, *args: Any, **kwargs: Any) -> Any:
    law = method.__self__
    if hasattr(law, "dist"):
        named = dict(zip(("size", "random_state"), args, strict=False))
        if len(named) < len(args) or named.keys() & kwargs or kwargs.keys() - _OF_FROZEN:
            return method(*args, **kwargs)
        law, args, kwargs = law.dist, law.args, law.kwds | named | kwargs
    given = kwargs.pop("random_state", None)
    generator = generator_for(law.random_state if given is None else given)
    named = dict(zip(_ARGUMENTS, args, strict=False)) | kwargs
    regular = len(named) == len(args) + len(kwargs) and named.keys() <= {*_ARGUMENTS}
    # A generator with a fixed seed must give the very numbers that scipy would make of it.
    ideal = isinstance(generator, _KINDS) and type(generator) not in _KINDS
    standard = law.name in _STANDARD and type(law) is _kind_called(law.name)
    if regular and ideal and standard and (shape := _shape(**named)) is not None:
        noise = getattr(generator, _STANDARD[law.name])(size=shape or 1)
        values = located(noise * _numbers(named.get("scale", 1)), _numbers(named.get("loc", 0)))
        return values if shape else values[0]
    is_discrete_laplace = ideal and type(law) is _kind_called("dlaplace")
    if is_discrete_laplace and (noise := _discrete_laplace(generator, *args, **kwargs)) is not None:
        return noise
    return law.rvs(*args, **kwargs, random_state=generator)


def _discrete_laplace(generator: Any, a: Any, loc: Any = 0, size: Any = None) -> Any:
    if not (isinstance(a, Real) and float(a) > 0 and isinstance(loc, Integral)):
        return None
    chance = -math.expm1(-a)
    return located(generator.geometric(chance, size) - generator.geometric(chance, size), int(loc))


def located(noise: Any, loc: Any) -> Any:
    """A trace must tell a law's centre from the value that the noise is later added to."""
    return noise.centred(loc) if hasattr(type(noise), "centred") else noise + loc


def ppf(method: Any, q: Any, /, *args: Any, **kwargs: Any) -> Any:
    """For a uniform draw, as noise is made from one."""
    law = method.__self__
    if hasattr(law, "dist") and not (args or kwargs):
        law, args, kwargs = law.dist, law.args, law.kwds
    named = dict(zip(("loc", "scale"), args, strict=False)) | kwargs
    regular = len(named) == len(args) + len(kwargs) and named.keys() <= {"loc", "scale"}
    known = getattr(law, "name", "") in _INVERSES and type(law) is _kind_called(law.name)
    scale = named.get("scale", 1)
    if regular and known and isinstance(scale, Real) and float(scale) > 0 and _is_inside(q):
        return _INVERSES[law.name](q) * scale + named.get("loc", 0)
    return law.ppf(q, *args, **kwargs)


def _is_inside(q: Any) -> bool:
    return bool(np.all(q > 0) and np.all(q < 1))


_INVERSES: dict[str, Callable[[Any], Any]] = {
    "norm": lambda q: sys.modules["scipy.special"].ndtri(q),
    "laplace": lambda q: np.sign(0.5 - q) * np.log(1 - 2 * np.abs(q - 0.5)),
    "expon": lambda q: -np.log1p(-q),
    "logistic": lambda q: np.log(q / (1 - q)),
    "gumbel_r": lambda q: -np.log(-np.log(q)),
}


_OF_FROZEN = {"size", "random_state"}
_KINDS = (np.random.Generator, np.random.RandomState)


def _kind_called(name: str) -> type:
    return type(getattr(sys.modules["scipy.stats"], name))


def _numbers(value: Any) -> Any:
    return value if isinstance(value, float | np.ndarray) else np.asarray(value)


def _shape(loc: Any = 0, scale: Any = 1, size: Any = None) -> tuple[int, ...] | None:
    """The result's shape, or None in the cases that scipy rejects or treats apart."""
    sizes = () if size is None else tuple(size) if isinstance(size, tuple | list) else (size,)
    if not all(type(each) is int or isinstance(each, np.integer) for each in sizes):
        return None
    if not np.all(_numbers(scale) > 0):
        return None
    try:
        shape = np.broadcast_shapes(np.shape(_numbers(loc)), np.shape(_numbers(scale)), sizes)
    except ValueError:
        return None
    return shape if size is None or shape == sizes else None

"""A stand-in for `numpy.random.Generator` that takes each draw from a path."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np

from .draws import Draws
from .path import Path
from .reals import StandIn, unfollowed

_MOST_AT_ONCE = 10_000
_WORK_PER_CALL = 20


class StandInGenerator(np.random.Generator):
    """Every method of numpy's is replaced below: by one of `Draws`, or by a refusal."""

    __slots__ = ("_bits", "_path", "_real", "_untouched")
    _path: Path

    def __init__(self, *spawned: Any) -> None:
        """numpy's own `spawn` passes bits, which are ignored: `bypassed` reports that call."""
        self._bits = np.random.PCG64(0)
        super().__init__(self._bits)
        self._untouched = _position(self._bits)
        self._real = np.random.default_rng(0)


def follow(generator: StandInGenerator, path: Path) -> None:
    generator._path = path


def bypassed(generator: StandInGenerator) -> bool:
    """Whether something drew real bits, as numpy's own methods do when they are called unbound."""
    return _position(generator._bits) != generator._untouched


def _position(bits: Any) -> Any:
    return bits.state, bits.seed_seq.n_children_spawned


def _following(name: str) -> Callable[..., Any]:
    modelled, real = getattr(Draws, name), getattr(np.random.Generator, name)
    trial = _TRIALS.get(name, real)

    @functools.wraps(real, assigned=("__name__", "__doc__"), updated=())
    def draw(self: StandInGenerator, *args: Any, **kwargs: Any) -> Any:
        if self._path.stopped:
            # The function caught our `Stop`. Real draws let a loop that retries come to an end.
            return real(self._real, *args, **kwargs)
        return self._path.aside(_WORK_PER_CALL, model, self._path, self._real, args, kwargs)

    def model(path: Path, rng: np.random.Generator, args: Any, kwargs: Any) -> Any:
        if path.refusal:
            path.refuse(path.refusal)
        if path.variables and any(isinstance(each, StandIn) for each in (*args, *kwargs.values())):
            path.refuse(unfollowed(f"passed to rng.{name}"))
        like = trial(rng, *args, **kwargs)
        if isinstance(like, np.ndarray) and like.size > _MOST_AT_ONCE:
            path.refuse(f"rng.{name} makes {like.size:,} draws at once; try smaller inputs")
        try:
            return modelled(Draws(path), like, *args, **kwargs)
        except Exception as error:
            # numpy took these arguments, so the error is ours and must not pass for an output.
            path.refuse(f"this form of rng.{name} cannot be followed ({error})")

    return draw


def _try_shuffle(rng: Any, x: Any, axis: int = 0) -> None:
    """numpy's checks, without moving anything of the caller's."""
    if isinstance(x, np.ndarray):
        copy = x.copy()
        copy.flags.writeable = x.flags.writeable
        rng.shuffle(copy, axis)
    else:
        rng.shuffle(x if isinstance(x, tuple | str | range | set) else [None] * len(x), axis)


def _try_permuted(rng: np.random.Generator, x: Any, *, axis: Any = None, out: Any = None) -> Any:
    return rng.permuted(x, axis=axis, out=out.copy() if isinstance(out, np.ndarray) else out)


_TRIALS: dict[str, Callable[..., Any]] = {"shuffle": _try_shuffle, "permuted": _try_permuted}


def _refusing(reason: str, real: Callable[..., Any]) -> Callable[..., Any]:
    def refuse(self: StandInGenerator, *args: Any, **kwargs: Any) -> Any:
        if not self._path.stopped:
            self._path.refuse(reason)
        return real(self._real, *args, **kwargs)

    return refuse


def _replace_methods() -> None:
    advice = "an exact audit follows numpy's common discrete draws, and thresholds on noise"
    for name in (*dir(np.random.Generator), "_bit_generator"):
        reason = f"the function uses rng.{name}; {advice}"
        if name.endswith("bit_generator"):
            setattr(StandInGenerator, name, property(_refusing(reason, attrgetter(name))))
        elif not name.startswith("_"):
            followed = inspect.isfunction(getattr(Draws, name, None))
            real = getattr(np.random.Generator, name)
            setattr(
                StandInGenerator, name, _following(name) if followed else _refusing(reason, real)
            )
    # Copying goes through these too.
    for name in ("__reduce__", "__reduce_ex__", "__getstate__", "__setstate__"):
        reason = "the function copies or pickles rng; pass rng itself along"
        setattr(StandInGenerator, name, _refusing(reason, getattr(np.random.Generator, name)))


_replace_methods()

"""A stand-in for `numpy.random.Generator` that takes each draw from a path."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np

from .arrays import boxed, cells_as, first_stand_in, holds_stand_ins
from .draws import Draws
from .path import Path
from .reals import StandIn, StandInNumber, unfollowed

_MOST_AT_ONCE = 10_000
_WORK_PER_CALL = 20
_CENTRED = ("laplace", "normal", "logistic", "gumbel")


class StandInGenerator(np.random.Generator):
    """Every method of numpy's is replaced below: by one of `Draws`, or by a refusal."""

    __slots__ = ("_bits", "_child", "_drawing", "_path", "_real", "_untouched")
    _path: Path
    _drawing: Callable[[], None]  # told of each draw
    _child: Callable[[], StandInGenerator]

    def __init__(self, seed: Any) -> None:
        """numpy's own `spawn` passes bits, which are ignored: `bypassed` reports that call."""
        self._bits = np.random.PCG64(0)
        super().__init__(self._bits)
        self._untouched = _position(self._bits)
        self._real = np.random.default_rng(seed if type(seed) is int else 0)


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
            self._drawing()
            # The function caught our `Stop`. Real draws let a loop that retries come to an end.
            return real(self._real, *args, **kwargs)
        return self._path.aside(_WORK_PER_CALL, model, self, args, kwargs)

    def model(self: StandInGenerator, args: Any, kwargs: Any) -> Any:
        path, rng = self._path, self._real
        self._drawing()
        if path.refusal:
            path.refuse(path.refusal)
        tried = args, kwargs
        if name in _CENTRED and holds_stand_ins(centre := args[0] if args else kwargs.get("loc")):
            is_one = type(centre) is StandInNumber and centre._path is path
            draw = first_stand_in(centre)
            cells = boxed(draw._term) if is_one else cells_as(draw, centre, np.dtype(float))
            tried = _centred(np.zeros(cells.shape), args, kwargs)
            args, kwargs = _centred(cells, args, kwargs)
        given = *tried[0], *tried[1].values()
        if path.variables and any(isinstance(each, StandIn) for each in given):
            path.refuse(unfollowed(f"passed to rng.{name}"))
        like = trial(rng, *tried[0], **tried[1])
        if isinstance(like, np.ndarray) and like.size > _MOST_AT_ONCE:
            path.refuse(f"rng.{name} makes {like.size:,} draws at once; try smaller inputs")
        try:
            return modelled(Draws(path), like, *args, **kwargs)
        except Exception as error:
            # numpy took these arguments, so the error is ours and must not pass for an output.
            path.refuse(f"this form of rng.{name} cannot be followed ({error})")

    return draw


def _centred(centre: Any, args: Any, kwargs: Any) -> tuple[Any, Any]:
    return ((centre, *args[1:]), kwargs) if args else (args, kwargs | {"loc": centre})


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


def _spawn(self: StandInGenerator, n_children: int) -> list[Any]:
    if self._path.stopped:
        return self._real.spawn(n_children)
    if type(n_children) is not int or not 0 <= n_children <= _MOST_AT_ONCE:
        self._path.refuse("rng.spawn is given no small count; give it a plain int")
    self._drawing()
    return [self._child() for _ in range(n_children)]


def really(method: Any, first: Any, args: Any, kwargs: Any) -> Any:
    """The watch looks away, as these real draws are ours."""
    return method(first, *args, **kwargs)


def replace_methods(
    kind: Any, followed: dict[str, Callable[..., Any]], path_of: Callable[[Any], Path]
) -> None:
    """Whatever a stand-in generator does not follow ends the exact audit."""
    base = kind.__base__

    def refusing(reason: str, real: Callable[..., Any]) -> Callable[..., Any]:
        def refuse(self: Any, *args: Any, **kwargs: Any) -> Any:
            if not path_of(self).stopped:
                path_of(self).refuse(reason)
            return really(real, self._real, args, kwargs)

        return refuse

    for name in dir(base):
        reason = (
            f"the function uses rng.{name}, which an exact audit does not follow; draw with a "
            "method that it does, such as laplace, normal, random or choice"
        )
        if name in followed:
            setattr(kind, name, followed[name])
        elif name.endswith("bit_generator"):
            if base is np.random.Generator:
                setattr(kind, name, property(refusing(reason, attrgetter(name))))
        elif not name.startswith("_") and callable(getattr(base, name)):
            setattr(kind, name, refusing(reason, getattr(base, name)))
    # Copying goes through these too.
    for name in ("__reduce__", "__reduce_ex__", "__getstate__", "__setstate__"):
        reason = "the function copies or pickles rng; pass rng itself along"
        setattr(kind, name, refusing(reason, getattr(base, name)))


_MODELLED = [
    name
    for name in dir(np.random.Generator)
    if not name.startswith("_") and inspect.isfunction(getattr(Draws, name, None))
]
replace_methods(
    StandInGenerator,
    {name: _following(name) for name in _MODELLED} | {"spawn": _spawn},
    attrgetter("_path"),
)

"""The stand-in generators and seeds of a run, which all take their draws from its path."""

from __future__ import annotations

import random
from collections.abc import Hashable
from functools import cached_property, partial
from typing import Any, NoReturn

import numpy as np

from ...subjects.seeds import fresh_seed, lends
from .generator import StandInGenerator, bypassed
from .interception import Origin
from .legacy import StandInRandomState
from .path import Path, Unfollowed
from .python_random import StandInRandom
from .reals import StandIn

_CORRELATED = (
    "the function draws from two generators that were made from one seed, so their noise is "
    "correlated; make one generator, and pass it along or spawn from it"
)


class _Stream:
    """One source of draws, in each of the forms that code may ask for."""

    def __init__(self, number: int) -> None:
        self.generator = StandInGenerator(number)

    @cached_property
    def legacy(self) -> StandInRandomState:
        return StandInRandomState(self.generator)

    @cached_property
    def python(self) -> StandInRandom:
        return StandInRandom(self.generator)


class StandInStreams:
    def __init__(self) -> None:
        self.draws = 0  # calls that drew, over all runs
        self._pool, self._used = [_Stream(0)], 1  # Streams are slow to make, so runs share them.
        self._owners: dict[Hashable, object] = {}
        self._path: Path = Unfollowed()
        self.rng = self._pool[0].generator

    @property
    def real(self) -> bool:
        return self._path.stopped

    def follow(self, path: Path) -> None:
        """Starts a run."""
        self._path, self._used, self._owners = path, 0, {}
        self._next(Origin())

    def rest(self, idle: Unfollowed) -> None:
        """Ends a run. The function may have kept a generator, and will be sampled if so."""
        self._path = idle
        for stream in self._pool[: self._used]:
            stream.generator._path = idle

    def bypassed(self) -> bool:
        return any(bypassed(stream.generator) for stream in self._pool[: self._used])

    def stream(self, kind: type, origin: Origin) -> Any:
        stream = self._next(origin)
        if kind is np.random.Generator:
            return stream.generator
        return stream.python if kind is random.Random else stream.legacy

    def seed(self, name: str, rng: Any) -> Any:
        """For the function's argument of this name."""
        return fresh_seed(name, self.rng._real) if self.real else StandInSeed(self, name)

    def origin(self, seed: Any) -> Origin | None:
        return Origin((seed._name,), object()) if type(seed) is StandInSeed else None

    def refuse(self, reason: str) -> None:
        if not self.real:
            self._path.refuse(reason)

    def _next(self, origin: Origin) -> _Stream:
        if self._used == len(self._pool):
            self._pool.append(_Stream(self._used))
        stream, self._used = self._pool[self._used], self._used + 1
        generator = stream.generator
        generator._path, generator._drawing = self._path, partial(self._drawing, origin)
        generator._child = partial(self.stream, np.random.Generator, origin)
        return stream

    def _drawing(self, origin: Origin) -> None:
        self.draws += 1
        for mark in origin.marks:
            if self._owners.setdefault(mark, origin.owner) is not origin.owner:
                self.refuse(_CORRELATED)


class StandInSeed(StandIn):
    """It can only seed a generator. What is derived from it is neither independent nor fixed."""

    __slots__ = ("_name", "_owner", "_path", "_streams")

    def __init__(self, streams: StandInStreams, name: str) -> None:
        self._streams, self._path, self._name, self._owner = streams, streams._path, name, object()

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return int

    def refuse(self, use: str = "", advice: str = "") -> NoReturn:
        self._path.refuse(
            f"the function uses {self._name} for more than seeding a generator, and what it "
            f"derives is correlated with it; call default_rng({self._name}) once, and spawn from it"
        )

    def __getattr__(self, name: str) -> Any:
        if kind := lends(self._name, name):
            return getattr(self._streams.stream(kind, Origin((self._name,), self._owner)), name)
        return super().__getattr__(name)

    def __bool__(self) -> bool:
        return True


_OPERATORS = "add sub mul truediv floordiv mod divmod pow lshift rshift and or xor".split()  # noqa: SIM905
_OTHERS = """lt le gt ge eq ne neg pos abs invert int float index round floor ceil trunc hash copy
deepcopy array array_ufunc array_function"""
for _name in (*_OPERATORS, *(f"r{each}" for each in _OPERATORS), *_OTHERS.split()):
    setattr(StandInSeed, f"__{_name}__", lambda self, *args, **kwargs: self.refuse())

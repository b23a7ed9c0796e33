"""Generators whose draws are real, and are told to the run."""

from __future__ import annotations

import itertools
import math
import random
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..branching import legacy, python_random
from ..branching.interception import Origin
from ..noise import distributions
from ..noise.distributions import Distribution
from .accounting import Charge, Choice
from .draws import change
from .run import Given, Run


class TracedStreams:
    """Every source of a run is one stream, as only the order of its draws is compared."""

    real = False
    run: Any  # a Run, and between runs none
    seeds: set[int]  # which the run was given
    bits: np.random.BitGenerator  # behind all its generators

    def __init__(self) -> None:
        self.bits, self._numbers = np.random.PCG64(0), itertools.count()
        self._made = weakref.WeakValueDictionary[int, Any]()
        self.rng = self.stream(np.random.Generator, Origin())
        self.stop()

    def start(self, run: Run) -> None:
        self.run, self.seeds, self._owners = run, set(), dict[Any, object]()

    def stop(self) -> None:
        self.run = _NoRun(np.random.Generator(self.bits))

    def release(self, rng: np.random.Generator) -> None:
        """Ends the trace. Each generator that the function has kept becomes a real one."""
        first = int(rng.integers(1 << 62))
        for number, each in list(self._made.items()):
            kind, seed = each.__class__.__base__, first + number
            bits = (np.random.MT19937 if kind is _RandomState else np.random.PCG64)(seed)
            # A method that was kept by itself goes on drawing through these.
            each._streams = own = TracedStreams()
            own.bits = bits
            own.stop()
            each.__class__ = kind
            each.__init__(seed if kind is _Random else bits)

    def stream(self, kind: type, origin: Origin) -> Any:
        for mark in origin.marks:
            if self._owners.setdefault((kind, mark), origin.owner) is not origin.owner:
                self.refuse("two generators from one seed are correlated; spawn a seed for each")
        made = self._made[next(self._numbers)] = _TRACED[kind](self)
        return made

    def origin(self, seed: Any) -> Origin | None:
        return Origin((seed,), object()) if isinstance(seed, int) and seed in self.seeds else None

    def refuse(self, reason: str) -> None:
        self.run.unseen(reason)


class _NoRun(NamedTuple):
    """The function may keep a generator that it made in a run. Between runs its draws are plain."""

    rng: np.random.Generator

    def additive(self, law: Distribution, scale: Any, loc: Any, values: Any) -> Any:
        return values + loc

    def weighted(self, given: Given, make: Callable[[], Any]) -> Any:
        return make()

    def uniform(self, values: Any) -> Any:
        return values

    def other(self, name: str, settings: Any, result: Any) -> Any:
        return result

    def unseen(self, reason: str) -> None:
        pass


def _floats(value: Any) -> Any:
    return float(value) if isinstance(value, int | float) else np.array(value, dtype=float)


def _additive(law: Distribution, name: str) -> Callable[..., Any]:
    def draw(self: TracedGenerator, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        loc, scale = _floats(loc), _floats(scale)
        centre = 0.0 if type(loc) is float else np.zeros(loc.shape)
        values = getattr(self._run.rng, name)(centre, scale, size)
        return self._run.additive(law, scale, loc, values)

    return draw


# What a traced generator becomes. Python cannot give an object a native class.
class _Generator(np.random.Generator):
    _run = property(lambda self: self._streams.run)


class _RandomState(np.random.RandomState):
    pass


class _Random(random.Random):
    pass


class TracedGenerator(_Generator):
    """Its own bits are drawn only by native code, which the trace cannot see."""

    def __init__(self, streams: TracedStreams) -> None:
        super().__init__(streams.bits)
        self._streams = streams

    laplace = _additive(distributions.LAPLACE, "laplace")
    normal = _additive(distributions.NORMAL, "normal")
    logistic = _additive(distributions.LOGISTIC, "logistic")
    gumbel = _additive(distributions.GUMBEL, "gumbel")

    def standard_normal(self, size: Any = None, dtype: Any = float) -> Any:  # type: ignore[override]
        values = self._run.rng.standard_normal(size, dtype)
        return self._run.additive(distributions.NORMAL, 1.0, 0.0, values)

    def exponential(self, scale: Any = 1.0, size: Any = None) -> Any:
        values = self._run.rng.exponential(scale, size)
        return self._run.additive(distributions.EXPONENTIAL, _floats(scale), 0.0, values)

    def standard_exponential(self, size: Any = None) -> Any:  # type: ignore[override]
        return self.exponential(1.0, size)

    def geometric(self, p: Any, size: Any = None) -> Any:
        values = self._run.rng.geometric(p, size)
        if np.ndim(p) or p == 1:
            return self._run.other("geometric", [p], values)
        return self._run.additive(distributions.geometric(-math.log1p(-p)), 1.0, 0, values)

    def random(self, size: Any = None, dtype: Any = float) -> Any:  # type: ignore[override]
        return self._run.uniform(self._run.rng.random(size, dtype))

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        shape = np.shape(self._run.rng.uniform(low, high, size))
        return self.random(shape or None) * np.subtract(high, low) + low

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        values = self._run.rng.binomial(n, p, size)
        if np.ndim(n) or n != 1:
            return self._run.other("binomial", [n, p], values)
        heads = self.random(np.shape(values) or None) < p
        return heads.astype(values.dtype) if np.ndim(values) else int(heads)

    def permutation(self, x: Any, axis: int = 0) -> Any:
        if isinstance(x, int | np.integer):
            return self._run.other("permutation", [], self._run.rng.permutation(x))
        return np.take(x, self.permutation(np.shape(x)[axis]), axis)

    def shuffle(self, x: Any, axis: int = 0) -> None:
        if isinstance(x, np.ndarray):
            x[...] = self.permutation(x, axis)
        else:
            x[:] = [x[place] for place in self.permutation(len(x))]

    def choice(  # type: ignore[override]
        self, a: Any, size: Any = None, replace: bool = True, p: Any = None, axis: int = 0, **_: Any
    ) -> Any:
        run, items = self._run, np.asarray(a)
        count = items.shape[axis] if items.ndim else a
        picks = run.rng.choice(count, size, replace, p)
        if p is not None and np.size(picks) == 1:
            picks = run.weighted(Given(np.array(p, float), _compare_weights), lambda: picks)
        else:
            picks = run.other("choice", [count, replace, p], picks)
        return items.take(picks, axis) if items.ndim else picks

    def spawn(self, n_children: int) -> list[Any]:
        return [self._streams.stream(np.random.Generator, Origin()) for _ in range(n_children)]


def _compare_weights(first: Any, second: Any) -> tuple[float, Charge] | None:
    if first.shape != second.shape:
        return None
    return float(np.abs(change(first, second)).sum() / 2), Choice(first, second)


def _set_state(self: Any, *_: Any, **__: Any) -> None:
    self._streams.refuse("the function sets a generator's state, so its draws may repeat")


class TracedRandomState(_RandomState):
    def __init__(self, streams: TracedStreams) -> None:
        super().__init__(streams.bits)
        self._streams = streams

    set_state = _set_state

    def get_state(self, legacy: Any = True) -> Any:
        return np.random.RandomState(0).get_state(legacy)


class TracedRandom(_Random):
    gauss_next, setstate = None, _set_state

    def __init__(self, streams: TracedStreams) -> None:
        self._streams = streams


_TRACED: dict[type, Any] = {
    np.random.Generator: TracedGenerator,
    np.random.RandomState: TracedRandomState,
    random.Random: TracedRandom,
}


def _replayed(name: str, real: Callable[[Any], Any]) -> Callable[..., Any]:
    def draw(self: Any, *args: Any, **kwargs: Any) -> Any:
        run = self._streams.run
        result = getattr(real(run.rng), name)(*args, **kwargs)
        shape = np.shape(result)
        last = args[-1] if args and isinstance(args[-1], int | tuple) else None
        settings = list(args[:-1] if last in (shape, *shape[:1]) else args)
        settings += [value for key, value in kwargs.items() if key != "size"]
        return run.other(name, settings, result)

    return draw


def _modelled(model: Callable[..., Any]) -> Callable[..., Any]:
    def draw(self: Any, *args: Any, **kwargs: Any) -> Any:
        return model(self._streams.rng, *args, **kwargs)

    return draw


def _trace_the_rest(kind: Any, models: dict[str, Any], real: Callable[[Any], Any]) -> None:
    for name in dir(base := kind.__base__):
        is_draw = name[0] != "_" and callable(getattr(base, name)) and "state" not in name
        if name in models:
            setattr(kind, name, _modelled(models[name]))
        elif is_draw and name != "seed" and name not in vars(kind):
            setattr(kind, name, _replayed(name, real))


_trace_the_rest(TracedGenerator, {}, lambda rng: rng)
_trace_the_rest(
    TracedRandomState, legacy.MODELS, lambda rng: np.random.RandomState(rng.bit_generator)
)
_trace_the_rest(
    TracedRandom,
    python_random.MODELS | {"shuffle": TracedGenerator.shuffle},
    lambda rng: random.Random(int(rng.integers(1 << 62))),
)

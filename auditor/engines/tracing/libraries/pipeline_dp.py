"""PipelineDP on its local backend. Its noise is PyDP's."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

import numpy as np

from ...noise.distributions import LAPLACE, NORMAL
from ..accounting import Choice
from ..run import Given
from . import charges
from .reporter import Patch, Reporter

TESTED = {"pipeline-dp": ("0.3.1",), "python-dp": ("1.1.5",)}

_MOST_MOVED = 12  # partitions whose chances differ, as their joint law is listed


def patches(reporter: Reporter) -> Iterator[Patch]:
    backends = import_module("pipeline_dp.pipeline_backend")
    computations = import_module("pipeline_dp.dp_computations")
    noise = import_module("pydp.algorithms.numerical_mechanisms").NumericalMechanism
    trees = import_module("pydp.algorithms.quantile_tree").QuantileTree
    adapter, local = _Adapter(reporter, backends), backends.LocalBackend
    yield noise, "add_noise", adapter.add_noise
    yield computations.AdditiveMechanism, "add_noise", _once_for_each_cell
    yield import_module("pipeline_dp").DPEngine, "__init__", adapter.start
    yield local, "map_values", adapter.map_values
    yield local, "filter", adapter.filter
    yield local, "sample_fixed_per_key", adapter.sample_per_key
    sampling = import_module("pipeline_dp.sampling_utils")
    yield sampling, "choose_from_list_without_replacement", adapter.sample
    for kind in vars(import_module("pydp._pydp")._partition_selection).values():
        if "should_keep" in getattr(kind, "__dict__", ()):
            yield kind, "should_keep", adapter.should_keep
        if "noised_value_if_should_keep" in getattr(kind, "__dict__", ()):
            yield reporter.unfollowed(kind, "noised_value_if_should_keep", "late thresholding")
    yield reporter.unfollowed(noise, "noised_value_above_threshold", "a noisy threshold")
    yield reporter.unfollowed(trees, "compute_quantiles", "PyDP's quantiles")
    yield reporter.unfollowed(computations.ExponentialMechanism, "apply", "this selection")


class _Adapter:
    def __init__(self, reporter: Reporter, backends: Any) -> None:
        self._reporter, self._backends = reporter, backends
        self._chances: list[float] | None = None  # of keeping the row that is being filtered

    def start(self, original: Any, engine: Any, *args: Any, **kwargs: Any) -> None:
        original(engine, *args, **kwargs)
        if type(engine._backend) is not self._backends.LocalBackend:
            self._reporter.lose("the trace follows PipelineDP only on its LocalBackend")

    def add_noise(self, original: Any, mechanism: Any, value: Any) -> Any:
        if hasattr(mechanism, "diversity"):
            name, law, scale, limit = "laplace", LAPLACE, mechanism.diversity, mechanism.sensitivity
        else:  # One that is made from its deviation declares no sensitivity.
            name, law, scale = "normal", NORMAL, mechanism.std
            limit = mechanism.l2_sensitivity if mechanism.epsilon > 0 else None
        given = Given(value, functools.partial(charges.shifted, law, scale), (scale,), scale, limit)
        return self._reporter.release(name, given, original(mechanism, value))

    def map_values(
        self, original: Any, backend: Any, col: Any, fn: Any, *args: Any, **kwargs: Any
    ) -> Any:
        """Noise is drawn in the order of the keys. The rows keep theirs, which may be a leak."""

        def mapped() -> Iterator[Any]:
            rows = list(col)
            order = sorted(range(len(rows)), key=lambda place: repr(rows[place][0]))
            values = {place: fn(rows[place][1]) for place in order}
            yield from ((key, values[place]) for place, (key, _) in enumerate(rows))

        return self._backends.ReiterableLazyIterable(mapped())

    def sample(self, original: Any, a: list[Any], size: int) -> list[Any]:
        """Lists of one length keep the same places, so one person's rows move nobody else's."""
        if len(a) <= size:
            return a
        rng = np.random.Generator(self._reporter.shared_bits(len(a)))
        return [a[place] for place in rng.choice(len(a), size, replace=False)]

    def sample_per_key(
        self, original: Any, backend: Any, col: Any, n: int, stage_name: Any = None
    ) -> Any:
        return backend.map_values(backend.group_by_key(col), lambda a: self.sample(None, a, n))

    def should_keep(self, original: Any, strategy: Any, num_users: int) -> bool:
        if self._chances is None:
            self._reporter.lose("the trace follows partition selection only inside a pipeline")
            return original(strategy, num_users)
        self._chances.append(strategy.probability_of_keep(num_users))
        return self._reporter.run.rng.random() < self._chances[-1]

    def filter(self, original: Any, backend: Any, col: Any, fn: Any, stage_name: Any = None) -> Any:
        """The choice of partitions is one release, as one input may lack some of them."""
        if stage_name not in ("Filter private partitions", "Filter partitions"):
            return original(backend, col, fn, stage_name)
        return self._backends.ReiterableLazyIterable(self._selected(col, fn))

    def _selected(self, col: Any, keeps: Callable[[Any], bool]) -> Iterator[Any]:
        rows, self._chances = list(col), []
        try:
            real = frozenset(row[0] for row in rows if keeps(row))
            chances = dict(zip((row[0] for row in rows), self._chances, strict=True))
        finally:
            self._chances = None
        kept = self._reporter.release("partition selection", Given(chances, _compare_chances), real)
        if not kept <= chances.keys():
            self._reporter.lose("this history keeps a partition that one input lacks, as δ allows")
        yield from (row for row in rows if row[0] in kept)


def _once_for_each_cell(original: Any, mechanism: Any, value: Any) -> Any:
    """The library draws for the first cell twice, and throws one draw away."""
    add = functools.partial(original, mechanism)
    return np.vectorize(add, [float])(value) if isinstance(value, np.ndarray) else add(value)


def _compare_chances(first: dict[Any, float], second: dict[Any, float]) -> charges.Cost | None:
    pairs = [(first.get(key, 0.0), second.get(key, 0.0)) for key in first | second]
    if not (moved := [(a, b) for a, b in pairs if a != b]):
        return charges.UNMOVED
    if len(moved) > _MOST_MOVED:
        return None
    a, b = (
        functools.reduce(np.kron, [np.array([chance, 1 - chance]) for chance in side])
        for side in zip(*moved, strict=True)
    )
    return max(abs(a - b) for a, b in moved), Choice(a, b)

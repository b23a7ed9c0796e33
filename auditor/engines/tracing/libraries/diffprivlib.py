"""diffprivlib. Its noise passes through `randomise`, but for quantiles, leaves and objectives."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from types import FrameType
from typing import Any

import numpy as np

from ..places import here
from ..run import Given
from . import charges, diffprivlib_laws
from .reporter import Patch, Reporter

TESTED = {"diffprivlib": ("0.6.6",)}

_FIXED = "random_state is fixed, so the noise may be the same in every call; leave it as None"
_TWICE = "one seed is given to two calls, which then draw the same noise; pass a RandomState"


def patches(reporter: Reporter) -> Iterator[Patch]:
    adapter, mechanisms = _Adapter(reporter), import_module("diffprivlib.mechanisms")
    forest = import_module("diffprivlib.models.forest")
    logistic = import_module("diffprivlib.models.logistic_regression")
    for kind, (name, law) in diffprivlib_laws.LAWS.items():
        yield getattr(mechanisms, kind), "randomise", partial(adapter.randomise, name, law)
    yield mechanisms.Vector, "randomise", adapter.perturb
    yield logistic, "_logistic_regression_path", adapter.fit_logistic
    yield forest._FittingTree, "fit", partial(adapter.fit_leaves, mechanisms.PermuteAndFlip)
    yield forest, "Parallel", _in_turn
    yield logistic, "Parallel", _in_turn
    for name, module in list(sys.modules.items()):
        is_inside = name.startswith(("diffprivlib.tools.", "diffprivlib.models."))
        if is_inside and hasattr(module, "check_random_state"):
            yield module, "check_random_state", adapter.lend


class _Shared(np.random.RandomState):
    """For draws that hide nothing, such as splits and first centres. A replay repeats them."""

    def __init__(self, reporter: Reporter, key: int, made: set[int]) -> None:
        super().__init__(reporter.shared_bits(key))
        self._reporter, self._made = reporter, made

    def randint(self, *args: Any, **kwargs: Any) -> Any:
        """A forest seeds its trees with these."""
        if not np.ndim(drawn := super().randint(*args, **kwargs)) and args == (2**31 - 1,):
            self._made.add(int(drawn))
        return drawn

    def permutation(self, x: Any) -> Any:
        self._reporter.lose("the trace does not follow what a shuffle of the rows hides")
        return super().permutation(x)


class _Adapter:
    def __init__(self, reporter: Reporter) -> None:
        self._reporter, self._is_inside, self._lent = reporter, False, 0
        self._rng = np.random.RandomState(reporter.run.rng.bit_generator)
        self._tree_seeds: set[int] = set()
        self._seeded: dict[int, Any] = {}  # the generator that was made from each seed

    def lend(self, original: Any, seed: Any, secure: bool = False) -> Any:
        state = original(seed, secure)
        is_users = not _caller().f_globals["__name__"].startswith("diffprivlib.")
        if is_users or isinstance(state, _Shared):
            return state
        self._check(seed, state)
        self._lent += 1
        return _Shared(self._reporter, self._lent, self._tree_seeds)

    def _check(self, seed: Any, state: Any) -> None:
        is_number = isinstance(seed, int | np.integer)
        if not ((is_number and seed in self._tree_seeds) or self._reporter.is_fresh(seed)):
            self._reporter.run.unseen(_FIXED, here())
        elif is_number and self._seeded.setdefault(int(seed), state) is not state:
            self._reporter.run.unseen(_TWICE, here())

    @contextmanager
    def _as_one_draw(self, owner: Any = None, generator: str = "_rng") -> Iterator[None]:
        """Mechanisms that are called inside are parts of it."""
        held = vars(owner) if owner else {generator: None}
        before = self._is_inside, held[generator]
        self._is_inside, held[generator] = True, self._rng
        try:
            yield
        finally:
            self._is_inside, held[generator] = before

    def randomise(
        self, name: str, law: Any, original: Any, mechanism: Any, *args: Any, **kwargs: Any
    ) -> Any:
        is_part = self._is_inside
        with self._as_one_draw(mechanism):
            real = original(mechanism, *args, **kwargs)
        if is_part:
            return real
        if type(mechanism._rng) is np.random.RandomState:
            self._check(mechanism.random_state, mechanism._rng)
        if (caller := _caller()).f_globals.get("__name__") == "diffprivlib.tools.quantiles":
            return self._quantile(mechanism, caller.f_locals["array"], real)
        value, *_ = *args, *kwargs.values(), None
        return self._reporter.release(name, law(mechanism, value), real)

    def _quantile(self, mechanism: Any, edges: Any, interval: int) -> int:
        """The library goes on to draw within the interval, so that shrinks to the point."""
        real = self._rng.uniform(edges[interval], edges[interval + 1])
        given = diffprivlib_laws.quantile(mechanism, edges)
        edges[:2] = self._reporter.release("exponential mechanism", given, real)
        return 0

    def fit_leaves(self, flip: Any, original: Any, tree: Any, rows: Any, labels: Any) -> Any:
        """An empty leaf takes a uniform label, which is what the mechanism gives on no counts."""
        with self._as_one_draw(tree, "random_state"):
            original(tree, rows, labels)
        leaves = tree.apply(rows)
        for leaf in (each.node_id for each in tree.nodes if each.left_child == tree._TREE_LEAF):
            counts = [np.sum(labels[leaves == leaf] == each) for each in tree.classes]
            mechanism = flip(epsilon=tree.epsilon, sensitivity=1, monotonic=True, utility=counts)
            given = diffprivlib_laws.permute_and_flip(mechanism)
            tree.values_[leaf] = self._reporter.release(
                "permute and flip", given, tree.values_[leaf]
            )
        return tree

    def perturb(self, original: Any, mechanism: Any, value: Any) -> Any:
        if not self._is_inside:
            self._reporter.lose("the trace does not follow noise that is added to a function")
        with self._as_one_draw(mechanism):
            return original(mechanism, value)

    def fit_logistic(self, original: Any, rows: Any, labels: Any, **options: Any) -> Any:
        """The noise is in the objective, so the release is its minimum."""
        with self._as_one_draw():
            real, *rest = original(rows, labels, **options)
        epsilon, start = options["epsilon"], options["coef"]
        fixed = repr([options[each] for each in ("Cs", "fit_intercept", "max_iter", "tol")])

        def compare(first: Any, second: Any) -> charges.Cost | None:
            if first[1:] != second[1:]:
                return None
            changed = max(charges.unmatched_rows(first[0], second[0]))
            return charges.promised(epsilon, 0, changed, 1)

        dense = rows.toarray() if hasattr(rows, "toarray") else rows
        table = np.c_[dense, labels == options["pos_class"]]
        value = table, table.shape[1], fixed, None if start is None else start.tolist()
        given = Given(value, compare, (epsilon, options["data_norm"]))
        return self._reporter.release("objective perturbation", given, real), *rest


def _in_turn(original: Any, **options: Any) -> Callable[[Any], list[Any]]:
    """Workers would draw out of order, or out of sight."""
    return lambda calls: [function(*args, **kwargs) for function, args, kwargs in calls]


def _caller() -> FrameType:
    frame = sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
    return frame

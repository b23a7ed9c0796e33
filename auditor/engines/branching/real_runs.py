"""Tests the computed laws against real runs, in case something escaped the watch."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from neighbors.pairs import Pairs

from ...model.errors import OutOfReach
from ..measurement import Budget, Floats
from .runner import Runner
from .walk import Law

FEWEST_RUNS = 200
_MOST_RUNS = 4_000
_MOST_BATCHED_RUNS = 40_000
_WORK = 500_000
# Half of the runs go to this many inputs, so that the test has power when there are thousands.
_FAVOURED = 4
_GROUPS = 16
# The chance that a right law of one input is rejected.
_LEVEL = 1e-12


def check(
    runner: Runner, pairs: Pairs, laws: Mapping[int, Law], first: Any, budget: Budget
) -> None:
    """Raises if real runs do not fit the laws. `first` are the inputs that decide the verdict."""
    cost = np.mean([law.work_per_run for law in laws.values()])
    total = int(np.clip(_WORK / cost, FEWEST_RUNS, _MOST_RUNS))
    total = _MOST_BATCHED_RUNS if runner.subject.batched else total
    total = min(total, budget.samples - runner.real_runs) if budget.samples else total
    rng = budget.rng(0)
    order = list(dict.fromkeys([*map(int, first), *rng.permutation(list(laws)).tolist()]))
    counts = _shared(total // 2, len(order))
    counts[:_FAVOURED] += _shared(total - total // 2, min(_FAVOURED, len(order)))
    for which, count in zip(order, counts.tolist(), strict=True):
        # A batched function is tried at small sizes too.
        for size in _sizes(count, runner.subject.batched):
            outputs = runner.real(pairs.instances[which], rng, size)
            if problem := _misfit(
                laws[which].merged(np.array(runner.outputs.coarse)), Counter(outputs), runner
            ):
                runner.check_state()
                raise OutOfReach(f"real runs {problem}; {_likely_cause(runner)}")
    runner.check_state()


def _shared(total: int, ways: int) -> Any:
    return total // ways + (np.arange(ways) < total % ways)


def _sizes(count: int, batched: bool) -> list[int]:
    sizes = [2, 7, count - 9] if batched and count > 20 else [count]
    return [size for size in sizes if size]


def _likely_cause(runner: Runner) -> str:
    if runner.subject.batched:
        return "the outputs of a batch must be independent, with one law whatever its size"
    return "the function has state or randomness besides rng"


def _misfit(law: Law, seen: Counter[int], runner: Runner) -> str | None:
    runs, unexplored = seen.total(), math.exp(law.log_unexplored)
    counts = np.array([seen.pop(output, 0) for output in law.outputs.tolist()])
    groups = _groups(law)
    # The events: any output that the walk never met, each output, and each group.
    hits = np.concatenate([[seen.total()], counts, groups @ counts])
    lower, upper = (
        np.concatenate([[0], each, groups @ each])
        for each in (np.exp(law.log_lower), np.exp(law.log_upper))
    )
    nearest = np.clip(hits / runs, lower * (1 - 1e-9), upper * (1 + 1e-9) + unexplored)
    # By Chernoff's bound, each tail of each event has a chance of at most e^−surprise.
    surprise = runs * _divergence(hits / runs, nearest)
    if surprise.max() <= math.log(2 * len(hits) / _LEVEL):
        return None
    if seen and surprise.argmax() == 0:
        return f"gave {runner.outputs.texts[next(iter(seen))]}, which no path of its draws gives"
    return "do not fit the probabilities of its draws"


def _groups(law: Law) -> Floats:
    """Unions of outputs, which show a misfit that is spread over many rare ones.

    They are the first k outputs, in the order in which they were met and by probability.
    """
    orders = np.arange(len(law.outputs)), np.argsort(np.argsort(law.log_upper))
    cuts = np.arange(1, _GROUPS)[:, None] * len(law.outputs) / _GROUPS
    return np.vstack([places < cuts for places in orders]).astype(float)


def _divergence(seen: Floats, chance: Floats) -> Floats:
    """Between two coins."""
    sides = np.array([seen, 1 - seen]), np.array([chance, 1 - chance])
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(sides[0] > 0, sides[0] * np.log(sides[0] / sides[1]), 0).sum(axis=0)

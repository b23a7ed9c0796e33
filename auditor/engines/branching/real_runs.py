"""Tests the computed laws against real runs, in case something escaped the watch."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from neighbors.pairs import Pairs

from ...model.errors import OutOfReach
from ..measurement import Budget, Floats
from .distrust import IMPOSSIBLE_RUNS, UNLIKE_BATCHES, UNLIKELY_RUNS, UNSTEADY
from .law import Law
from .runner import Runner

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
    if any(law.post_processed or law.view.noisy or not law.view.table for law in laws.values()):
        _check_noisy(runner, [pairs.instances[each] for each in first], total, cost, rng)
    else:
        _check_tables(runner, pairs, laws, first, total, rng)
    runner.check_state()


def _check_tables(
    runner: Runner, pairs: Pairs, laws: Mapping[int, Law], first: Any, total: int, rng: Any
) -> None:
    order = list(dict.fromkeys([*map(int, first), *rng.permutation(list(laws)).tolist()]))
    counts = _shared(total // 2, len(order))
    counts[:_FAVOURED] += _shared(total - total // 2, min(_FAVOURED, len(order)))
    for which, count in zip(order, counts.tolist(), strict=True):
        # A batched function is tried at small sizes too.
        for size in _sizes(count, runner.subject.batched):
            rows = runner.real(pairs.instances[which], rng, size, size)
            seen = Counter(runner.outputs.view(each).number for each in rows)
            if problem := _misfit(laws[which], seen, runner):
                runner.check_state()
                raise OutOfReach(f"real runs {problem}; {_likely_cause(runner)}")


def affordable(cost: float) -> int:
    """How many real calls, of this much work each, may go to bringing out hidden state."""
    return int(np.clip(_WORK / cost, FEWEST_RUNS // 2, _MOST_RUNS // 2))


def _check_noisy(runner: Runner, instances: list[Any], total: int, cost: Any, rng: Any) -> None:
    """A path must hold after many real calls, and a batch must be like single calls."""
    count = min(total // 2, affordable(cost))
    before = runner.first_ending(instances[0])
    singles = runner.real(instances[0], rng, count, 1)
    if runner.subject.batched:
        batch = runner.real(instances[0], rng, count, count)
        if _differ(*([_summary(runner, each) for each in rows] for rows in (singles, batch))):
            raise OutOfReach(f"{UNLIKE_BATCHES}; {_likely_cause(runner)}")
    if runner.first_ending(instances[0]) != before:
        raise OutOfReach(UNSTEADY)


def _summary(runner: Runner, output: Any) -> list[float]:
    values = runner.outputs.listed(output)[1]
    numbers = [float(each) for each in values if isinstance(each, Real)] or [0.0]
    return [len(values), numbers[0], numbers[-1], values.count("True")]


def _differ(first: Any, second: Any) -> bool:
    """Whether two samples of one size fall unevenly about some quantile of them both."""
    both, runs = np.nan_to_num([first, second]), len(first)
    marks = np.sort(both.reshape(2 * runs, -1), axis=0)[:: max(1, 2 * runs // _GROUPS)]
    shares = (both[:, :, None] <= marks).mean(axis=1).reshape(2, -1)
    surprise = runs * sum(_divergence(each, shares.mean(axis=0)) for each in shares)
    # Each of the runs + 1 splits has a chance of at most (2·runs + 1)·e^−surprise.
    return bool(np.max(surprise) > math.log(2 * (runs + 1) ** 2 * marks.size / _LEVEL))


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
    assert law.view.table
    outputs, (least, _, log_upper, most) = law.view.table
    counts = np.array([seen.pop(output, 0) for output in outputs.tolist()])
    groups = _groups(log_upper)
    # The events: any output that the walk never met, each output, and each group.
    hits = np.concatenate([[seen.total()], counts, groups @ counts])
    lower, upper = (
        np.concatenate([[0], each, groups @ each]) for each in (np.exp(least), np.exp(most))
    )
    nearest = np.clip(hits / runs, lower * (1 - 1e-9), upper * (1 + 1e-9) + unexplored)
    # By Chernoff's bound, each tail of each event has a chance of at most e^−surprise.
    surprise = runs * _divergence(hits / runs, nearest)
    if surprise.max() <= math.log(2 * len(hits) / _LEVEL):
        return None
    if seen and surprise.argmax() == 0:
        return f"gave {runner.outputs.text(next(iter(seen)))}, {IMPOSSIBLE_RUNS}"
    return UNLIKELY_RUNS


def _groups(log_chances: Floats) -> Floats:
    """Unions of outputs, which show a misfit that is spread over many rare ones.

    They are the first k outputs, in the order in which they were met and by probability.
    """
    orders = np.arange(len(log_chances)), np.argsort(np.argsort(log_chances))
    cuts = np.arange(1, _GROUPS)[:, None] * len(log_chances) / _GROUPS
    return np.vstack([places < cuts for places in orders]).astype(float)


def _divergence(seen: Floats, chance: Floats) -> Floats:
    """Between two coins."""
    sides = np.array([seen, 1 - seen]), np.array([chance, 1 - chance])
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(sides[0] > 0, sides[0] * np.log(sides[0] / sides[1]), 0).sum(axis=0)

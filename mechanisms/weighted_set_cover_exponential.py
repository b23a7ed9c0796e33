"""Weighted set cover by one exponential mechanism for each class of costs (Appendix A.3)."""

import math
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from neighbors.building import labelled_set_system
from neighbors.errors import InputError
from neighbors.instances import SetSystem

from . import subsets
from .ordering import Ordering
from .parameters import check_epsilon, relative, run
from .process import Floats, Ints, Seed, Size

_MOST_SETS = 16
_MOST_SETS_IN_CLASS = 8


class Partial(NamedTuple):
    order: Ints  # (batch, sets so far): the paper's π_j, as bits
    bucket: Ints  # (batch,): a mask of the first T_j of them


class Stage(NamedTuple):
    """What one class needs. An element is its own if the class holds the element's cheapest set."""

    orders: Ints  # (order, place): every σ_j
    own_uncovered: Ints  # (bucket, instance)
    later_cost: Floats  # (bucket, instance): the least that cheaper classes pay for their own


class WeightedSetCoverExponential(Ordering[Partial]):
    """Sets are bits, dearest class first. A choice is σ_j, and how much of it joins the bucket."""

    form = "set-system"
    nouns = ("set", "sets")

    def __init__(self, instances: Sequence[SetSystem], *, epsilon: float) -> None:
        self.instances, self.count = instances, len(instances[0].sets)
        self.epsilon = check_epsilon(epsilon)
        self.guarantee = (8 * self.epsilon, 0.0)
        self.parameters = {"epsilon": self.epsilon}
        costs = relative("costs", instances[0].costs, self.count)
        self.sets = np.argsort(-costs, kind="stable")
        self.costs = 0.5 ** np.floor(np.log2(costs.max() / costs[self.sets]))
        self.sizes = np.unique(-self.costs, return_counts=True)[1].tolist()
        self.steps = len(self.sizes)
        if self.count > _MOST_SETS or max(self.sizes) > _MOST_SETS_IN_CLASS:
            raise InputError(
                f"weighted-set-cover-exponential weighs every order, so it stops at {_MOST_SETS} "
                f"sets, with {_MOST_SETS_IN_CLASS} in a class of costs; use weighted-set-cover"
            )

    @cached_property
    def stages(self) -> list[Stage]:
        holders = [subsets.holders(each, self.sets) for each in self.instances]
        stages, stop = [], 0
        for size in self.sizes:
            start, stop = stop, stop + size
            own = [each[(each >> start > 0) & (each >> stop == 0)] for each in holders]
            later = subsets.uncovered([each[each >> stop > 0] for each in holders], self.count)
            cheaper = self.costs[stop:] / self.costs[start]
            price = _bits(np.arange(1 << len(cheaper)), len(cheaper)) @ cheaper
            covers = later.reshape(len(price), 1 << stop, -1) == 0
            stages.append(
                Stage(
                    np.array(list(permutations(range(start, stop)))),
                    subsets.uncovered(own, stop),
                    np.where(covers, price[:, None, None], np.inf).min(axis=0),
                )
            )
        return stages

    def start(self) -> Partial:
        return Partial(np.empty((1, 0), dtype=np.int8), np.zeros(1, dtype=np.int64))

    def log_weights(self, state: Partial, step: int) -> Floats:
        orders, own_uncovered, later_cost = self.stages[step]
        before, which = np.unique(state.bucket, return_inverse=True)
        # Shape (bucket before, order, how many join it), and then instance.
        bucket = before[:, None, None] | np.pad(np.cumsum(1 << orders, axis=1), [(0, 0), (1, 0)])
        joining = np.arange(orders.shape[1] + 1)[:, None]
        used = np.diff(own_uncovered[bucket], axis=2, append=0) < 0
        used_behind = np.cumsum(used[:, :, ::-1], axis=2)[:, :, ::-1]
        score = joining + used_behind + later_cost[bucket]
        log_weights = -2 * math.log(self.count) * joining - self.epsilon * score
        return log_weights.reshape(len(before), -1, len(self.instances)).transpose(0, 2, 1)[which]

    def advance(self, state: Partial, step: int, choices: Ints) -> Partial:
        size = self.sizes[step]
        which, joining = np.divmod(choices, size + 1)
        inserted = self.stages[step].orders[which]
        joins = np.arange(size) < joining[:, None]
        in_bucket = state.bucket[:, None] >> state.order & 1
        # The old bucket, then σ_j, then the rest.
        part = np.hstack([2 - 2 * in_bucket, np.ones_like(inserted)])
        order = np.hstack([state.order, inserted.astype(np.int8)])
        return Partial(
            np.take_along_axis(order, np.argsort(part, axis=1, kind="stable"), axis=1),
            state.bucket | ((1 << inserted) * joins).sum(axis=1),
        )

    def hidden(self, step: int) -> bool:
        return True

    def result(self, state: Partial) -> Ints:
        return self.sets[state.order]

    def repeats(self) -> None:  # type: ignore[override]
        return None

    def size(self) -> Size:
        log_paths = sum(math.lgamma(size + 2) for size in self.sizes)
        # Chosen so that states times choices, the engines' estimate of work, covers every path.
        log_states = log_paths - math.lgamma(max(self.sizes) + 2) + math.log(2)
        log_outputs = min(log_paths, math.lgamma(self.count + 1))
        return Size(log_states, log_outputs, math.factorial(max(self.sizes) + 1))


def _bits(masks: Ints, count: int) -> Ints:
    return masks[:, None] >> np.arange(count) & 1


def weighted_set_cover_exponential(
    sets: Any, private: Iterable[Hashable], costs: Any, epsilon: float = 1, rng: Seed = None
) -> list[Hashable]:
    """An order of the sets, in which each element is covered by the first set that holds it.

    8ε-private for one private element. The cover costs O(log m / ε) times the optimum with high
    probability (Appendix A.3). Takes time 2^m, and the factorial of the largest class of costs.
    """
    instance = labelled_set_system(sets, private, costs)
    return run(WeightedSetCoverExponential([instance], epsilon=epsilon), rng)

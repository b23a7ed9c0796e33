"""k-median, by local search (Algorithm 6) and by the exponential mechanism (Theorem B.1)."""

import math
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from neighbors import building
from neighbors.instances import Demands

from . import subsets
from .exponential import Selection
from .parameters import check_epsilon, run, whole
from .process import Floats, Ints, Process, Seed, Size, State, choose
from .scalable import Scalable, choices_within_reach
from .swaps import Swaps


class Medians(Process[State]):
    """Outputs k points. Their cost is the distance from each demand to the nearest."""

    form = "metric"
    efficient_form = "k-median"

    def __init__(self, instances: Sequence[Demands], *, epsilon: float, k: int | None) -> None:
        self.instances, self.space = instances, instances[0].space
        self.epsilon = check_epsilon(epsilon)
        self.k = min(2, self.space.n) if k is None else whole("k", k, 1, self.space.n)
        self.guarantee = (self.epsilon, 0.0)
        self.parameters = {"epsilon": self.epsilon, "k": self.k}

    @cached_property
    def _demanded(self) -> tuple[Floats, Floats]:
        """Distances (point, demanded point) over Δ, and counts (demanded point, instance)."""
        n = self.space.n
        counts = np.array([np.bincount(each.demands, minlength=n) for each in self.instances]).T
        used = counts.any(axis=1)
        return self.space.distances[:, used] / (self.space.diameter or 1), counts[used] * 1.0

    def cost(self, medians: Ints) -> Floats:
        """From shape (..., k) to (..., instance), in units of the diameter Δ."""
        distances, counts = self._demanded
        nearest = distances[medians[..., 0]]
        for slot in range(1, medians.shape[-1]):
            nearest = np.minimum(nearest, distances[medians[..., slot]])
        return nearest @ counts

    def labelled(self, medians: Ints) -> list[Hashable]:
        return [self.space.label(point) for point in medians.tolist()]

    def describe(self, output: Ints) -> str:
        return f"the medians are {{{','.join(map(str, self.present(output)))}}}"


class Search(NamedTuple):
    visited: Ints  # (batch, solutions so far, k): F_1, ..., F_i, each sorted


class KMedian(Medians[Search], Scalable[Search]):
    """Choice x·n + y swaps the x-th median for point y. The last step picks a visited solution."""

    draws_a_visit = True

    def __init__(
        self,
        instances: Sequence[Demands],
        *,
        epsilon: float,
        k: int | None = None,
        steps: int | None = None,
    ) -> None:
        super().__init__(instances, epsilon=epsilon, k=k)
        default = max(1, math.ceil(6 * self.k * math.log(self.space.n)))
        rounds = default if steps is None else whole("steps", steps, 1, 10**6)
        self.parameters["steps"] = rounds
        if rounds != default:
            self.caveats = ("Theorem B.4 bounds the cost only for ⌈6k·ln n⌉ steps; privacy holds",)
        self.step_epsilon = self.epsilon / (2 * (rounds + 1))
        # The paper's last swap is never looked at, and with k = n there is none to make.
        self.steps = rounds if self.k < self.space.n else 1

    def start(self) -> Search:
        return Search(np.arange(self.k, dtype=np.int16)[None, None])

    def log_weights(self, state: Search, step: int) -> Floats:
        if step == self.steps - 1:
            return -self.step_epsilon * self.cost(state.visited).transpose(0, 2, 1)
        # Many states stand at the same solution.
        current, which = _distinct(state.visited[:, -1], self.space.n)
        swaps = np.arange(self.k * self.space.n)
        cost = self.cost(self._swapped(current[:, None], swaps)).transpose(0, 2, 1)
        taken = (current[:, :, None] == swaps % self.space.n).any(axis=1, keepdims=True)
        return np.where(taken, -np.inf, -self.step_epsilon * cost)[which]

    def _swapped(self, medians: Ints, swaps: Ints) -> Ints:
        slot, point = np.divmod(swaps[..., None], self.space.n)
        return np.where(np.arange(self.k) == slot, point.astype(medians.dtype), medians)

    def advance(self, state: Search, step: int, choices: Ints) -> Search:
        if step == self.steps - 1:
            return Search(state.visited[np.arange(len(choices)), choices, None])
        following = np.sort(self._swapped(state.visited[:, -1], choices))
        return Search(np.concatenate([state.visited, following[:, None]], axis=1))

    def hidden(self, step: int) -> bool:
        return True

    def result(self, state: Search) -> Ints:
        return state.visited[:, -1]

    def key(self, state: Search) -> NDArray[Any]:
        """The current solution, and how often each one was visited."""
        visited = state.visited
        _, which = _distinct(visited.reshape(-1, self.k), self.space.n)
        which = which.reshape(visited.shape[:2]).astype(np.int32)
        return np.column_stack([which[:, -1], np.sort(which)])

    def size(self) -> Size:
        n, k, swaps = self.space.n, self.k, self.steps - 1
        solutions = math.comb(n, k)
        log_states = math.log(2) + swaps * math.log(max(k * (n - k), 1))
        if solutions < 10**4:
            visits = math.comb(max(swaps - 1, 0) + solutions, solutions)
            log_states = min(log_states, math.log(solutions * visits))
        choices = choices_within_reach(max(k * n, self.steps), k * n * n)
        return Size(log_states, math.log(solutions), choices)

    def sample_large(self, rng: np.random.Generator) -> Ints:
        def pick(costs: Floats) -> int:
            return int(choose(np.exp(self.step_epsilon * (costs.min() - costs))[None], rng)[0])

        distances, counts = self._demanded
        swaps = Swaps(distances.T, counts[:, 0], self.k)
        visited = [np.sort(swaps.medians)]
        for _ in range(self.steps - 1):
            swaps.make(*divmod(pick(swaps.costs().ravel()), self.space.n))
            visited.append(np.sort(swaps.medians))
        return visited[pick(np.array([self.cost(medians)[0] for medians in visited]))]

    def present(self, output: Ints) -> list[Hashable]:
        return self.labelled(output)


def _distinct(solutions: Ints, n: int) -> tuple[Ints, Ints]:
    """The distinct rows, and which of them each row is."""
    k = solutions.shape[1]
    if n**k > 4 * len(solutions) + 1000:
        distinct, which = np.unique(solutions, axis=0, return_inverse=True)
        return distinct, which.ravel()
    code = np.ravel_multi_index(tuple(solutions.T), (n,) * k)
    seen = np.bincount(code) > 0
    distinct = np.column_stack(np.unravel_index(np.flatnonzero(seen), (n,) * k))
    return distinct, (np.cumsum(seen) - 1)[code]


class KMedianExponential(Medians[Any], Selection):
    def __init__(
        self, instances: Sequence[Demands], *, epsilon: float, k: int | None = None
    ) -> None:
        super().__init__(instances, epsilon=epsilon, k=k)
        self.count = subsets.count(self.space.n, self.k, self.efficient_form, "points")

    @cached_property
    def subsets(self) -> Ints:
        return subsets.of_size(self.space.n, self.k)

    def exponents(self) -> Floats:
        blocks = np.array_split(self.subsets, 1 + self.count * self.space.n // 10**7)
        return -self.epsilon / 2 * np.concatenate([self.cost(block) for block in blocks]).T

    def present(self, output: Ints) -> list[Hashable]:
        return self.labelled(self.subsets[output[0]])


def as_demands(distances: Any, demands: Iterable[Hashable]) -> Demands:
    space = building.space(distances)
    return building.demands(space, building.positions(space, demands))


def k_median(
    distances: Any,
    demands: Iterable[Hashable],
    k: int,
    epsilon: float = 1,
    rng: Seed = None,
    *,
    steps: int | None = None,
) -> list[Hashable]:
    """k points, by `steps` private swaps from the first k. The default is ⌈6k·ln n⌉.

    ε-private for one demand. With high probability the cost is at most
    6·OPT + O(Δ·k²·log² n / ε), where Δ is the diameter (Theorem B.4). A swap takes time n for
    each demanded point whose two nearest medians change.
    """
    return run(KMedian([as_demands(distances, demands)], epsilon=epsilon, k=k, steps=steps), rng)


def k_median_exponential(
    distances: Any, demands: Iterable[Hashable], k: int, epsilon: float = 1, rng: Seed = None
) -> list[Hashable]:
    """k points, drawn among all k-subsets with weight exp(−ε·cost/(2Δ)).

    ε-private for one demand, with expected cost OPT + O(k·Δ·log n / ε) (Theorem B.1). Takes time
    in proportion to C(n, k).
    """
    return run(KMedianExponential([as_demands(distances, demands)], epsilon=epsilon, k=k), rng)

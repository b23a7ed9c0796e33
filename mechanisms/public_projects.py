"""Combinatorial public projects (Algorithm 8, Remark D.4 and Theorem D.1), and k-coverage."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from neighbors.building import labelled_set_system
from neighbors.errors import InputError

from . import races, subsets, valuations
from .exponential import Selection
from .ordering import classes
from .parameters import check_delta, check_epsilon, run, whole
from .process import Bools, Floats, Ints, Process, Seed, Size, State
from .scalable import Scalable
from .valuations import Electorate, Oracles, as_electorate


class Projects(Process[State]):
    """Outputs k of m resources, unordered. Their welfare F is the sum of the agents' values."""

    form = "agents"

    def __init__(self, instances: Sequence[Electorate], *, epsilon: float, k: int | None) -> None:
        self.instances, self.m = instances, valuations.resource_count(instances[0])
        if not self.m:
            raise InputError("there are no resources to choose from; give at least one")
        self.epsilon = check_epsilon(epsilon)
        self.k = min(2, self.m) if k is None else whole("k", k, 1, self.m)
        self.guarantee = (self.epsilon, 0.0)
        self.parameters = {"epsilon": self.epsilon, "k": self.k}
        self.oracles = instances[0] if isinstance(instances[0], Oracles) else None

    @cached_property
    def table(self) -> tuple[Floats, Floats]:
        return valuations.table(self.instances)

    @property
    def counts(self) -> Floats:
        """Shape (agent, instance)."""
        return np.ones((len(self.oracles.agents), 1)) if self.oracles else self.table[1]

    def labelled(self, resources: Ints) -> list[Hashable]:
        return [self.instances[0].label(resource) for resource in resources.tolist()]

    def describe(self, output: Ints) -> str:
        return f"the projects are {{{','.join(map(str, self.present(output)))}}}"


class Chosen(NamedTuple):
    chosen: Bools  # (batch, resource)
    held: Floats  # (batch, agent): the most that the agent has had so far


class Greedy(Projects[Chosen], Scalable[Chosen]):
    """An agent's gains are over what it holds, so they sum to at most 1 whatever it reports."""

    step_epsilon: float

    def __init__(self, instances: Sequence[Electorate], *, epsilon: float, k: int | None) -> None:
        super().__init__(instances, epsilon=epsilon, k=k)
        self.steps = self.k
        if self.oracles:
            # An agent must come to hold the value that it was weighed at, even if its function is
            # random. So the answers of a step are kept.
            self._ask = lru_cache(self.m)(self.oracles.values)

    def start(self) -> Chosen:
        return Chosen(np.zeros((1, self.m), dtype=bool), np.zeros((1, len(self.counts))))

    def _held_with(self, state: Chosen, resources: Ints) -> Floats:
        """Shape (batch, agent): the values once each row has added its resource."""
        if self.oracles is None:
            return np.maximum(state.held, self.table[0][resources])
        grown = state.chosen | (np.arange(self.m) == resources[:, None])
        return np.maximum(state.held, [self._ask(tuple(np.flatnonzero(each))) for each in grown])

    def log_weights(self, state: Chosen, step: int) -> Floats:
        gains = [
            (self._held_with(state, np.array([resource])) - state.held) @ self.counts
            for resource in range(self.m)
        ]
        return np.where(state.chosen[:, None], -np.inf, self.step_epsilon * np.stack(gains, -1))

    def advance(self, state: Chosen, step: int, choices: Ints) -> Chosen:
        held = self._held_with(state, choices)
        state.chosen[np.arange(len(choices)), choices] = True
        return Chosen(state.chosen, held)

    def hidden(self, step: int) -> bool:
        return True

    def result(self, state: Chosen) -> Ints:
        return np.nonzero(state.chosen)[1].reshape(-1, self.k)

    def repeats(self) -> Ints | None:
        return None if self.oracles else np.ones(self.m, dtype=np.intp)

    def twins(self) -> Ints:
        return classes(values.tobytes() for values in self.table[0])

    def size(self) -> Size:
        sizes = np.arange(1, self.k + 1)
        log_subsets = np.cumsum(np.log((self.m + 1 - sizes) / sizes))
        log_states = float(np.logaddexp.reduce(log_subsets, initial=0))
        return Size(log_states, max(0.0, log_subsets[-1]), self.m)

    def sample_large(self, rng: np.random.Generator) -> Ints:
        # The race needs gains that only fall, which a user's functions cannot be trusted to give.
        if self.oracles:
            return self.sample(rng, 1)[0]
        count, admirers = valuations.admirers(self.instances[0])
        held = np.zeros(count)

        def log_weight(resource: int) -> float:
            agents, values = admirers[resource]
            return self.step_epsilon * float(np.maximum(values - held[agents], 0).sum())

        chosen = []
        for resource in islice(races.by_falling_weight(range(self.m), log_weight, rng), self.k):
            agents, values = admirers[resource]
            held[agents] = np.maximum(held[agents], values)
            chosen.append(resource)
        return np.sort(chosen)

    def present(self, output: Ints) -> list[Hashable]:
        return self.labelled(output)


class PublicProjects(Greedy):
    def __init__(
        self, instances: Sequence[Electorate], *, epsilon: float, delta: float, k: int | None = None
    ) -> None:
        super().__init__(instances, epsilon=epsilon, k=k)
        delta = self.parameters["delta"] = check_delta(delta)
        self.guarantee = (self.epsilon, delta)
        self.step_epsilon = self.epsilon / (math.e * (1 - math.log(delta)))
        if delta > 1 / 2 or self.step_epsilon > 1:
            self.caveats = ("the proof of Theorem D.3 needs δ ≤ 1/2 and ε ≤ e·ln(e/δ)",)


class PurePublicProjects(Greedy):
    def __init__(
        self, instances: Sequence[Electorate], *, epsilon: float, k: int | None = None
    ) -> None:
        super().__init__(instances, epsilon=epsilon, k=k)
        self.step_epsilon = self.epsilon / self.k


class PublicProjectsExponential(Projects[Any], Selection):
    def __init__(
        self, instances: Sequence[Electorate], *, epsilon: float, k: int | None = None
    ) -> None:
        super().__init__(instances, epsilon=epsilon, k=k)
        self.count = subsets.count(self.m, self.k, "public-projects", "resources")

    @cached_property
    def subsets(self) -> Ints:
        return subsets.of_size(self.m, self.k)

    def _welfare(self, block: Ints) -> Floats:
        if self.oracles:
            return np.array([self.oracles.values(subset) for subset in block]) @ self.counts
        return self.table[0][block].max(axis=1) @ self.counts

    def exponents(self) -> Floats:
        blocks = min(self.count, 1 + self.subsets.size * len(self.counts) // 10**7)
        welfare = [self._welfare(block) for block in np.array_split(self.subsets, blocks)]
        return self.epsilon / 2 * np.concatenate(welfare).T

    def present(self, output: Ints) -> list[Hashable]:
        return self.labelled(self.subsets[output[0]])


def public_projects(
    agents: Any,
    k: int,
    epsilon: float = 1,
    delta: float = 1e-6,
    rng: Seed = None,
    *,
    resources: int | Iterable[Hashable] | None = None,
) -> list[Hashable]:
    """k resources, by a noisy greedy choice. They are listed in the order of `resources`.

    An agent is a row of values, and values a set at its best entry. Or it is any monotone
    submodular function of a frozenset of `resources`, whose values are clipped to [0, 1].

    (ε, δ)-private for one agent (Theorem D.3). With high probability the welfare is at least
    (1 − 1/e)·OPT − O(k·log m·ln(e/δ)/ε) (Theorem D.2). Calls each function up to k·m times.
    """
    instance = as_electorate(agents, resources)
    return run(PublicProjects([instance], epsilon=epsilon, delta=delta, k=k), rng)


def public_projects_pure(
    agents: Any,
    k: int,
    epsilon: float = 1,
    rng: Seed = None,
    *,
    resources: int | Iterable[Hashable] | None = None,
) -> list[Hashable]:
    """As `public_projects`, and at the same cost, with ε/k for each choice.

    ε-private for one agent (Remark D.4). The welfare is (1 − 1/e)·OPT − O(k²·log m / ε) or more.
    """
    return run(PurePublicProjects([as_electorate(agents, resources)], epsilon=epsilon, k=k), rng)


def public_projects_exponential(
    agents: Any,
    k: int,
    epsilon: float = 1,
    rng: Seed = None,
    *,
    resources: int | Iterable[Hashable] | None = None,
) -> list[Hashable]:
    """k resources, drawn with weight exp(ε·welfare/2). Agents are as in `public_projects`.

    ε-private for one agent, with expected welfare OPT − O(log C(m, k)/ε) (Theorem D.1). Takes time
    in proportion to C(m, k).
    """
    instance = as_electorate(agents, resources)
    return run(PublicProjectsExponential([instance], epsilon=epsilon, k=k), rng)


def k_coverage(
    sets: Any,
    private: Iterable[Hashable],
    k: int,
    epsilon: float = 1,
    delta: float = 1e-6,
    rng: Seed = None,
) -> list[Hashable]:
    """k sets that hold many private elements: `public_projects` with the sets as resources.

    (ε, δ)-private for one private element. They hold (1 − 1/e)·OPT − O(k·log m·log(2/δ)/ε) elements
    or more (Corollary D.5). Takes near-linear time.
    """
    named = sets.items() if isinstance(sets, Mapping) else enumerate(sets)
    members = {label: list(each) for label, each in named}
    # An element that no set holds changes no score, and a refusal would give it away.
    held = set().union(*members.values())
    instance = labelled_set_system(members, filter(held.__contains__, private))
    return run(PublicProjects([instance], epsilon=epsilon, delta=delta, k=k), rng)

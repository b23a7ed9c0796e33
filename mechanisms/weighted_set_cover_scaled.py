"""Weighted set cover without a dependence on the range of the costs (Section 5.2)."""

import math
from collections.abc import Hashable, Iterable, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from neighbors.building import labelled_set_system
from neighbors.instances import SetSystem

from .covering import Cover
from .parameters import check_delta, check_epsilon, run
from .process import Bools, Floats, Ints, Seed, Size
from .scalable import Scalable
from .weighted_set_cover import WeightedSetCover


def scales(instance: SetSystem) -> list[tuple[list[int], list[int]]]:
    """The public sub-instances, cheapest first: the elements U^j and the sets of S^j ∪ S^(j+1)."""
    log_costs = np.log(instance.costs or (1.0,) * len(instance.sets))
    n = len(set().union(*instance.sets))
    powers = (log_costs - log_costs.min()) / math.log(max(n, 2))
    of_set = np.ceil(powers.round(10)).astype(int).tolist()
    of_element: dict[int, int] = {}
    for index in np.argsort(of_set).tolist():
        for element in instance.sets[index]:
            of_element.setdefault(element, of_set[index])
    return [
        (
            sorted(element for element, own in of_element.items() if own == scale),
            [
                index
                for index, members in enumerate(instance.sets)
                if of_set[index] - scale in (0, 1) and scale in map(of_element.get, members)
            ],
        )
        # Where no set holds anything, there is one sub-instance with nothing in it.
        for scale in sorted(set(of_element.values()))
    ] or [([], list(range(len(of_set))))]


def _restricted(
    instances: Sequence[SetSystem], elements: list[int], sets: list[int]
) -> list[SetSystem]:
    number = {element: position for position, element in enumerate(elements)}

    def within(members: Iterable[int]) -> tuple[int, ...]:
        return tuple(number[element] for element in members if element in number)

    whole = instances[0]
    public = SetSystem(
        len(elements),
        tuple(within(whole.sets[index]) for index in sets),
        costs=whole.costs and tuple(whole.costs[index] for index in sets),
        labels=tuple(map(whole.label, sets)),
    )
    return [public.with_items(within(each.private)) for each in instances]


class ScaledWeightedSetCover(Scalable[Cover]):
    """Algorithm 3 on each sub-instance in turn. An element is in one, so each spends all of ε."""

    form = "set-system"

    def __init__(
        self,
        instances: Sequence[SetSystem],
        *,
        epsilon: float,
        delta: float,
        threshold: float | None = None,
    ) -> None:
        self.instances = instances
        epsilon, delta = self.guarantee = check_epsilon(epsilon), check_delta(delta)
        self.parameters = {"epsilon": epsilon, "delta": delta, "threshold": threshold}
        self.parts = [
            WeightedSetCover(_restricted(instances, *scale), **self.parameters)
            for scale in scales(instances[0])
        ]
        self.schedule = [(part, step) for part in self.parts for step in range(part.steps)]
        self.steps = len(self.schedule)
        self.caveats = tuple(dict.fromkeys(each for part in self.parts for each in part.caveats))
        if epsilon > 1:
            self.caveats += ("Theorem 5.7 covers weighted-set-cover-scaled only for ε up to 1",)

    def start(self) -> Cover:
        return self.parts[0].start()

    def log_weights(self, state: Cover, step: int) -> Floats:
        part, own_step = self.schedule[step]
        return part.log_weights(state, own_step)

    def advance(self, state: Cover, step: int, choices: Ints) -> Cover:
        part, own_step = self.schedule[step]
        if own_step + 1 < part.steps or step + 1 == self.steps:
            return part.advance(state, own_step, choices)
        following, _ = self.schedule[step + 1]
        return self.take(following.start(), np.zeros_like(choices))

    def hidden(self, step: int) -> Bools:
        part, own_step = self.schedule[step]
        return part.hidden(own_step)

    def size(self) -> Size:
        states, outputs, choices = zip(*(part.size() for part in self.parts), strict=True)
        return Size(float(np.logaddexp.reduce(states)), sum(outputs), max(choices))

    def sample_large(self, rng: np.random.Generator) -> Ints:
        return np.concatenate([part.sample_large(rng) for part in self.parts])

    def _by_part(self, output: Ints) -> Iterable[tuple[WeightedSetCover, Ints]]:
        ends = list(accumulate(part.count for part in self.parts))
        return zip(self.parts, np.split(output, ends[:-1]), strict=True)

    def present(self, output: Ints) -> list[list[Hashable]]:
        return [part.present(order) for part, order in self._by_part(output)]

    def describe(self, output: Ints) -> str:
        orders = (part.describe(order) for part, order in self._by_part(output))
        return "; at the next scale ".join(orders)


def weighted_set_cover_scaled(
    sets: Any,
    private: Iterable[Hashable],
    costs: Any,
    epsilon: float = 1,
    delta: float = 1e-6,
    rng: Seed = None,
    *,
    threshold: float | None = None,
) -> list[list[Hashable]]:
    """An order of sets for each scale of cost. An element uses the scale of its cheapest set.

    (ε, δ)-private for one private element. The cover costs O(log n·(log m + log log n)/ε) times the
    optimum, whatever the range of the costs (Theorem 5.7). Takes near-linear time for each scale.
    """
    instances = [labelled_set_system(sets, private, costs)]
    process = ScaledWeightedSetCover(instances, epsilon=epsilon, delta=delta, threshold=threshold)
    return run(process, rng)

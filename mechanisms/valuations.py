"""Agents' valuations, in the forms that public projects takes."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from neighbors import building
from neighbors.errors import InputError
from neighbors.instances import Agents, SetSystem

from .process import Floats, Ints

Valuation = Callable[[frozenset[Hashable]], float]


@dataclass(frozen=True)
class Oracles:
    """Agents given as functions from a frozenset of resources to a value from 0 to 1."""

    resources: tuple[Hashable, ...]
    agents: tuple[Valuation, ...]

    def label(self, resource: int) -> Hashable:
        return self.resources[resource]

    def values(self, resources: Iterable[Any]) -> Floats:
        """Each agent's value. Clipping, unlike an error, tells nothing about the agent."""
        chosen = frozenset(map(self.label, resources))
        return np.fmin(np.fmax([float(agent(chosen)) for agent in self.agents], 0), 1)


# In a set system, each private element is an agent who values the sets that hold it at 1.
Electorate = Agents | SetSystem | Oracles


def as_electorate(agents: Any, resources: Any) -> Electorate:
    """From functions, or from rows of values. `resources` is their number or their labels."""
    if resources is None and hasattr(agents, "columns"):
        resources = agents.columns
    if resources is None and len(getattr(agents, "shape", ())) == 2:
        resources = agents.shape[1]
    listed = list(agents.values()) if isinstance(agents, Mapping) else agents
    listed = listed if hasattr(listed, "shape") else list(listed)
    functions = isinstance(listed, list) and any(map(callable, listed))
    if resources is None:
        if functions or not len(listed) or not hasattr(listed[0], "__len__"):
            raise InputError("the resources are not known; pass their number or their labels")
        resources = len(listed[0])
    labels = None if np.isscalar(resources) else tuple(resources)
    public = building.agents(resources if labels is None else len(labels), [], labels)
    if not functions:
        return building.agents(public.m, listed, labels)
    if not all(map(callable, listed)):
        raise InputError("some agents are functions and some are not; give them all in one form")
    return Oracles(tuple(map(public.label, range(public.m))), tuple(listed))


def resource_count(instance: Electorate) -> int:
    if isinstance(instance, Agents):
        return instance.m
    return len(instance.resources if isinstance(instance, Oracles) else instance.sets)


def admirers(instance: Agents | SetSystem) -> tuple[int, list[tuple[Ints, Floats]]]:
    """The number of agents, and for each resource those who value it and by how much."""
    if isinstance(instance, Agents):
        columns = np.array(instance.agents, dtype=float).reshape(-1, instance.m).T
        return len(instance.agents), [(np.flatnonzero(each), each[each > 0]) for each in columns]
    agent = {element: position for position, element in enumerate(instance.private)}
    held = [np.array([agent[e] for e in each if e in agent], np.intp) for each in instance.sets]
    return len(agent), [(each, np.ones(len(each))) for each in held]


def table(instances: Sequence[Agents | SetSystem]) -> tuple[Floats, Floats]:
    """Distinct agents' values, shape (resource, agent), and their counts (agent, instance)."""
    blocks = []
    for instance in instances:
        count, columns = admirers(instance)
        blocks.append(np.zeros((count, len(columns))))
        for resource, (agents, values) in enumerate(columns):
            blocks[-1][agents, resource] = values
    distinct, which = np.unique(np.vstack(blocks), axis=0, return_inverse=True)
    counts = np.zeros((len(distinct), len(instances)))
    owner = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
    np.add.at(counts, (which.ravel(), owner), 1)
    return distinct.T, counts

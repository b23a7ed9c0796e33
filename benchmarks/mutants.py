"""Faults to plant in the built-ins: in a definition, or in a fast sampler alone."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, wraps
from unittest.mock import patch

import numpy as np

from auditor.subjects.catalogue import BUILTINS
from mechanisms import near_cuts, padded_graph
from mechanisms.boosting import Plan
from mechanisms.facility_location import FacilityLocation
from mechanisms.k_median import KMedian
from mechanisms.parameters import EPSILON_RANGE
from mechanisms.process import Process
from mechanisms.steiner_forest import SteinerForest
from neighbors.instances import Plain

FACTORS_ON_EPSILON = {"half the noise": 2, "no noise": 1000}
IGNORED = "data ignored"


@dataclass(frozen=True)
class Mutant:
    mechanism: str
    place: str
    fault: str
    planted: Callable  # gives a context manager

    @property
    def of_privacy(self):
        """A definition that ignores the data is private. It is for the rows on cost to catch."""
        return (self.place, self.fault) != ("definition", IGNORED)


def louder(name, factor):
    """The mechanism with a larger ε than it admits to, in its definition and its samplers."""
    definition = BUILTINS[name].definition

    @wraps(definition.__init__)
    def __init__(self, instances, *, epsilon, **others):
        honest = definition(instances, epsilon=epsilon, **others)
        larger = min(factor * epsilon, EPSILON_RANGE[1])
        definition.__init__(self, instances, epsilon=larger, **others)
        if name == "boosting":  # its ε is the base mechanism's
            self.plan = self.plan._replace(epsilon_prime=factor * self.plan.epsilon_prime)
        self.guarantee, self.parameters = honest.guarantee, honest.parameters

    return type(definition.__name__, (definition,), {"__init__": __init__})


def blind(name):
    """The mechanism, run on the public part alone."""
    definition = BUILTINS[name].definition

    def blank(instance):
        if not isinstance(instance, Plain):
            return instance.with_items([])
        if name == "boosting":
            return Plain({**instance.value, "scores": [0] * len(instance.value["scores"])})
        return Plain([0] * len(instance.value) if name == "exponential" else [])

    @wraps(definition.__init__)
    def __init__(self, instances, **parameters):
        definition.__init__(self, [*map(blank, instances)], **parameters)

    return type(definition.__name__, (definition,), {"__init__": __init__})


def sampling_from(name, faulty):
    """The true definition, with the fast sampler of a faulty one."""
    definition = BUILTINS[name].definition
    sampler = "sample_large" if hasattr(definition, "sample_large") else "draw"

    @wraps(definition.__init__)
    def __init__(self, instances, **parameters):
        definition.__init__(self, instances, **parameters)
        self.faulty = faulty(instances, **parameters)

    def draw(self, rng):
        return getattr(self.faulty, sampler)(rng)

    return type(definition.__name__, (definition,), {"__init__": __init__, sampler: draw})


class TwoLevelsOfNoise(FacilityLocation):
    def __init__(self, instances, *, epsilon, facility_cost=None):
        super().__init__(instances, epsilon=epsilon, facility_cost=facility_cost)
        self.epsilon *= self.embedding.levels / 2


class LoudPastOneMedian(KMedian):
    def __init__(self, instances, *, epsilon, k=None, steps=None):
        super().__init__(instances, epsilon=epsilon, k=k, steps=steps)
        self.step_epsilon *= 2 if self.k > 1 else 1


class PeekingLaw(SteinerForest):
    """Favours the trees in which the terminals are near their parents."""

    def exponents(self):
        to_parent = self.space.distances[np.arange(self.space.n), self.law[0]]
        ends = [[end for pair in each.terminals for end in pair] for each in self.instances]
        return super().exponents() - [to_parent[:, each].sum(axis=1) for each in ends]

    draw = Process.draw


def _as(name, definition):
    return partial(patch.dict, BUILTINS, {name: replace(BUILTINS[name], definition=definition)})


def _with_arguments(owner, attribute, changed):
    original = getattr(owner, attribute)
    return partial(patch.object, owner, attribute, lambda *given: original(*changed(*given)))


def _louder_search(search, *rest):
    return search._replace(epsilon=2 * search.epsilon), *rest


def _louder_index(graph, target, epsilon, rng):
    return graph, target, 2 * epsilon, rng


def _louder_plan(plan, *rest):
    return plan._replace(epsilon_prime=2 * plan.epsilon_prime), *rest


def _of_every_kind(name):
    builtin = BUILTINS[name]
    if "epsilon" in builtin.parameter_names:
        faulty = {fault: louder(name, factor) for fault, factor in FACTORS_ON_EPSILON.items()}
        faulty[IGNORED] = blind(name)
    else:
        faulty = {"data used": PeekingLaw}
    for fault, definition in faulty.items():
        yield Mutant(name, "definition", fault, _as(name, definition))
    if builtin.definition.draw is not Process.draw:
        for fault, definition in faulty.items():
            yield Mutant(name, "sampler", fault, _as(name, sampling_from(name, definition)))


def mutants():
    for name in BUILTINS:
        yield from _of_every_kind(name)
    for name, fault, definition in [
        ("facility-location", "2/ε for levels/ε", TwoLevelsOfNoise),
        ("k-median", "half the noise if k > 1", LoudPastOneMedian),
    ]:
        yield Mutant(name, "definition", fault, _as(name, definition))
    for name, place, *where in [
        ("min-cut-efficient", "sampler's index", padded_graph, "draw", _louder_index),
        ("min-cut-efficient", "sampler by rejection", near_cuts, "draw", _louder_search),
        ("min-cut-efficient", "sampler by contraction", near_cuts, "among_found", _louder_search),
        ("boosting", "sampler by calls", Plan, "draw_by_calls", _louder_plan),
    ]:
        yield Mutant(name, place, "half the noise", _with_arguments(*where))

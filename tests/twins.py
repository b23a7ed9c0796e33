"""A broken twin of each mechanism: one slip that an audit on its hard family must catch."""

from dataclasses import replace

import numpy as np

from auditor.subjects.catalogue import BUILTINS
from mechanisms.boosting import Boosting
from mechanisms.facility_location import FacilityLocation
from mechanisms.min_cut_efficient import EfficientMinCut
from mechanisms.steiner_forest import SteinerForest
from mechanisms.vertex_cover import VertexCover
from mechanisms.vertex_cover_two_phase import TwoPhaseVertexCover
from mechanisms.weighted_vertex_cover import WeightedVertexCover


class ConstantPadding(VertexCover):
    """Holds w_i at 1/4."""

    def padding(self, step):
        return 0.25


class TrueMinimumCut(EfficientMinCut):
    """Adds no edges, and keeps no cut that costs more than the least."""

    def margin(self, optimum):
        return 0

    def advance(self, state, step, choices):
        return super().advance(state, step, np.zeros_like(choices))


def half_the_noise(name):
    """The definition with its sensitivity taken as half of what it is."""
    definition = BUILTINS[name].definition

    def __init__(self, instances, *, epsilon):
        definition.__init__(self, instances, epsilon=epsilon)
        self.scale /= 2

    return type(f"Quiet{definition.__name__}", (definition,), {"__init__": __init__})


class LittlePadding(TwoPhaseVertexCover):
    """Adds ε/10 to each degree, not 1/ε."""

    def padding(self, step):
        return self.epsilon / 10


class FewHallucinatedEdges(WeightedVertexCover):
    """Hallucinates only enough to avoid dividing by zero."""

    def padding(self, step):
        return 1e-9


class ThirdOfTheNoise(FacilityLocation):
    """Gives each level more than all of ε."""

    def __init__(self, instances, *, epsilon, facility_cost=None):
        super().__init__(instances, epsilon=epsilon, facility_cost=facility_cost)
        self.epsilon *= 3


class PeekingTree(SteinerForest):
    """Favours the trees in which the terminals are near their parents."""

    def exponents(self):
        to_parent = self.space.distances[np.arange(self.space.n), self.law[0]]
        ends = [[end for pair in each.terminals for end in pair] for each in self.instances]
        return super().exponents() - [to_parent[:, each].sum(axis=1) for each in ends]


class BestOfTheRuns(Boosting):
    """Returns the highest score among the runs, with no dummies, and breaks ties by index."""

    def exponents(self):
        laws = []
        for instance in self.instances:
            law, scores = (np.array(instance.value[key]) for key in ("law", "scores"))
            order = np.argsort(-scores, kind="stable")
            none_better = self.plan.runs * np.log(np.cumsum(law[order][::-1])[::-1])
            laws.append(np.append(none_better[np.argsort(order)], -np.inf))
        return np.array(laws)


def scaled(name, factor):
    """The definition with every exponent too large, as when ε is not divided among the steps."""
    definition = BUILTINS[name].definition

    def log_weights(self, state, step):
        return factor * definition.log_weights(self, state, step)

    return type(f"Scaled{definition.__name__}", (definition,), {"log_weights": log_weights})


_FACTORS = {
    "exponential": 3,
    "min-cut": 10,
    "set-cover": 30,
    "set-cover-exponential": 4,
    "weighted-set-cover": 30,
    "weighted-set-cover-scaled": 50,
    "weighted-set-cover-exponential": 20,
    "k-median": 50,
    "k-median-exponential": 4,
    "k-median-euclidean": 50,
    "k-median-euclidean-exponential": 4,
    "public-projects": 100,
    "public-projects-pure": 4,
    "public-projects-exponential": 4,
}

_DEFINITIONS = {name: scaled(name, factor) for name, factor in _FACTORS.items()} | {
    "min-cut-efficient": TrueMinimumCut,
    "vertex-cover": ConstantPadding,
    "vertex-cover-size": half_the_noise("vertex-cover-size"),
    "noisy-count": half_the_noise("noisy-count"),
    "vertex-cover-two-phase": LittlePadding,
    "weighted-vertex-cover": FewHallucinatedEdges,
    "facility-location": ThirdOfTheNoise,
    "steiner-forest": PeekingTree,
    "boosting": BestOfTheRuns,
}

TWINS = {
    name: replace(BUILTINS[name], name=f"broken-{name}", definition=definition)
    for name, definition in _DEFINITIONS.items()
}

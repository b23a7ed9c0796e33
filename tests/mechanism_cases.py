"""Small instances for every mechanism, their exact laws, and a test of fit."""

from collections import Counter

import numpy as np
from scipy.stats import chisquare

from auditor.engines.enumeration import output_laws
from auditor.subjects.catalogue import BUILTINS
from neighbors import building
from neighbors.instances import Agents, Demands, Graph, Plain, SetSystem, Terminals


def line(*places):
    return building.space(np.abs(np.subtract.outer(places, places)))


GRAPH = Graph(5, ((0, 1), (0, 2), (0, 4), (1, 2), (2, 3)), weights=(1, 3, 1, 2, 1))
SETS = SetSystem(5, ((0, 1, 2), (2, 3), (3, 4), (0, 4)), (0, 1, 3, 4), costs=(2, 1, 7, 1.5))
DEMANDS = Demands(line(0, 1, 4, 9), (0, 2, 3, 3))
POINTS = Plain([[0.9, 0.1], [0.9, 0.1], [-0.2, -0.7], [5, 5]])
AGENTS = Agents(5, ((0, 0, 0.5, 1, 0), (0.25, 0, 0, 1, 1), (1, 0.5, 0, 0, 0), (1, 0.5, 0, 0, 0)))

# The parameters make each law far from uniform, so that a wrong weight shows.
_BY_FORM = {"graph": GRAPH, "set-system": SETS, "metric": DEMANDS, "agents": AGENTS}
_INSTANCES = {
    "exponential": Plain([0, 0.5, 0.2, -0.4]),
    "k-median-euclidean": POINTS,
    "k-median-euclidean-exponential": POINTS,
    "noisy-count": Plain([1, 2, 3]),
    "steiner-forest": Terminals(line(0, 1, 3, 7, 12), ((0, 3),)),
    "boosting": Plain({"law": [0.2, 0.3, 0.5], "scores": [1, -2, -9]}),
}
_EPSILON = {
    "vertex-cover": 6,
    "k-median": 12,
    "k-median-euclidean": 12,
    "public-projects": 6,
    "min-cut-efficient": 4,
}
_DEFAULTS = {"steps": 3, "threshold": 1, "facility_cost": 3, "k": 2, "radius": 1, "resolution": 1}


def process(name, instances=None, **parameters):
    builtin = BUILTINS[name]
    instances = instances or [_INSTANCES.get(name) or _BY_FORM[builtin.definition.form]]
    subject = builtin.configured(_EPSILON.get(name, 2), 0.3, parameters, _DEFAULTS)
    return subject.process(instances)


def law(definition, key=lambda output: tuple(output.tolist())):
    """The probability of each output under the first instance."""
    exact = output_laws(definition)
    probabilities = Counter()
    for output, log_p in zip(exact.outputs, exact.log_p[0], strict=True):
        probabilities[key(output)] += np.exp(log_p)
    return dict(probabilities)


def fits(draws, probabilities):
    """Pearson's test at level 1e-4, with rare outputs pooled. An impossible output fails."""
    counts = Counter(draws)
    if not all(probabilities.get(output) for output in counts):
        return False
    outputs = sorted(filter(probabilities.get, probabilities), key=probabilities.get)
    expected = np.array([probabilities[each] for each in outputs]) * counts.total()
    _, pool = np.unique(np.maximum(np.cumsum(expected) // 20, 1), return_inverse=True)
    observed = np.bincount(pool, [counts[each] for each in outputs])
    assert len(observed) > 1, "there are too few draws or outputs to test"
    return chisquare(observed, np.bincount(pool, expected)).pvalue > 1e-4

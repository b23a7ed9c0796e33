"""How fast built-ins are sampled and scored."""

import math
import time
from pathlib import Path

import numpy as np
from measuring import random_pair, seconds

import auditor
from auditor.engines import sampling
from auditor.engines.measurement import Budget
from auditor.hosting.workers import Workers
from auditor.model.claim import Claim
from auditor.subjects.catalogue import BUILTINS
from neighbors.documents import as_instance
from neighbors.pairs import listed

PACE_GRAPH = Path(__file__).resolve().parents[2] / "shared" / "data" / "vc-exact_005.gr"
RUNS = 4_000_000


def order_by_loop(graph, rng):
    """The baseline: vertex cover at ε = 1, as a loop on `rng.choice`."""
    left, order = list(graph), []
    while left:
        padding = 4 * math.sqrt(len(graph) / len(left))
        weights = np.array([sum(u in left for u in graph[v]) + padding for v in left])
        order.append(left.pop(rng.choice(len(left), p=weights / weights.sum())))
    return order


def counting_and_drawing(pair, samples):
    """The CPU seconds that an audit's blocks spend on each. Fitting models is neither."""
    subject, spent = BUILTINS["vertex-cover"].configured(1), {"blocks": 0, "drawing": 0}

    def timed(part, work):
        def call(*arguments):
            began = time.process_time()
            outcome = work(*arguments)
            spent[part] += time.process_time() - began
            return outcome

        return call

    class Timed(Workers):
        def map(self, work, shared, tasks):
            return super().map(timed("blocks", work), shared, tasks)

    subject.sample = timed("drawing", subject.sample)
    sampling.measure(subject, listed([pair]), Claim(1), Budget(samples=samples, workers=Timed()))
    return spent["blocks"] - spent["drawing"], spent["drawing"]


def figures():
    rng, pair = np.random.default_rng(0), random_pair(8)
    subject, instance = BUILTINS["vertex-cover"].configured(1), as_instance(pair[0])
    loop = 2000 / seconds(lambda: [order_by_loop(pair[0], rng) for _ in range(2000)], 3)
    drawing = seconds(lambda: subject.sample(instance, rng, RUNS), 3)
    yield "vertex cover on 8 vertices, against a loop", RUNS / drawing, loop, "a second", "500x"
    for samples in (2_000_000, 32_000_000):
        name = f"counting {samples:,} of its outputs, against drawing them"
        yield name, *counting_and_drawing(pair, samples), "s", "under 1x"

    if PACE_GRAPH.exists():
        name, pairs = PACE_GRAPH.name, PACE_GRAPH
    else:
        name, pairs = "a random graph on 200 vertices", [random_pair(200, 0.04)]

    def verify():
        found = auditor.audit("vertex-cover", pairs, size=1, epsilon=1, claim=(1, 1e-4))
        assert (found.method, found.verdict) == ("likelihood", "verified"), found

    yield f"likelihood verifies (1, 1e-4) on {name}", seconds(verify), None, "s", "under 60"

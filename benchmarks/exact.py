"""How far the exact engines reach."""

import math
from functools import partial

import numpy as np
from measuring import peak_gigabytes, random_pair, seconds

import auditor
from auditor.engines.enumeration import output_laws
from mechanisms.vertex_cover import VertexCover
from neighbors.documents import as_instance


def law_by_recursion(graph):
    """The baseline: vertex cover at ε = 1, in plain Python."""
    n, around, law = len(graph), {v: set(graph[v]) for v in graph}, {}

    def follow(order, left, p):
        if not left:
            law[order] = p
            return
        padding = 4 * math.sqrt(n / len(left))
        weights = {v: len(around[v] & left) + padding for v in left}
        total = sum(weights.values())
        for v, weight in weights.items():
            follow((*order, v), left - {v}, p * weight / total)

    follow((), set(graph), 1.0)
    return law


def both_laws(pair):
    return output_laws(VertexCover([*map(as_instance, pair)], epsilon=1))


def set_pair(m):
    rng = np.random.default_rng(m)
    sets = [[2 * each, 2 * each + 1, *rng.choice(2 * m, 6).tolist()] for each in range(m)]
    system = {"kind": "set-system", "n": 2 * m, "sets": sets}
    return tuple(system | {"private": list(range(first, 2 * m))} for first in (0, 1))


def exactly(*arguments, **options):
    found = auditor.audit(*arguments, **options)
    assert (found.method, found.verdict) == ("exact", "verified"), found


def figures():
    pair = random_pair(8)
    plain = seconds(lambda: [law_by_recursion(graph) for graph in pair], 3)
    ours = seconds(partial(both_laws, pair), 5)
    yield (
        "both laws on 8 vertices, against a plain recursion",
        1 / ours,
        1 / plain,
        "a second",
        "20x",
    )

    reach = {
        "both laws on 10 vertices": (partial(both_laws, random_pair(10)), "a few", 2),
        "merged states, 20 vertices, ε and δ": (
            partial(exactly, "vertex-cover", [random_pair(20)], epsilon=1, claim=(0.3, 0.01)),
            "under 60",
            4,
        ),
        "merged states, 20 sets, ε and δ": (
            partial(exactly, "set-cover", [set_pair(20)], epsilon=0.5, delta=1e-3),
            "under 60",
            4,
        ),
    }
    for name, (call, target, gigabytes) in reach.items():
        yield name, seconds(call), None, "s", target
        yield name, peak_gigabytes(call), None, "GB", f"under {gigabytes}"

    for mechanism, pairs, size, options, target in [
        ("vertex-cover", "star", 200, {"epsilon": 1}, 60),
        ("set-cover", "lone-element", 1000, {"epsilon": 0.5}, 60),
        ("min-cut", "all", 6, {"epsilon": 5}, 10),
        ("vertex-cover", "all", 7, {"epsilon": 1}, 60),
        ("k-median", "k-median-grid", 8, {"epsilon": 1, "params": {"k": 3}}, 10),
        ("facility-location", "uniform-metric", 50, {"epsilon": 1}, 10),
    ]:
        took = seconds(partial(exactly, mechanism, pairs, size=size, **options))
        yield f"{mechanism} --pairs {pairs} --size {size}", took, None, "s", f"under {target}"

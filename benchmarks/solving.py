"""CPU time of the mechanisms as solvers, at a usual size and at ten times that."""

import time
from functools import partial

import networkx as nx
import numpy as np
from scipy.spatial.distance import cdist

import mechanisms


def _seconds(call, *arguments):
    start = time.process_time()
    call(*arguments)
    return time.process_time() - start


def _graph(edges):
    rng = np.random.default_rng(0)
    graph = nx.gnm_random_graph(edges // 5, edges, seed=0)
    nx.set_node_attributes(
        graph, dict(enumerate(rng.integers(1, 9, len(graph)).tolist())), "weight"
    )
    return graph


def _set_system(count):
    """Sets of about 20 elements each, all of them private."""
    sets = np.random.default_rng(0).integers(0, count, (count, 20)).tolist()
    return sets, set().union(*sets)


def _set_cover(count):
    return _seconds(partial(mechanisms.set_cover, rng=0), *_set_system(count))


def _weighted_set_cover(count):
    costs = np.random.default_rng(0).integers(1, 101, count).tolist()
    return _seconds(partial(mechanisms.weighted_set_cover, rng=0), *_set_system(count), costs)


def _k_coverage(count):
    return _seconds(partial(mechanisms.k_coverage, rng=0), *_set_system(count), count // 10)


def _public_projects(agents):
    values = np.random.default_rng(0).random((agents, 200)) ** 8
    return _seconds(partial(mechanisms.public_projects, rng=0), values, 20)


def _k_median(n):
    points = np.random.default_rng(0).random((n, 2))
    return _seconds(partial(mechanisms.k_median, rng=0), cdist(points, points), range(n), 10)


_GROWTH = [
    ("set cover", _set_cover, 5000, "sets", "about 10 times"),
    ("weighted set cover", _weighted_set_cover, 5000, "sets", "about 12 times (m log nW)"),
    ("k-coverage", _k_coverage, 5000, "sets", "about 10 times"),
    ("public projects", _public_projects, 2000, "agents", "about 10 times"),
    ("k-median", _k_median, 200, "points", "at most 143 times (n² log n)"),
]


def _vertex_covers(edges):
    graph = _graph(edges)
    baseline = _seconds(nx.approximation.min_weighted_vertex_cover, graph, "weight")
    for name in "vertex_cover", "vertex_cover_two_phase", "weighted_vertex_cover":
        ours = _seconds(partial(getattr(mechanisms, name), rng=0), graph)
        title = f"{name.replace('_', ' ')}, {edges:,} edges, against networkx"
        yield title, ours, baseline, "s", "at most 10 times"


def figures():
    """Yields (name, ours, baseline, unit, target)."""
    yield from _vertex_covers(100_000)
    yield from _vertex_covers(1_000_000)
    for name, measure, size, items, target in _GROWTH:
        title = f"{name}, {10 * size:,} {items} against {size:,}"
        yield title, measure(10 * size), measure(size), "s", target

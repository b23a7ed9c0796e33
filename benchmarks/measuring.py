"""Clocks, and the instances that several sections use."""

import time
import tracemalloc

import networkx as nx


def seconds(call, repeats=1):
    """The least wall time of a few calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_gigabytes(call):
    """Of what Python and numpy allocate. Tracing is slow, so this is a call of its own."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 2**30
    finally:
        tracemalloc.stop()


def random_pair(n, density=0.4):
    """A random graph, which has no symmetry to speak of, and the same with one edge fewer."""
    graph = nx.gnp_random_graph(n, density, seed=n)
    fewer = graph.copy()
    fewer.remove_edge(*next(iter(graph.edges)))
    return graph, fewer

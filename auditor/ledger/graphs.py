"""The graphs that the rows on cuts and vertex covers share, each under a name that describes it."""

from __future__ import annotations

import numpy as np

from neighbors.instances import Graph

Named = tuple[str, dict[str, Graph]]  # all of them in words, and each by its name


def bipartite(hubs: int, leaves: int, spare: int = 0, weights: tuple[float, ...] = ()) -> Graph:
    """Every hub joined to every leaf, and spare vertices. `weights` has one for each kind.

    The hubs stand amid the leaves, so that an order by number does not find them early.
    """
    kind = np.repeat([1, 0, 1, 2], [leaves // 2, hubs, leaves - leaves // 2, spare])
    edges = np.argwhere(np.triu(kind[:, None] + kind == 1)).tolist()
    each = tuple(np.take(weights, kind).tolist()) if weights else None
    return Graph(len(kind), weights=each).with_items(map(tuple, edges))


def small_graphs(n: int, weights: tuple[float, ...] | None = None) -> dict[str, Graph]:
    """One graph of each shape that has an edge."""
    import networkx as nx

    shapes = [each for each in nx.graph_atlas_g() if len(each) == n and each.size()]
    graphs = [Graph(n, weights=weights).with_items(each.edges) for each in shapes]
    weighted = f" and weights {weights}" if weights else ""
    return {
        f"{n} vertices with edges {' '.join(f'{u}{v}' for u, v in each.edges)}{weighted}": each
        for each in graphs
    }


def unweighted() -> Named:
    large = {
        "the star on 100 vertices": bipartite(1, 99),
        "the complete bipartite graph on 3 and 57 vertices": bipartite(3, 57),
        "a star of 10 leaves among 40 vertices": bipartite(1, 10, 29),
    }
    return f"every graph on 4 vertices, {', '.join(large)}", small_graphs(4) | large


def weighted() -> Named:
    # A centre just above a power of two loses the most by being rounded up.
    stars = {
        f"a star of {leaves} leaves of weight {leaf:g} around a centre of weight {centre:g}"
        + f", beside {spare} of weight 1" * (spare > 0): bipartite(
            1, leaves, spare, (centre, leaf, 1)
        )
        for leaves, spare, centre, leaf in [(60, 0, 1.01, 1), (20, 1, 1.01, 2), (6, 12, 2.01, 4)]
    }
    small = small_graphs(4, (1, 1.01, 2.01, 8)) | small_graphs(4, (8, 2.01, 1.01, 1))
    return "each shape of graph on 4 vertices with two sets of weights, and 3 stars", small | stars

"""Algorithm 1's first draw on a large graph: G ∪ H_i, without listing any cuts."""

from typing import Any, NamedTuple

import numpy as np

from neighbors.instances import Graph

from .process import Ints


class PaddedGraph(NamedTuple):
    """The first `hubs` vertices are joined to every vertex. `edges` are those among the others."""

    n: int
    hubs: int
    edges: Ints

    @classmethod
    def of(cls, graph: Graph, added: int) -> "PaddedGraph":
        n, own = graph.n, graph.edge_array
        starts = _place(np.arange(n), np.arange(n) + 1, n)
        hubs = int(np.searchsorted(starts, added, side="right")) - 1
        partners = hubs + 1 + np.arange(added - starts[hubs])
        partial = np.column_stack([np.full_like(partners, hubs), partners])
        return cls(n, hubs, np.vstack([partial, own[_place(own[:, 0], own[:, 1], n) >= added]]))

    def costs(self, sides: Any) -> Ints:
        """From shape (cut, vertex), the number of edges across each cut."""
        among_others = (sides[:, self.edges[:, 0]] != sides[:, self.edges[:, 1]]).sum(axis=1)
        return among_others + self.hub_costs(sides[:, : self.hubs].sum(axis=1), sides.sum(axis=1))

    def hub_costs(self, hubs_inside: Ints, inside: Ints) -> Ints:
        """The edges at hubs that leave a side, which depend on these two counts alone."""
        return hubs_inside * (self.n - inside) + (inside - hubs_inside) * (self.hubs - hubs_inside)

    def all_edges(self) -> Ints:
        return np.vstack([np.column_stack(np.triu_indices(self.hubs, 1, self.n)), self.edges])


def draw(
    graph: Graph, target: float, epsilon: float, rng: np.random.Generator
) -> tuple[PaddedGraph, int]:
    """G ∪ H_i and its OPT, with weight exp(−ε·|OPT − target|).

    From i = n − 1 on, vertex 0 is joined to all. The diameter is then 2 or less, so OPT is the
    least degree (Plesník). Before that, OPT is only known to lie in a range. Such an index is
    proposed at the best weight of its range, and then solved and accepted at its true weight.
    """
    n = graph.n
    reached = _first_with_least_degree(graph)
    starts = np.union1d(np.arange(n), reached)
    lengths = np.diff(starts, append=n * (n - 1) // 2 + 1)
    high = np.searchsorted(reached, starts, side="right") - 1
    low = np.where(starts >= n - 1, high, 0)
    while True:
        gaps = np.abs(np.clip(target, low, high) - target)
        run = np.argmax(np.log(lengths) - epsilon * gaps + rng.gumbel(size=len(gaps)))
        padded = PaddedGraph.of(graph, starts[run] + rng.integers(lengths[run]))
        optimum = int(low[run]) if low[run] == high[run] else _connectivity(padded)
        if rng.standard_exponential() >= epsilon * (abs(optimum - target) - gaps[run]):
            return padded, optimum
        # Adding edges never lowers OPT.
        low[run:] = np.maximum(low[run:], optimum)
        high[: run + 1] = np.minimum(high[: run + 1], optimum)


def _place(u: Any, v: Any, n: int) -> Ints:
    """Where the pair u < v stands in lexicographic order."""
    return u * (2 * n - u - 1) // 2 + v - u - 1


def _first_with_least_degree(graph: Graph) -> Ints:
    """For each d, the least i at which no vertex of G ∪ H_i has degree below d."""
    n, vertices = graph.n, np.arange(graph.n)
    absent = ~np.eye(n, dtype=bool)
    u, v = graph.edge_array.T
    absent[u, v] = absent[v, u] = False
    reached = np.zeros(n, dtype=np.int64)
    for vertex in range(n):
        others = vertices[absent[vertex]]
        arrivals = 1 + _place(np.minimum(others, vertex), np.maximum(others, vertex), n)
        above_own_degree = reached[n - len(others) :]
        np.maximum(above_own_degree, arrivals, out=above_own_degree)
    return reached


def _connectivity(graph: PaddedGraph) -> int:
    """A cut below the least degree has a member of every dominating set on each side (Matula)."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import maximum_flow

    ends = tuple(np.vstack([graph.edges, graph.edges[:, ::-1]]).T.astype(np.int32))
    network = csr_matrix((np.ones(len(ends[0]), dtype=np.int32), ends), shape=(graph.n, graph.n))
    least = int(np.diff(network.indptr).min())
    dominated = np.zeros(graph.n, dtype=bool)
    for vertex in range(graph.n):
        if least and not dominated[vertex]:
            dominated[network[vertex].indices] = True
            if vertex:
                least = min(least, int(maximum_flow(network, 0, vertex).flow_value))
    return least

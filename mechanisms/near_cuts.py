"""Algorithm 1's second draw on a large graph: a near-minimum cut, with weight exp(−ε·cost).

Random contraction finds every such cut with high probability, in polynomial but long time. Where
degrees and eigenvalues bound the costs well, rejection gives the exact law much sooner.
"""

import math
from typing import NamedTuple

import numpy as np

from .padded_graph import PaddedGraph
from .process import Bools, Floats, Ints

# Contraction stops at this many super-vertices, and every cut between them is listed.
ENUMERATED = 16

_PROPOSALS_IN_BATCH = 64
_FEW_PROPOSALS = 20_000
_PROPOSALS_FOR_ONE_ROUND = 100
_MOST_CELLS = 2_000_000
_MOST_BLOCKS = 20


class Search(NamedTuple):
    graph: PaddedGraph
    epsilon: float
    optimum: int
    limit: int  # the greatest cost that is kept


def draw(search: Search, log_miss: float, rng: np.random.Generator) -> Bools:
    """One side of a cut, by the quicker method. The law is off by at most exp(`log_miss`)."""
    envelope = best_envelope(search)
    rounds = rounds_needed(search, log_miss, ENUMERATED)
    if envelope.log_proposals <= math.log(_PROPOSALS_FOR_ONE_ROUND * rounds):
        return by_rejection(search, envelope, rng)
    return among_found(search, math.ceil(rounds), ENUMERATED, rng)


def among_found(search: Search, rounds: int, kept: int, rng: np.random.Generator) -> Bools:
    sides = by_contraction(search, rounds, kept, rng)
    noisy = rng.gumbel(size=len(sides)) - search.epsilon * search.graph.costs(sides)
    return sides[noisy.argmax()]


def rounds_needed(search: Search, log_miss: float, kept: int) -> float:
    """Enough contractions to `kept` super-vertices that some near cut is missed this rarely."""
    if 2 * search.limit >= search.optimum * (kept + 1):
        return math.inf
    # With j super-vertices there are at least j·OPT/2 edges, of which the cut has at most `limit`.
    supers = np.arange(kept + 1, search.graph.n + 1)
    log_survival = np.log1p(-2 * search.limit / (search.optimum * supers)).sum()
    # A round lists under 2^(kept − 1) cuts, which bounds how many can survive so often.
    log_cuts = (kept - 1) * math.log(2) - log_survival
    return (log_cuts - log_miss) * math.exp(-log_survival)


def by_contraction(search: Search, rounds: int, kept: int, rng: np.random.Generator) -> Bools:
    """Shape (cut, vertex): the distinct near cuts that the rounds find, and never none."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

    n, (u, v) = search.graph.n, search.graph.all_edges().T.astype(np.int32)
    sides = (2 * np.arange(1, 2 ** (kept - 1))[:, None] >> np.arange(kept) & 1).astype(np.float32)
    found: set[bytes] = set()
    while rounds > 0 or not found:
        rounds -= 1
        # Contracting edges in random order builds the lightest spanning tree, lightest edge first.
        tree = minimum_spanning_tree(coo_matrix((1 + rng.random(len(u)), (u, v)), (n, n))).tocoo()
        first = np.argsort(tree.data)[: n - kept]
        forest = coo_matrix((tree.data[first], (tree.row[first], tree.col[first])), (n, n))
        _, owner = connected_components(forest, directed=False)
        between = np.bincount(owner[u] * kept + owner[v], minlength=kept**2).reshape(kept, kept)
        costs = np.einsum("cs,cs->c", sides @ (between + between.T), 1 - sides)
        near = sides[costs <= search.limit][:, owner]
        found.update(side.tobytes() for side in near != near[:, :1])
    return np.frombuffer(b"".join(sorted(found)), dtype=bool).reshape(-1, n)


class Envelope(NamedTuple):
    """Lower bounds on a cut's cost, from how many vertices of each block lie on one side."""

    blocks: list[Ints]  # the hubs come last
    counts: Ints  # (cell, block), for every cell that may hold a near cut
    bounds: Ints
    log_masses: Floats  # of the sides in each cell, if all met the bound, beside a minimum cut's
    log_proposals: float  # at least the expected number that rejection makes

    @classmethod
    def of(cls, search: Search, blocks: list[Ints], inner: list[Ints]) -> "Envelope | None":
        """`blocks` leave out the hubs, and `inner` bounds their own edges. None if too large."""
        graph = search.graph
        counts = np.zeros((1, 0), dtype=np.int16)
        bounds, log_sides = np.zeros(1, dtype=np.int64), np.zeros(1)
        for number, block in enumerate(blocks := [*blocks, np.arange(graph.hubs)]):
            if number > 1 and len(counts) * (len(block) + 1) > _MOST_CELLS:
                return None
            if number < len(inner):
                grown = bounds[:, None] + inner[number]
            else:
                hubs = np.arange(graph.hubs + 1)
                grown = bounds[:, None] + graph.hub_costs(hubs, hubs + counts.sum(axis=1)[:, None])
            cell, count = np.nonzero(grown <= search.limit)
            counts = np.column_stack([counts[cell], count.astype(np.int16)])
            bounds = grown[cell, count]
            log_sides = log_sides[cell] + _log_binomials(len(block))[count]
        bounds = np.maximum(bounds, search.optimum)
        log_masses = log_sides - search.epsilon * (bounds - search.optimum)
        log_masses[[0, -1]] = -np.inf  # an empty side is no cut
        return cls(blocks, counts, bounds, log_masses, float(np.logaddexp.reduce(log_masses)))


def best_envelope(search: Search) -> Envelope:
    """Tries degrees, then eigenvalues, and then splits the loosest block again and again."""
    graph = search.graph
    others = np.arange(graph.hubs, graph.n)
    degrees = np.bincount(graph.edges.ravel(), minlength=graph.n)[others]
    best = Envelope.of(search, [others], [_by_degrees(degrees)])
    assert best is not None  # one block is never too large
    blocks: list[Block] = []
    parts: list[Ints] = [others]
    while parts and best.log_proposals > math.log(_FEW_PROPOSALS) and len(blocks) < _MOST_BLOCKS:
        blocks += [Block.of(graph, part) for part in parts]
        envelope = Envelope.of(search, [b.members for b in blocks], [b.inner for b in blocks])
        if envelope is not None and envelope.log_proposals < best.log_proposals:
            best = envelope
        parts = blocks.pop(np.argmin([block.connectivity for block in blocks])).halves
    return best


class Block(NamedTuple):
    members: Ints
    inner: Ints  # for each count on one side, a lower bound on the block's own edges that cross
    connectivity: float  # the Laplacian's second eigenvalue
    halves: list[Ints]  # at the sparsest cut along its eigenvector

    @classmethod
    def of(cls, graph: PaddedGraph, members: Ints) -> "Block":
        size = len(members)
        if size == 1:
            return cls(members, np.zeros(2, dtype=int), math.inf, [])
        u, v = np.searchsorted(members, graph.edges[np.isin(graph.edges, members).all(axis=1)]).T
        adjacency = np.zeros((size, size), dtype=int)
        adjacency[u, v] = adjacency[v, u] = 1
        degrees = adjacency.sum(axis=1)
        # Adding a constant moves the constant eigenvector to the top, even in a disconnected block.
        values, vectors = np.linalg.eigh(np.diag(degrees) - adjacency + 1)
        pairs = np.arange(size + 1) * np.arange(size, -1, -1)
        by_eigenvalue = np.ceil((values[0] - 1e-6) * pairs / size).astype(int)
        inner = np.maximum(_by_degrees(degrees), by_eigenvalue)

        order = np.argsort(vectors[:, 0])
        earlier = np.tril(adjacency[np.ix_(order, order)]).sum(axis=1)
        at = 1 + np.argmin(np.cumsum(degrees[order] - 2 * earlier)[:-1] / pairs[1:-1])
        return cls(members, inner, values[0], [np.sort(members[h]) for h in np.split(order, [at])])


def _by_degrees(degrees: Ints) -> Ints:
    """A side of s vertices keeps at most s·(s − 1) of its edges' ends to itself."""
    sizes = np.arange(len(degrees) + 1)
    leaving = np.append(0, np.cumsum(np.sort(degrees))) - sizes * (sizes - 1)
    return np.maximum(np.maximum(leaving, leaving[::-1]), 0)


def _log_binomials(n: int) -> Floats:
    sizes = np.arange(1, n + 1)
    return np.append(0, np.cumsum(np.log((n + 1 - sizes) / sizes)))


def by_rejection(search: Search, envelope: Envelope, rng: np.random.Generator) -> Bools:
    """Proposes each side as if it cost its bound, and accepts it at its true weight."""
    running = np.cumsum(np.exp(envelope.log_masses - envelope.log_proposals))
    while True:
        cells = np.searchsorted(running, (1 - rng.random(_PROPOSALS_IN_BATCH)) * running[-1])
        sides = np.empty((len(cells), search.graph.n), dtype=bool)
        for block, count in zip(envelope.blocks, envelope.counts[cells].T, strict=True):
            sides[:, block] = rng.permuted(np.arange(len(block)) < count[:, None], axis=1)
        costs = search.graph.costs(sides)
        excess = search.epsilon * (costs - envelope.bounds[cells])
        accepted = (rng.standard_exponential(len(cells)) >= excess) & (costs <= search.limit)
        if accepted.any():
            return sides[accepted.argmax()]

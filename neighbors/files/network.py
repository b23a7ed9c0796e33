"""A graph as a file gives it, before it is read as private edges or as a public metric."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import building, limits
from ..errors import InputError
from ..instances import Graph, Space
from .faults import at_line, counted

VERTICES_FROM_EDGES = (
    "an edge list cannot show isolated vertices, so this vertex set depends on the "
    "private edges; give the public one with --vertices"
)


@dataclass
class Network:
    n: int
    ends: Any  # (edges, 2), from 0, with loops and repeats
    lines: Sequence[int]  # of each edge
    labels: Sequence[Hashable] | None = None  # None: numbered from 1
    lengths: Sequence[float] | None = None
    weights: Sequence[float] | None = None
    terminals: list[int] | None = None
    form: str = "graph"  # what a file of this format usually stands for
    last_length_wins: bool = False
    vertices_from_edges: bool = False

    def __post_init__(self) -> None:
        self.ends = np.array(self.ends, dtype=np.int64).reshape(-1, 2)

    @property
    def names(self) -> Sequence[Hashable]:
        return range(1, self.n + 1) if self.labels is None else self.labels

    def graph(self, notes: list[str]) -> Graph:
        proper = self.ends[self.ends[:, 0] != self.ends[:, 1]]
        graph = building.graph(self.n, proper, self.weights, self.names)
        if loops := len(self.ends) - len(proper):
            notes.append(f"dropped {counted(loops, 'loop')}")
        if repeats := len(proper) - len(graph.edges):
            notes.append(f"merged {counted(repeats, 'edge')} given twice or both ways")
        if self.lengths is not None:
            notes.append("ignored the weights of the edges")
        if self.terminals is not None:
            notes.append("ignored the terminals")
        if self.vertices_from_edges:
            notes.append(VERTICES_FROM_EDGES)
        return graph

    def space(self, notes: list[str]) -> Space:
        """The lengths of shortest paths."""
        from scipy.sparse import csgraph, csr_matrix

        limits.within(limits.POINTS, self.n, "points")
        if not self.n:
            raise InputError("the graph has no vertices; give at least one")
        length = self._edge_lengths(notes)
        u, v = np.array(list(length), dtype=np.int32).reshape(-1, 2).T
        # A stored 0 is an edge of length 0.
        edges = csr_matrix((list(length.values()), (u, v)), shape=(self.n, self.n), dtype=float)
        parts, part = csgraph.connected_components(edges, directed=False)
        if parts > 1:
            a, b = self.names[0], self.names[int(np.argmax(part != part[0]))]
            raise InputError(
                f"no path joins vertices {a!r} and {b!r}, so they have no distance; "
                "give a connected graph"
            )
        unit = "" if self.lengths is not None else ", with every edge of length 1"
        notes.append(f"the graph is public, and distances are its shortest paths{unit}")
        if self.weights is not None:
            notes.append("ignored the weights of the vertices")
        return building.space(csgraph.shortest_path(edges, directed=False), self.names)

    def _edge_lengths(self, notes: list[str]) -> dict[tuple[int, int], float]:
        lengths = [1.0] * len(self.ends) if self.lengths is None else self.lengths
        kept: dict[tuple[int, int], float] = {}
        for line, (u, v), length in zip(
            self.lines, np.sort(self.ends).tolist(), lengths, strict=True
        ):
            if length < 0:
                raise at_line(line, f"the edge's length is negative ({length:g}); give 0 or more")
            kept[u, v] = length if self.last_length_wins else min(length, kept.get((u, v), length))
        if repeats := len(self.ends) - len(kept):
            rule = "last" if self.last_length_wins else "least"
            notes.append(f"merged {counted(repeats, 'repeated edge')}, keeping the {rule} length")
        return kept

"""Places for the nodes of a diagram. x and y are within 0 to 1, and the least y is 0."""

import math
from collections.abc import Sequence
from typing import Any

Place = tuple[float, float]

# So few nodes are drawn larger. If they are vertices, a circle hides none of their edges.
FEW = 8
# Added to every distance, as a share of the greatest, so that no two points coincide or align.
_PADDING = 0.18


def in_a_row(n: int, y: float) -> list[Place]:
    return [(at / (n - 1) if n > 4 else (at + 0.5) / n, y) for at in range(n)]


def of_graph(n: int, edges: Sequence[tuple[int, int]]) -> list[Place]:
    if n <= FEW or len(edges) > 3 * n:
        return _fitted(_circle(n))
    import networkx as nx
    import numpy as np

    graph = nx.empty_graph(n)
    graph.add_edges_from(edges)
    hops = nx.floyd_warshall_numpy(graph)
    return of_distances(np.minimum(hops, hops[np.isfinite(hops)].max() + 1).tolist())


def of_distances(distances: Sequence[Sequence[float]]) -> list[Place]:
    n, greatest = len(distances), max(map(max, distances))
    if n <= 2 or not greatest:
        return _fitted(_circle(n))
    import networkx as nx

    padded = {
        u: {v: each / greatest + _PADDING * (u != v) for v, each in enumerate(row)}
        for u, row in enumerate(distances)
    }
    places = nx.kamada_kawai_layout(nx.empty_graph(n), padded, dict(enumerate(_circle(n))))
    return _fitted(_spread(_fitted([places[node] for node in range(n)])))


def _circle(n: int) -> list[Place]:
    angles = [math.pi * (2 * at - 1) / n for at in range(n)]
    return [(math.sin(angle), -math.cos(angle)) for angle in angles]


def _spread(places: Sequence[Place]) -> Any:
    """Pushes apart nodes that would overlap."""
    import numpy as np

    points = np.array(places) + 1e-3 * np.array(_circle(len(places)))
    least_gap = 0.16 if len(places) > FEW else 0.22
    for _ in range(60):
        offsets = points[:, None] - points
        gaps = np.maximum(np.linalg.norm(offsets, axis=-1, keepdims=True), 1e-9)
        points += (offsets / gaps * np.maximum(least_gap - gaps, 0)).sum(axis=1) / 3
    return points.tolist()


def _fitted(places: Sequence[Place]) -> list[Place]:
    """Scaled into the unit square, and centred across it."""
    xs, ys = zip(*places, strict=True)
    size = max(max(xs) - min(xs), max(ys) - min(ys)) or 1
    middle = (max(xs) + min(xs)) / 2
    return [(float(0.5 + (x - middle) / size), float((y - min(ys)) / size)) for x, y in places]

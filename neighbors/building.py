"""Checked construction of instances from users' Python values."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from . import limits
from .errors import InputError
from .instances import Agents, Demands, Graph, Labels, SetSystem, Space, Terminals

if TYPE_CHECKING:
    import networkx as nx

# Relative. Single precision, and Gram matrices in double, stay within it.
_ROUND_OFF = 1e-6


class DistanceError(InputError):
    """A fault in one `row` of a matrix of distances."""

    row: int


def graph(
    n: int, edges: Iterable[Any], weights: Iterable[float] | None = None, labels: Any = None
) -> Graph:
    """A graph on 0..n−1. An edge given twice or both ways is one edge."""
    limits.within(limits.VERTICES, _count(n, "the number of vertices"), "vertices")
    ends = _index_pairs(edges, n, "an edge", "vertex")
    if len(loops := ends[ends[:, 0] == ends[:, 1], 0]):
        raise InputError(f"the edge {loops[0]}-{loops[0]} is a loop; remove it")
    low, high = np.divmod(np.unique(ends[:, 0] * n + ends[:, 1]), max(n, 1))
    return Graph(
        int(n),
        tuple(zip(low.tolist(), high.tolist(), strict=True)),
        _positive(weights, n, "weight", "vertex"),
        _labels(labels, n),
    )


def from_networkx(network: nx.Graph) -> Graph:
    """Vertices keep their order and labels, and their weights come from `weight`."""
    if network.is_directed():
        raise InputError("the graph is directed; pass graph.to_undirected()")
    labels = tuple(network)
    index = {label: position for position, label in enumerate(labels)}
    weights = [weight for _, weight in network.nodes(data="weight")]
    if 0 < weights.count(None) < len(weights):
        lacking = labels[weights.index(None)]
        raise InputError(f"vertex {lacking!r} has no weight; give every vertex one, or none")
    edges = np.array([index[end] for edge in network.edges() for end in edge], dtype=np.intp)
    if len(loops := edges[::2][edges[::2] == edges[1::2]]):
        raise InputError(f"vertex {labels[loops[0]]!r} has a loop; remove the graph's self-loops")
    return graph(len(labels), edges.reshape(-1, 2), None if None in weights else weights, labels)


def to_networkx(instance: Graph) -> nx.Graph:
    import networkx as nx

    network = nx.Graph()
    network.add_nodes_from(instance.label(vertex) for vertex in range(instance.n))
    for vertex, weight in enumerate(instance.weights or ()):
        network.nodes[instance.label(vertex)]["weight"] = weight
    network.add_edges_from((instance.label(u), instance.label(v)) for u, v in instance.edges)
    return network


def set_system(
    n: int,
    sets: Iterable[Iterable[int]],
    private: Iterable[int],
    costs: Iterable[float] | None = None,
    labels: Any = None,
) -> SetSystem:
    limits.within(limits.ELEMENTS, _count(n, "the number of elements"), "elements")
    members = tuple(tuple(sorted(set(_indices(each, n, "element")))) for each in sets)
    if not members:
        raise InputError("the set system has no sets; give at least one")
    chosen = set(_indices(private, n, "element"))
    if missing := chosen.difference(*members):
        raise InputError(f"element {min(missing)} is in no set; add a set that covers it")
    return SetSystem(
        int(n),
        members,
        tuple(sorted(chosen)),
        _positive(costs, len(members), "cost", "set"),
        _labels(labels, len(members)),
    )


def labelled_set_system(sets: Any, private: Iterable[Hashable], costs: Any = None) -> SetSystem:
    """From a list of sets, or a mapping from labels to sets, over any hashable elements."""
    labels = tuple(sets) if isinstance(sets, Mapping) else None
    members = [list(each) for each in (sets if labels is None else sets.values())]
    if isinstance(costs, Mapping):
        costs = [costs.get(key) for key in labels or range(len(members))]
    index: dict[Hashable, int] = {}
    numbered = [[index.setdefault(element, len(index)) for element in each] for each in members]
    wanted = list(private)
    for element in wanted:
        if element not in index:
            raise InputError(f"element {element!r} is in no set; add a set that covers it")
    return set_system(len(index), numbered, [index[each] for each in wanted], costs, labels)


def space(distances: Any, labels: Any = None) -> Space:
    """From a square matrix, symmetric up to round-off. A data frame's index gives the labels."""
    if labels is None and hasattr(distances, "columns"):
        labels = list(distances.index)
    matrix = _matrix(distances, "distances", limits.POINTS)
    n = len(matrix)
    if matrix.shape != (n, n) or n == 0:
        raise InputError("the distances are not a square matrix; give one row for each point")
    names = _labels(labels, n)

    def refuse(fault: Any, fix: str) -> None:
        if fault.any():
            u, v = np.argwhere(fault)[0].tolist()
            start, end = (repr(names[point] if names else point) for point in (u, v))
            error = DistanceError(
                f"the distance from point {start} to point {end} ({matrix[u, v]:.9g}) {fix}"
            )
            error.row = u
            raise error

    refuse(~np.isfinite(matrix), "is not a finite number; give every distance")
    refuse(matrix < 0, "is negative; distances must be at least 0")
    refuse(matrix > 1e300, "is beyond 1e300; use a larger unit")
    refuse(
        np.diag(matrix.diagonal() > _ROUND_OFF * matrix.max()),
        "is not 0; a point is at distance 0 from itself",
    )
    np.fill_diagonal(matrix, 0)
    if not np.array_equal(matrix, matrix.T):
        larger = np.maximum(matrix, matrix.T)
        refuse(
            np.abs(matrix - matrix.T) > _ROUND_OFF * (larger + _ROUND_OFF * larger.max()),
            "differs from the distance back; make the matrix symmetric",
        )
        matrix = larger
    matrix.flags.writeable = False
    return Space(matrix, names)


def demands(where: Space, points: Iterable[int]) -> Demands:
    return Demands(where, tuple(sorted(_indices(points, where.n, "point"))))


def terminals(where: Space, pairs: Iterable[Any]) -> Terminals:
    ends = _index_pairs(pairs, where.n, "a terminal pair", "point")
    return Terminals(where, tuple(sorted((u, v) for u, v in ends.tolist())))


def positions(where: Space, points: Iterable[Any]) -> list[Any]:
    """The indices of points that are named by their labels."""
    if where.labels is None:
        return list(points)
    index = {label: position for position, label in enumerate(where.labels)}
    try:
        return [index[point] for point in points]
    except KeyError as error:
        raise InputError(f"no point is labelled {error}; use the labels of the metric") from None


def agents(m: int, values: Any, labels: Any = None) -> Agents:
    limits.within(limits.ELEMENTS, _count(m, "the number of resources"), "resources")
    matrix = _matrix(values, "agents' values", limits.ELEMENTS)
    if len(matrix) and matrix.shape[1:] != (m,):
        raise InputError(f"an agent does not have {m} values; give one for each resource")
    if (outside := matrix[~((matrix >= 0) & (matrix <= 1))]).size:
        raise InputError(f"an agent has the value {outside[0]:g}; scale values to lie in [0, 1]")
    return Agents(int(m), tuple(sorted(map(tuple, matrix.tolist()))), _labels(labels, m))


def _count(value: Any, what: str) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"{what} is {value!r}; give a whole number, at least 0")
    return int(value)


def _indices(values: Iterable[Any], n: int, what: str) -> list[int]:
    indices = [value if type(value) is int else _count(value, f"a {what}") for value in values]
    for index in indices:
        if not 0 <= index < n:
            raise InputError(f"{what} {index} is out of range; indices run from 0 to {n - 1}")
    return indices


def _index_pairs(pairs: Iterable[Any], n: int, what: str, end: str) -> Any:
    if isinstance(pairs, np.ndarray) and pairs.dtype.kind == "i" and pairs.shape[1:] == (2,):
        _indices(pairs[(pairs < 0) | (pairs >= n)].tolist(), n, end)
        return np.sort(pairs.astype(np.int64), axis=1)
    listed = list(pairs)
    for pair in listed:
        if not hasattr(pair, "__len__") or len(pair) != 2:
            raise InputError(f"{what} is {pair!r}; give two indices")
    flat = _indices((index for pair in listed for index in pair), n, end)
    return np.sort(np.array(flat, dtype=np.int64).reshape(-1, 2), axis=1)


def _matrix(rows: Any, what: str, most_rows: int) -> Any:
    try:
        limits.within(most_rows, len(rows), f"rows of {what}")
        return np.array(rows, dtype=float)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"the {what} are ragged or not numbers; give rows of numbers of one length"
        ) from None


def _positive(
    values: Iterable[Any] | None, count: int, what: str, owner: str
) -> tuple[float, ...] | None:
    if values is None:
        return None
    listed = list(values)
    if len(listed) != count:
        raise InputError(f"there are {len(listed)} {what}s; give {count}, one for each {owner}")
    for index, value in enumerate(listed):
        if not isinstance(value, Real) or not 1e-300 < value < 1e300:  # type: ignore[operator]
            fault = "is NaN" if isinstance(value, float) and math.isnan(value) else f"is {value!r}"
            raise InputError(f"the {what} of {owner} {index} {fault}; give a finite number above 0")
    return tuple(map(float, listed))


def _labels(labels: Iterable[Hashable] | None, count: int) -> Labels:
    if labels is None:
        return None
    named = tuple(labels)
    if len(named) != count or len(set(named)) != count:
        raise InputError(f"the labels are not {count} different names; give each item its own")
    return None if named == tuple(range(count)) else named

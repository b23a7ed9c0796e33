"""From a private output to the solution that it stands for.

Each function here reads the private data, so what it returns is NOT private. It is for the holder
of the data. Publish the mechanism's output, never the decoded solution or its cost.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from neighbors.building import labelled_set_system
from neighbors.errors import InputError
from neighbors.instances import SetSystem

from . import graphs
from .weighted_set_cover_scaled import scales


def decode_vertex_cover(order: Sequence[Hashable], graph: Any) -> list[Hashable]:
    """The earlier end of every edge. This cover is not private."""
    instance = graphs.as_graph(graph)
    place = _places(order, [instance.label(vertex) for vertex in range(instance.n)], "vertex")
    return [order[each] for each in sorted({min(place[u], place[v]) for u, v in instance.edges})]


def decode_set_cover(
    order: Sequence[Hashable], sets: Any, private: Iterable[Hashable]
) -> list[Hashable]:
    """The first set that holds each private element. This cover is not private."""
    instance = labelled_set_system(sets, private)
    return _first_sets(order, instance, range(len(instance.sets)), set(instance.private))


def decode_scaled_set_cover(
    orders: Sequence[Sequence[Hashable]], sets: Any, private: Iterable[Hashable], costs: Any
) -> list[Hashable]:
    """For each private element, the first set at its scale. This cover is not private."""
    instance = labelled_set_system(sets, private, costs)
    parts, wanted = scales(instance), set(instance.private)
    if len(orders) != len(parts):
        raise InputError(f"these costs have {len(parts)} scales; give one order for each")
    covers = (
        _first_sets(order, instance, indices, wanted.intersection(elements))
        for order, (elements, indices) in zip(orders, parts, strict=True)
    )
    return list(dict.fromkeys(label for cover in covers for label in cover))


def decode_facility_location(
    solution: Mapping[str, Any], demands: Iterable[Hashable]
) -> dict[Hashable, Hashable]:
    """For each demand, the point where its facility stands. This assignment is not private."""
    opened, assignment = {tuple(node) for node in solution["open"]}, {}
    for demand in demands:
        ancestors = enumerate(_look_up(solution["tree"], demand), start=1)
        assignment[demand] = next(name for level, name in ancestors if (level, name) in opened)
    return assignment


def decode_steiner_forest(
    tree: Iterable[tuple[Hashable, Hashable]], terminals: Iterable[tuple[Hashable, Hashable]]
) -> list[tuple[Hashable, Hashable]]:
    """The edges of the tree that lie between a pair of terminals. This forest is not private."""
    parents = dict(tree)
    parents |= {root: root for root in set(parents.values()).difference(parents)}

    def way_up(point: Hashable) -> set[Hashable]:
        way = set()
        while point not in way:
            way.add(point)
            point = _look_up(parents, point)
        return way

    bought = set().union(*(way_up(u) ^ way_up(v) for u, v in terminals if u != v))
    return [edge for edge in parents.items() if edge[0] in bought]


def _places(order: Sequence[Hashable], labels: Sequence[Hashable], what: str) -> list[int]:
    place = {label: position for position, label in enumerate(order)}
    if len(order) != len(labels) or place.keys() != set(labels):
        raise InputError(f"the order does not name each {what} once; pass the mechanism's output")
    return [place[label] for label in labels]


def _first_sets(
    order: Sequence[Hashable], instance: SetSystem, indices: Sequence[int], uncovered: set[int]
) -> list[Hashable]:
    places = _places(order, [instance.label(index) for index in indices], "set")
    cover = []
    for place, index in sorted(zip(places, indices, strict=True)):
        if not uncovered.isdisjoint(instance.sets[index]):
            uncovered.difference_update(instance.sets[index])
            cover.append(order[place])
    return cover


def _look_up(tree: Mapping[Hashable, Any], point: Hashable) -> Any:
    if point not in tree:
        raise InputError(f"the tree has no point {point!r}; use the labels of the metric")
    return tree[point]

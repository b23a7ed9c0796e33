"""Graphs, set systems and points as nodes and links, with the difference marked."""

from collections import Counter
from collections.abc import Iterable, Sequence
from string import ascii_uppercase
from typing import Any

from . import layout, sketch
from .blocks import Block, Drawing, Panel, Paragraph
from .rows import text
from .sketch import Node, State
from .wording import Json, number, printable

Link = tuple[int, int]

_MOST_VERTICES = 20
_MOST_POINTS = 12
_MOST_IN_A_ROW = 9
_LONGEST_LABEL = 3


def diagram(a: Any, b: Any) -> list[Block]:
    """Nothing, unless both sides are instances of a kind that can be drawn."""
    match a, b:
        case {"kind": "graph", "n": int(n)}, {"kind": "graph"} if n and n == b.get("n"):
            return _graph(a, b)
        case {"kind": "set-system", "sets": [_, *_], "n": int()}, {"kind": "set-system"}:
            return _set_system(a, b)
        case {"kind": "metric", "distances": [_, *_]}, {"kind": "metric"}:
            return _metric(a, b)
    return []


def _graph(a: Json, b: Json) -> list[Block]:
    edges = [_links(side.get("edges")) for side in (a, b)]
    every = list(edges[0] | edges[1])
    shown = sorted(_nearest(_ends(_changed(*edges)), every, range(a["n"]), _MOST_VERTICES))
    position = {vertex: at for at, vertex in enumerate(shown)}
    inside = [(position[u], position[v]) for u, v in every if u in position and v in position]
    places = dict(zip(shown, layout.of_graph(len(shown), inside), strict=True))
    names, key = _names(a.get("labels"), shown)
    nodes = {vertex: Node(places[vertex], names[vertex]) for vertex in shown}
    notes = [
        _part(vertices=(len(shown), a["n"])),
        key,
        _values("Weights of vertices", a.get("weights"), names),
    ]
    return _drawing([nodes, nodes], _states(*edges), notes, link="edge")


def _metric(a: Json, b: Json) -> list[Block]:
    distances = a["distances"]
    demands = [Counter(side.get("demands") or []) for side in (a, b)]
    pairs = [_links(side.get("terminals")) for side in (a, b)]
    seeds = (_changed(*demands) + _ends(_changed(*pairs)))[:_MOST_POINTS] or [0]
    points = range(len(distances))
    by_distance = sorted(points, key=lambda point: min(distances[seed][point] for seed in seeds))
    shown = sorted(_nearest(seeds, [], by_distance, _MOST_POINTS))
    between = [[distances[u][v] for v in shown] for u in shown]
    places = dict(zip(shown, layout.of_distances(between), strict=True))
    names, key = _names(a.get("labels"), shown)
    nodes = [
        {point: Node(places[point], names[point], states.get(point), own[point]) for point in shown}
        for own, states in zip(demands, _states(*demands), strict=True)
    ]
    widest = number(max(map(max, between)))
    scale = f"Positions only suggest the distances; the greatest here is {widest}."
    notes = [_part(points=(len(shown), len(distances))), scale, key]
    return _drawing(nodes, _states(*pairs), notes, node="demand", link="terminal pair")


def _set_system(a: Json, b: Json) -> list[Block]:
    n, sets = a["n"], a["sets"]
    private = [Counter(side.get("private") or []) for side in (a, b)]
    # Sets are numbered after the elements, so that both are nodes of one graph.
    members = [(element, n + index) for index, each in enumerate(sets) for element in each]
    order = _nearest(_changed(*private), members, range(n + len(sets)), n + len(sets))
    elements = sorted([node for node in order if node < n][:_MOST_IN_A_ROW])
    chosen = sorted([node - n for node in order if node >= n][:_MOST_IN_A_ROW])
    names, key = _names(a.get("labels"), chosen)
    upper = {
        n + index: Node(place, names[index], square=True)
        for index, place in zip(chosen, layout.in_a_row(len(chosen), 0), strict=True)
    }
    nodes = [
        upper
        | {
            element: Node(place, str(element), states.get(element))
            for element, place in zip(elements, layout.in_a_row(len(elements), 0.6), strict=True)
        }
        for states in _states(*private)
    ]
    links: dict[Link, State] = dict.fromkeys(members, "public")
    notes = [
        "Each set (a square) is joined to its elements (circles).",
        _part(sets=(len(chosen), len(sets)), elements=(len(elements), n)),
        key,
        _values("Costs of sets", a.get("costs"), names),
    ]
    return _drawing(nodes, [links, links], notes, node="element to cover")


def _links(given: Iterable[Sequence[int]] | None) -> Counter[Link]:
    return Counter((min(link), max(link)) for link in given or [])


def _changed(a: Counter[Any], b: Counter[Any]) -> list[Any]:
    return sorted((a - b) + (b - a))


def _ends(links: Iterable[Link]) -> list[int]:
    return list(dict.fromkeys(end for link in links for end in link))


def _states(a: Counter[Any], b: Counter[Any]) -> list[dict[Any, State]]:
    """How each private item stands on each side."""
    return [
        {
            item: "extra" if own[item] > other[item] else "shared" if own[item] else "missing"
            for item in a | b
        }
        for own, other in [(a, b), (b, a)]
    ]


def _nearest(
    seeds: Sequence[int], links: Iterable[Link], rest: Iterable[int], most: int
) -> list[int]:
    """The seeds, then what the links reach from them breadth first, then the rest."""
    neighbours: dict[int, list[int]] = {}
    for u, v in links:
        neighbours.setdefault(u, []).append(v)
        neighbours.setdefault(v, []).append(u)
    found = dict.fromkeys(seeds)
    frontier = list(found)
    while frontier and len(found) < most:
        # One neighbour of each node in turn, so that a hub does not take every place.
        turns = sorted((turn, v) for u in frontier for turn, v in enumerate(neighbours.get(u, [])))
        frontier = list(dict.fromkeys(v for _, v in turns if v not in found))
        found |= dict.fromkeys(frontier)
    for node in rest:
        if len(found) >= most:
            break
        found.setdefault(node)
    return list(found)[:most]


def _names(labels: Sequence[Any] | None, shown: Sequence[int]) -> tuple[dict[int, str], str]:
    """What to write in each node, and a key to the labels if they do not fit there."""
    if not labels:
        return {node: str(node) for node in shown}, ""
    given = {node: printable(text(labels[node])) for node in shown}
    if all(len(name) <= _LONGEST_LABEL and name.isascii() for name in given.values()):
        return given, ""
    # Letters, because a number could be taken for another node's label.
    names = dict(zip(shown, ascii_uppercase, strict=False))
    return names, f"Labels: {'; '.join(f'{names[node]} = {given[node]}' for node in shown)}."


def _values(title: str, values: Sequence[float] | None, names: dict[int, str]) -> str:
    if not values:
        return ""
    return f"{title} {', '.join(names.values())}: {', '.join(number(values[at]) for at in names)}."


def _part(**sizes: tuple[int, int]) -> str:
    cut = [f"{some} of {total:,} {noun}" for noun, (some, total) in sizes.items() if some < total]
    return f"Shown around the difference: {' and '.join(cut)}." if cut else ""


def _drawing(
    nodes: Sequence[dict[int, Node]],
    links: Sequence[dict[Link, State]],
    notes: list[str],
    node: str = "",
    link: str = "",
) -> list[Block]:
    visible = [
        {ends: state for ends, state in side.items() if all(end in nodes[0] for end in ends)}
        for side in links
    ]
    panels = [
        Panel(f"Input {name}", sketch.draw(own_nodes, own_links))
        for name, own_nodes, own_links in zip("ab", nodes, visible, strict=True)
    ]
    legend = sketch.legend(
        node,
        {each.state for side in nodes for each in side.values()},
        link,
        {state for side in visible for state in side.values()},
    )
    note = " ".join(filter(None, notes))
    return [Drawing(panels, legend), *([Paragraph(note, "aside")] if note else [])]

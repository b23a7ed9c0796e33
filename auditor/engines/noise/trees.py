"""Writes a region as a tree of draws, in which each is compared with its parent alone."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from .distributions import Distribution, of_sum
from .forms import Affine, Direction, Draw, Region
from .work import Work


class Tangled(Exception):
    """The region is no tree, or its integral is beyond the quadrature."""


class Empty(Exception):
    """No draws lie in the region."""


class Node(NamedTuple):
    """x = centre + scale · draw, in (low, high), and x less its parent's x is in `gap`."""

    centre: float
    scale: float
    low: float
    high: float
    gap: tuple[float, float]
    children: tuple[Node, ...]
    distribution: Distribution

    @property
    def width(self) -> float:
        return abs(self.scale) * self.distribution.width

    def standard(self, x: Any) -> Any:
        return (x - self.centre) / self.scale


class Piece(NamedTuple):
    """The law of an output on a region: the root's x, plus the kernel's, where in (low, high)."""

    root: Node
    kernel: Node | None
    low: float
    high: float

    @classmethod
    def free(cls, law: Distribution, centre: float) -> Piece:
        """One draw in its standard form, plus a constant."""
        ends = centre + law.low, centre + law.high
        return cls(Node(centre, 1.0, *ends, _ANYWHERE, (), law), None, *ends)

    @property
    def support(self) -> tuple[float, float]:
        """Of a closed one."""
        return max(self.low, self.root.low), min(self.high, self.root.high)

    @property
    def closed(self) -> bool:
        """Whether its density has a closed form."""
        return not (self.root.children or self.kernel)


_ANYWHERE = (-math.inf, math.inf)


def tree(region: Region, work: Work) -> Node:
    """For a region whose intervals are connected by their draws."""
    graph = _Graph(region, None, work)
    return graph.hang(max(graph.laws, key=lambda each: len(graph.edges[each])), 0.0, 1.0)


def piece(form: Affine, region: Region, origin: Fraction, unit: Fraction, work: Work) -> Piece:
    """The law of (form − origin) / unit."""
    direction, scale = form.direction, form.scale / unit
    shift = (form.constant - origin) / unit
    own = next((each for each in region if each.direction is direction), direction.whole)
    low, high = sorted(float(shift + scale * end) for end in (own.low, own.high))
    if low >= high:
        raise Tangled  # too thin for floats, though not empty
    graph = _Graph(tuple(each for each in region if each is not own), direction, work)
    parts = sorted(graph.output, key=lambda part: -len(graph.edges[part[0]]))
    if len(parts) > 2 or (len(parts) == 2 and graph.edges[parts[1][0]]):
        raise Tangled
    weights = [float(scale * weight) for _, weight in parts]
    if len(parts) == 1:
        root = graph.hang(parts[0][0], float(shift), weights[0], within=(low, high))
        kernel, low, high = None, root.low, root.high
    else:
        root = graph.hang(parts[0][0], float(shift), weights[0])
        kernel = graph.hang(parts[1][0], 0.0, weights[1])
        low, high = max(low, root.low + kernel.low), min(high, root.high + kernel.high)
    if len(graph.hung) < len(graph.laws):
        raise Tangled  # Comparisons apart from the output have a mass, which a piece cannot hold.
    if low >= high:
        raise Empty
    return Piece(root, kernel, low, high)


class _Graph:
    """Its variables are draws, or sums of draws that always appear together."""

    def __init__(self, region: Region, output: Direction | None, work: Work) -> None:
        directions = [each.direction for each in region] + ([output] if output else [])
        self.laws, merged = _variables(directions)
        self.bounds: dict[Draw, list[tuple[float, float]]] = defaultdict(list)
        self.edges: dict[Draw, list[tuple[Draw, float, float, float, float]]] = defaultdict(list)
        pairs = []
        for interval in region:
            direction = interval.direction
            if merged or direction.single:
                parts = _without(direction, merged)
                if len(parts) == 1:
                    ends = sorted(end / float(parts[0][1]) for end in interval.ends)
                    self.bounds[parts[0][0]].append((ends[0], ends[1]))
                    continue
            elif len(direction.draws) > 2:
                raise Tangled
            pairs.append(interval)
        if len(pairs) >= len(self.laws):
            # This takes cubic time, and the more draws there are, the more such regions follow.
            work.spend(2 * len(self.laws) ** 4)
            rows = _essential([(_without(e.direction, merged), e.low, e.high) for e in pairs])
        elif merged:
            rows = [(_without(each.direction, merged), *each.ends) for each in pairs]
        else:
            rows = [(_floats(each.direction), *each.ends) for each in pairs]
        for row in rows:
            self._join(*row)
        self.output = _without(output, merged) if output else []
        self.hung: set[Draw] = set()

    def _join(self, parts: Sequence[tuple[Draw, Any]], low: Any, high: Any) -> None:
        if len(parts) != 2:
            raise Tangled
        for (own, weight), (other, others) in (parts, parts[::-1]):
            self.edges[own].append((other, float(weight), float(others), float(low), float(high)))

    def hang(
        self,
        draw: Draw,
        centre: float,
        scale: float,
        gap: tuple[float, float] = _ANYWHERE,
        parent: Draw | None = None,
        within: tuple[float, float] = _ANYWHERE,
    ) -> Node:
        if draw in self.hung:
            raise Tangled
        self.hung.add(draw)
        distribution, spread = self.laws[draw]
        low, high = within
        for ends in [(distribution.low * spread, distribution.high * spread), *self.bounds[draw]]:
            a, b = centre + scale * ends[0], centre + scale * ends[1]
            if a == b:
                raise Tangled
            low, high = max(low, min(a, b)), min(high, max(a, b))
        children = []
        for other, weight, others, least, most in self.edges[draw]:
            if other is parent:
                continue
            # In the child's units, the row is a bound on a difference. One end is put at 0.
            factor = -scale / weight
            a, b = sorted((least * factor, most * factor))
            if a == b:
                raise Tangled
            offset = a if a > -math.inf else b
            between = (a - offset, b - offset)
            child = self.hang(other, centre - offset, others * factor, between, draw)
            if child.children and math.isfinite(b - a):
                raise Tangled
            low, high = max(low, child.low - between[1]), min(high, child.high - between[0])
            children.append(child)
        if low >= high:
            raise Empty
        return Node(centre, scale * spread, low, high, gap, tuple(sorted(children)), distribution)


def _floats(direction: Direction) -> list[tuple[Draw, Any]]:
    return list(zip(direction.draws, direction.floats, strict=True))


def _without(direction: Direction, merged: set[Draw]) -> list[tuple[Draw, Any]]:
    parts = zip(direction.draws, direction.weights, strict=True)
    return [part for part in parts if part[0] not in merged]


def _variables(
    directions: Iterable[Direction],
) -> tuple[dict[Draw, tuple[Distribution, float]], set[Draw]]:
    """Each variable's law and scale, by its first draw, and the draws merged into others."""
    rows: dict[Draw, list[int]] = defaultdict(list)
    weights: dict[Draw, list[Fraction]] = defaultdict(list)
    for row, direction in enumerate(directions):
        for draw, weight in zip(direction.draws, direction.weights, strict=True):
            rows[draw].append(row)
            weights[draw].append(weight)
    together = defaultdict(list)
    for draw, places in rows.items():
        together[draw.distribution, *places].append(draw)
    laws, merged = {draw: (draw.distribution, 1.0) for draw in rows}, set()
    for first, *others in together.values():
        if not others:
            continue
        ratios = [
            {a / b for a, b in zip(weights[each], weights[first], strict=True)} for each in others
        ]
        if all(len(each) == 1 for each in ratios) and (
            law := of_sum(first.distribution, [1, *map(min, ratios)])
        ):
            laws[first] = law
            merged.update(others)
    return {draw: law for draw, law in laws.items() if draw not in merged}, merged


def _essential(rows: list[Any]) -> list[Any]:
    """The rows that the others do not imply, as after a sort. They must bound differences."""
    if any(len(parts) != 2 for parts, _, _ in rows):
        raise Tangled
    units: dict[Draw, Fraction] = {}
    known = -1
    while known < (known := len(units)):
        for ((u, p), (v, q)), _, _ in rows:
            units = units or {u: Fraction(1)}
            if u in units and v not in units:
                units[v] = -units[u] * q / p
            elif v in units and u not in units:
                units[u] = -units[v] * p / q
    most: dict[tuple[Draw, Draw], Any] = {}  # of x[u] − x[v]
    for ((u, p), (v, q)), low, high in rows:
        if u not in units or units[v] != -units[u] * q / p:
            raise Tangled
        a, b = sorted(end * (units[u] / p) for end in (low, high))
        most[u, v], most[v, u] = b, -a
    reach: dict[Any, Any] = defaultdict(lambda: math.inf, most)
    for w, u, v in itertools.product(units, repeat=3):
        if reach[u, w] != math.inf != reach[w, v]:
            reach[u, v] = min(reach[u, v], reach[u, w] + reach[w, v])
    if any(reach[u, u] <= 0 for u in units):
        raise Empty

    def needed(u: Draw, v: Draw) -> Any:
        others = (reach[u, w] + reach[w, v] for w in units if w is not u and w is not v)
        return most[u, v] if most[u, v] < min(others, default=math.inf) else math.inf

    kept = [
        ([(u, units[u]), (v, -units[v])], -needed(v, u), needed(u, v))
        for ((u, _), (v, _)), _, _ in rows
    ]
    return [row for row in kept if row[1:] != _ANYWHERE]

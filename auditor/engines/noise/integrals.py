"""Integrates over regions, by passing functions of one variable up their trees.

Each integral is taken on a grid and on the same grid halved. Their difference is the error allowed.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..laws import log_sum
from ..measurement import Floats
from .forms import Interval, Region, renamed
from .grids import Grid, graded
from .losses import less
from .masses import LOG_ERROR, ZERO, Mass
from .trees import Empty, Node, Piece, Tangled, tree
from .work import Work

_AGREED, _LEAST_ERROR, _USELESS = 2e-13, 1e-14, 1e-3
_AGREED_IN_CELLS = 1e-10  # of the largest cell
_MOST_PANELS, _MOST_HALVINGS = 6_000, 40
_NEGLIGIBLE = 50  # in logarithm
_WORK_PER_GRID, _PANELS_PER_WORK, _WORK_PER_INTERVAL = 100, 2, 6


class Cells(NamedTuple):
    """Of a piece: the mass of each cell and both tails, and the density at each edge, as logs."""

    masses: Floats
    densities: Floats
    error: Floats  # in a cell's mass and at its two ends
    rough: Any  # where the mass is only an upper bound, and the densities say nothing


def connected(groups: Iterable[Iterable[Hashable]]) -> list[list[int]]:
    """The places of the groups, gathered wherever two share a member."""
    leaders: list[int] = []
    first: dict[Hashable, int] = {}

    def leader(place: int) -> int:
        while leaders[place] != place:
            leaders[place] = place = leaders[leaders[place]]
        return place

    for place, group in enumerate(groups):
        leaders.append(place)
        for member in group:
            if (other := first.setdefault(member, place)) != place:
                low, high = sorted((leader(other), leader(place)))
                leaders[high] = low
    gathered: dict[int, list[int]] = {}
    for place in range(len(leaders)):
        gathered.setdefault(leader(place), []).append(place)
    return list(gathered.values())


class Integrals:
    """Remembers what it has computed for one audit."""

    def __init__(self, work: Work) -> None:
        self.work = work
        self._regions: dict[Hashable, Mass | None] = {}
        self._kinds: dict[Hashable, int] = {}
        self._trees: dict[Node, tuple[float, float]] = {}
        self._cells: dict[Any, Cells] = {}

    def mass(self, region: Region, log_chance: float = 0.0, doubt: float = 0) -> Mass:
        """Of a region, after discrete draws of this chance. Raises `Tangled`."""
        if all(each.direction.single for each in region):
            self.work.spend(len(region))
            for interval in region:
                log_chance, doubt = log_chance + interval.log_mass, doubt + interval.doubt
            mass = Mass.of(log_chance, doubt=doubt)
        else:
            mass = Mass.of(log_chance, doubt=doubt).times(self._remembered(region))
        return mass.unsure() if any(each.sliver for each in region) else mass

    def bounds(self, region: Region, log_chance: float = 0.0, doubt: float = 0) -> Mass:
        """Like `mass`, but loose where that raises."""
        try:
            return self.mass(region, log_chance, doubt)
        except Tangled:
            singles = tuple([each for each in region if each.direction.single])
            return self.mass(singles, log_chance, doubt).unsure()

    def _remembered(self, region: Region) -> Mass:
        self.work.spend(len(region))
        key = renamed([(self._kind(each), each.direction) for each in region])
        if key not in self._regions:
            self.work.spend(_WORK_PER_INTERVAL * len(region))
            self._regions[key] = None
            groups = connected(each.direction.draws for each in region)
            parts = [self._tied(tuple([region[place] for place in each])) for each in groups]
            self._regions[key] = functools.reduce(Mass.times, parts)
        if (mass := self._regions[key]) is None:
            raise Tangled
        return mass

    def _kind(self, interval: Interval) -> int:
        if interval not in self._kinds:
            draws, weights = interval.direction.draws, interval.direction.weights
            laws = [each.distribution for each in draws]
            key = interval.low, interval.high, interval.blurs, weights, *laws
            self._kinds[interval] = self._kinds.setdefault(key, len(self._kinds))
        return self._kinds[interval]

    def _tied(self, region: Region) -> Mass:
        if len(region) == 1 and region[0].direction.single:
            return self.mass(region)
        try:
            root = tree(region, self.work)
        except Empty:
            return ZERO
        if root not in self._trees:
            self._trees[root] = self._whole(root)
        log, error = self._trees[root]
        if (error := error + _thinness(root)) >= _USELESS:
            raise Tangled
        return Mass.of(log, error, _doubt(region, root, log))

    def _whole(self, root: Node) -> tuple[float, float]:
        if not root.children:
            return float(between(root, root.low, root.high)), _LEAST_ERROR

        def integral(grid: Grid) -> tuple[Any, Any]:
            panels = grid.panels(grid.within(_curve(root, grid), root.low, root.high))
            if any(child.children for child in root.children):
                return log_sum(panels), slice(None)
            # The integrand has one peak, which is in a panel that counts or next to one.
            counts = panels > panels.max() - _NEGLIGIBLE
            return log_sum(panels), np.convolve(counts, np.ones(3), "same") > 0

        log, error = self._converge(
            integral, _grid(root, np.empty(0)), _size(root), lambda log: _AGREED
        )
        if not (math.isfinite(log) and error < _USELESS):
            raise Tangled
        return float(log), float(error)

    def _converge(
        self, integral: Callable[[Grid], Any], grid: Grid, size: int, agreed: Callable[[Any], Any]
    ) -> tuple[Any, Any]:
        with np.errstate(all="ignore"):
            logs, which = integral(grid)
            for _ in range(_MOST_HALVINGS):
                grid = grid.halved(which)
                self.work.spend(size * (_WORK_PER_GRID + len(grid.x) // _PANELS_PER_WORK))
                before, (logs, which) = logs, integral(grid)
                error = np.where(logs == before, 0, np.abs(logs - before))
                rounding = _LEAST_ERROR + LOG_ERROR * np.abs(np.nan_to_num(logs, neginf=0))
                if np.all(error <= agreed(logs) + 4 * rounding) or len(grid.x) > _MOST_PANELS:
                    break
        return logs, error + rounding

    def cells(self, piece: Piece, edges: Floats) -> Cells:
        """The edges must include the piece's own ends, where those are finite."""
        if (key := (piece, edges.tobytes())) not in self._cells:
            with np.errstate(all="ignore"):
                self._cells[key] = self._evaluate(piece, edges)
        return self._cells[key]

    def _evaluate(self, piece: Piece, edges: Floats) -> Cells:
        root, count = piece.root, len(edges)
        lows, highs = np.append(-np.inf, edges), np.append(edges, np.inf)
        active = (lows >= piece.low) & (highs <= piece.high)
        if piece.closed:
            self.work.spend(_WORK_PER_GRID + count // _PANELS_PER_WORK)
            masses = between(root, lows, highs)
            error = LOG_ERROR * np.abs(np.where(active, masses, 0))
            return Cells(masses, density(root, edges), error, np.zeros_like(active))

        # Far below its peak, a cell needs no more than a rough figure.
        def agreed(logs: Floats) -> Any:
            depth = np.max(logs[: count + 1]) - logs
            return np.where(depth < _NEGLIGIBLE / 2, _AGREED_IN_CELLS * np.exp(depth), np.inf)

        shared = np.append(active, active[1:] | active[:-1])
        if kernel := piece.kernel:
            marks = np.subtract.outer(edges, [*{kernel.centre, *_kinks(kernel)}]).ravel()
            grid, size = _grid(root, marks, kernel), _size(root) + 2 * count
        else:
            grid, size = _grid(root, edges), _size(root)

        def integral(grid: Grid) -> tuple[Any, Any]:
            logs = _convolved(root, kernel, grid, edges) if kernel else _by_cell(root, grid, edges)
            return np.where(shared, logs, -np.inf), slice(None)

        logs, error = self._converge(integral, grid, size, agreed)
        error = error + _thinness(root)
        ends = np.pad(error[count + 1 :], 1)
        masses, error = logs[: count + 1], np.max([error[: count + 1], ends[1:], ends[:-1]], axis=0)
        floor = masses.max() - _NEGLIGIBLE
        if not math.isfinite(floor):
            raise Tangled
        # Of a cell that the grid has not resolved, all that is known is that it is not large.
        rough = active & ~((error < _USELESS) & np.isfinite(masses))
        beside = np.max([masses, np.roll(masses, 1), np.roll(masses, -1)], axis=0)
        masses = np.where(rough, np.maximum(beside + 1, floor), masses)
        return Cells(masses, logs[count + 1 :], np.where(active & ~rough, error, 0), rough)


def between(node: Node, low: Any, high: Any) -> Any:
    """The log-probability that a node's own draw puts it in these intervals."""
    low, high = np.maximum(low, node.low), np.minimum(high, node.high)
    a, b = (node.standard(low), node.standard(high))[:: 1 if node.scale > 0 else -1]
    law = node.distribution
    # Moving a thin interval to the law's own origin may round its width away.
    a, b = np.maximum(a, law.low), np.minimum(b, law.high)
    with np.errstate(invalid="ignore"):
        return law.log_mass(a, b, np.subtract(high, low) / abs(node.scale))


def density(node: Node, x: Any) -> Any:
    """Beyond the ends of its law, this is the density at the nearer end."""
    law = node.distribution
    return law.log_density(np.clip(node.standard(x), law.low, law.high)) - math.log(abs(node.scale))


def _curve(node: Node, grid: Grid) -> Floats:
    """A node's density, times the probability that all below it keep to their gaps."""
    logs = density(node, grid.x)
    for child, same in itertools.groupby(node.children):
        logs += len(list(same)) * _message(child, grid)
    return logs


def _message(node: Node, grid: Grid) -> Floats:
    is_below = node.gap[0] == -math.inf
    if node.children:
        return grid.running(grid.within(_curve(node, grid), node.low, node.high), is_below)
    if is_below or node.gap[1] == math.inf:
        return _tail(node, grid.x, is_below)
    return between(node, grid.x + node.gap[0], grid.x + node.gap[1])


def _tail(node: Node, x: Floats, is_below: bool) -> Floats:
    law = node.distribution
    free = sorted(node.centre + node.scale * end for end in (law.low, law.high))
    if [node.low, node.high] != free:
        return between(node, *((-np.inf, x) if is_below else (x, np.inf)))
    return (law.log_below if is_below == (node.scale > 0) else law.log_above)(node.standard(x))


def _by_cell(root: Node, grid: Grid, edges: Floats) -> Floats:
    logs = _curve(root, grid)
    masses = np.full(len(edges) + 1, -np.inf)
    cell = np.searchsorted(edges, grid.edges[:-1], side="right")
    np.logaddexp.at(masses, cell, grid.panels(grid.within(logs, root.low, root.high)))
    return np.append(masses, logs[np.searchsorted(grid.edges, edges), 0])


def _convolved(root: Node, kernel: Node, grid: Grid, edges: Floats) -> Floats:
    logs = grid.within(_curve(root, grid), root.low, root.high) + grid.log_weights
    kept = logs.max(axis=1) > -np.inf
    logs, rest = logs[kept], edges[:, None, None] - grid.x[kept]
    at_middles = edges[:, None, None] - grid.middles[kept][:, None]
    possible = (kernel.low < at_middles) & (at_middles < kernel.high)
    below, above, densities = (
        log_sum((each + logs).reshape(len(edges), -1))
        for each in (
            _tail(kernel, rest, is_below=True),
            _tail(kernel, rest, is_below=False),
            np.where(possible, density(kernel, rest), -np.inf),
        )
    )
    # The smaller tails cancel less.
    inner = np.where(
        below[1:] < above[:-1], less(below[1:], below[:-1]), less(above[:-1], above[1:])
    )
    return np.concatenate([below[:1], inner, above[-1:], densities])


def nodes(root: Node) -> Iterator[Node]:
    yield root
    for child in dict.fromkeys(root.children):
        yield from nodes(child)


def _size(root: Node) -> int:
    return sum(1 for _ in nodes(root))


def _kinks(node: Node) -> list[float]:
    own = [node.centre + node.scale * each for each in node.distribution.kinks]
    return [each for each in (node.low, node.high, *own) if math.isfinite(each)]


def landmarks(root: Node) -> tuple[list[float], list[tuple[float, float]]]:
    """The kinks of a tree's functions, and the (centre, width) of each place where one turns."""
    kinks, centres = [], []
    for node in nodes(root):
        for offset in [each for each in node.gap if math.isfinite(each)] or [0.0]:
            own = [each - offset for each in _kinks(node)]
            kinks += own
            centres += [(each, node.width) for each in (node.centre - offset, *own)]
    return kinks, list(dict.fromkeys(centres))


def _grid(root: Node, marks: Floats, kernel: Node | None = None) -> Grid:
    members = [*nodes(root), *([kernel] if kernel else [])]
    if any(each.distribution.lattice or not each.distribution.log_concave for each in members):
        raise Tangled
    kinks, centres = landmarks(root)
    places = [*marks, *(place for place, _ in centres)]
    reach = max(each.width * each.distribution.reach for each in members)
    low, high = min(places) - reach, max(places) + reach
    edges = np.unique(np.concatenate([graded(centres, low, high), kinks, marks, [low, high]]))
    if len(edges) > _MOST_PANELS or not np.isfinite(high - low):
        raise Tangled
    return Grid(edges)


def _thinness(root: Node) -> float:
    """The relative error that comes of holding the ends of a thin interval as floats."""
    members = list(nodes(root))
    extent = max(abs(each.centre) for each in members)
    errors = [
        (extent + root.width) / (each.gap[1] - each.gap[0])
        + (abs(each.low) / (each.high - each.low) if math.isfinite(each.low) else 0)
        for each in members
    ]
    return LOG_ERROR * math.fsum(errors)


def _doubt(region: Region, root: Node, log_mass: float) -> float:
    """Moving a bound changes the mass by more in a far tail, and where the region is thin."""
    blur = sum(max(each.blurs) / each.direction.width for each in region)
    thinnest = min(
        min(each.high - each.low, each.gap[1] - each.gap[0]) / each.width for each in nodes(root)
    )
    steepest = max(max(each.distribution.rates) for each in nodes(root))
    return blur * (min(steepest, 1 - log_mass) + len(region) / thinnest)

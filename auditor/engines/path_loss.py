"""The privacy loss over the paths of a state graph: its greatest value, and its distribution.

Both work backwards from the last states, on the loss that is still to come.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..subjects.states import Indices, Layer, StateGraph
from . import laws
from .measurement import Floats
from .noise.losses import Upper

HIDDEN_CHOICES = "The output hides some choices, so the loss over paths is an upper bound."

CELLS_IN_PASS = 1e7
_CELLS_AT_ONCE = 1 << 17
_FEWEST_POINTS, _MOST_POINTS = 16, 2048
# A spread of losses below this is rounding, and is treated as one value.
_SETTLED = 1e-13
# A smaller mass has few digits, and may have been rounded up.
_LEAST_SURE = 1e-305


@dataclass(frozen=True)
class WorstPath:
    choices: Indices
    result: Indices
    log_p: float
    log_q: float


def _edge_losses(layer: Layer, top: int) -> Floats:
    return laws.losses(layer.log_p[:, top], layer.log_p[:, 1 - top])


def worst_path(graph: StateGraph, top: int) -> WorstPath:
    """The longest path, where an edge is as long as its loss."""
    ahead = np.zeros(len(graph.results))
    lengths = []
    for layer in reversed(graph.layers):
        loss = _edge_losses(layer, top)
        lengths.append(loss + np.where(loss == -np.inf, 0, ahead[layer.target]))
        ahead = np.maximum.reduceat(lengths[-1], layer.starts)
    state, choices, log_p = 0, [], np.zeros(2)
    for layer, length in zip(graph.layers, reversed(lengths), strict=True):
        first, *end = layer.starts[state : state + 2]
        edge = first + length[first : end[0] if end else None].argmax()
        choices.append(layer.choice[edge])
        log_p += layer.log_p[edge]
        state = layer.target[edge]
    path = np.array(choices, dtype=np.intp)
    return WorstPath(path, graph.results[state], log_p[top], log_p[1 - top])


def _points(graph: StateGraph, edges: int, cells: float = CELLS_IN_PASS) -> int:
    """How fine a grid this many edges can afford to read."""
    return int(min(max(cells / len(graph.layers) / edges, _FEWEST_POINTS), _MOST_POINTS))


def cells_in_pass(graph: StateGraph) -> int:
    return sum(len(each.source) * _points(graph, len(each.source)) for each in graph.layers)


def distribution(graph: StateGraph, top: int, upward: bool, cells: float) -> Upper:
    """The loss distribution on a grid, rounded so that every δ(ε) errs up, or errs down.

    Upward, an atom is split between the grid points around it, keeping its mass under both
    inputs: the true pair of laws is a post-processing of that one. Downward, the atoms in one
    cell are merged, which is a post-processing of the true pair.
    """
    mass, at = np.ones((len(graph.results), 1)), np.zeros((len(graph.results), 1))
    infinite = np.zeros(len(graph.results))
    low = high = np.zeros(len(graph.results))
    for step, layer in reversed(list(enumerate(graph.layers))):
        starts, loss = layer.starts, _edge_losses(layer, top)
        p = np.exp(layer.log_p[:, top] + layer.log_ways)
        infinite = np.add.reduceat(p * np.where(loss == np.inf, 1, infinite[layer.target]), starts)
        p[~np.isfinite(loss)], loss[~np.isfinite(loss)] = 0, 0
        low = np.minimum.reduceat(loss + low[layer.target], starts)
        high = np.maximum.reduceat(loss + high[layer.target], starts)

        readers = len(graph.layers[step - 1].source) if step else 1
        grid = _Grid(low, high, _points(graph, readers, cells), upward)
        settled = high - low < _SETTLED
        grid.mass[settled, 0] = np.add.reduceat(p * mass.sum(axis=1)[layer.target], starts)[settled]
        spread = np.flatnonzero(~settled[layer.source])
        for edges in np.array_split(spread, 1 + len(spread) * mass.shape[1] // _CELLS_AT_ONCE):
            if len(edges):
                target = layer.target[edges]
                atoms = p[edges, None] * mass[target], loss[edges, None] + at[target]
                grid.add(layer.source[edges], *atoms)
        mass, at = grid.mass, grid.positions()
        at[settled] = (high if upward else low)[settled, None]

    masses, positions = np.append(mass[0], infinite), np.append(at[0], np.inf)
    kept = masses > (0 if upward else _LEAST_SURE)
    return Upper(np.log(masses[kept]), positions[kept])


class _Grid:
    """For each state, evenly spaced points from its least loss to its greatest."""

    def __init__(self, low: Floats, high: Floats, points: int, upward: bool) -> None:
        self.low, self.points, self.upward = low, points, upward
        self.gap = (high - low) / (points - 1)
        self.mass = np.zeros((len(low), points))
        # Downward only: each cell's mass under the other input, times e^(its lower point).
        self.other = np.zeros_like(self.mass)

    def add(self, states: Indices, mass: Floats, at: Floats) -> None:
        gap = self.gap[states, None]
        above = at - self.low[states, None]
        cell = np.clip(above / gap, 0, self.points - 2).astype(np.intp)
        above -= cell * gap
        first, end = states[0], states[-1] + 1
        cell += (states[:, None] - first).astype(np.intp) * self.points

        def total(weights: Floats) -> Floats:
            sums = np.bincount(cell.ravel(), weights.ravel(), (end - first) * self.points)
            return sums.reshape(-1, self.points).astype(float, copy=False)

        if self.upward:
            raised = mass * np.clip(np.expm1(-above) / np.expm1(-gap), 0, 1)
            self.mass[first:end] += total(mass - raised)
            self.mass[first:end, 1:] += total(raised)[:, :-1]
        else:
            self.mass[first:end] += total(mass)
            self.other[first:end] += total(mass * np.exp(-np.minimum(above, 600)))

    def positions(self) -> Floats:
        points = self.low[:, None] + self.gap[:, None] * np.arange(self.points)
        if not self.upward:
            known = self.other > 1e-300
            points[known] += np.log(self.mass[known] / self.other[known])
        return points

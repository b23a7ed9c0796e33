"""Quadrature of positive functions, in logarithms, on panels that end at every kink."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from ..measurement import Floats

_ORDER = 17
# In widths from a centre. Panels grow as the function's part in the integral dwindles.
_OFFSETS = np.concatenate([[0, 1, 2, 3, 4.5, 6, 8, 10, 13, 16, 20], 25 * 1.3 ** np.arange(130)])


def _lobatto() -> tuple[Any, Any]:
    """The nodes, and the matrix that integrates their interpolant from −1 up to each."""
    slope = legendre.Legendre.basis(_ORDER - 1).deriv()
    inner = slope.roots().real
    nodes = np.concatenate([[-1], inner - slope(inner) / slope.deriv()(inner), [1]])
    basis = np.linalg.inv(legendre.legvander(nodes, _ORDER - 1))
    running = legendre.legvander(nodes, _ORDER) @ legendre.legint(basis, lbnd=-1)
    running[0] = 0
    return nodes, running


_NODES, _RUNNING = _lobatto()


class Grid:
    """A function on it is an array of logarithms, with a row for each panel."""

    def __init__(self, edges: Floats) -> None:
        self.edges = edges
        self.middles, half = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
        self.x = self.middles[:, None] + half[:, None] * _NODES
        self.x[:, 0], self.x[:, -1] = edges[:-1], edges[1:]
        self._log_half = np.log(half)[:, None]

    @property
    def log_weights(self) -> Floats:
        return self._log_half + np.log(_RUNNING[-1])

    def halved(self, which: Any = slice(None)) -> Grid:
        return Grid(np.union1d(self.edges, self.middles[which]))

    def within(self, logs: Floats, low: float, high: float) -> Floats:
        kept = (self.edges[:-1] >= low) & (self.edges[1:] <= high)
        return np.where(kept[:, None], logs, -np.inf)

    def panels(self, logs: Floats) -> Floats:
        """The integral over each panel."""
        return _integrals(logs, self._log_half, _RUNNING[-1:])[:, 0]

    def running(self, logs: Floats, from_below: bool) -> Floats:
        """The integral up to each node, or from it onwards."""
        flip = slice(None, None, 1 if from_below else -1)
        partial = _integrals(logs[flip, flip], self._log_half[flip], _RUNNING)
        before = np.logaddexp.accumulate(np.concatenate([[-np.inf], partial[:-1, -1]]))
        return np.logaddexp(before[:, None], partial)[flip, flip]


def _integrals(logs: Floats, log_half: Floats, rows: Floats) -> Floats:
    top = logs.max(axis=1, keepdims=True)
    top[top == -np.inf] = 0
    return top + log_half + np.log(np.maximum(np.exp(logs - top) @ rows.T, 0))


def graded(centres: Iterable[tuple[float, float]], low: float, high: float) -> Floats:
    """Points that are as dense as each (centre, width) needs, and sparse far from all of them."""
    places, widths = np.array(list(centres)).T
    count = np.searchsorted(_OFFSETS, (high - low) / widths.min()) + 2
    offsets = _OFFSETS[:count]
    # On multiples of a power of two, the points of nearby centres coincide.
    units = 2.0 ** np.floor(np.log2(np.outer(widths, np.diff(offsets))))
    sides = np.multiply.outer([-1, 1], np.outer(widths, offsets[:-1]))
    points = np.round((places[:, None] + sides) / units) * units
    return np.unique(points[(points > low) & (points < high)])

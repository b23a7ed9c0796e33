"""A score that adds up a few steps in the columns, fitted to each column's counts alone.

Counts take no memory, so it can learn from every run of a search. Only how the columns vary
together is taken from kept outputs, and that needs far fewer.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
from scipy import special

from ..measurement import Floats
from .batch import Batch
from .cells import INFINITE, LABELS
from .features import Column, Score, Term
from .forecast import Tally
from .partitions import Partition, distinct, heaviest, partition

_MOST_LISTED = 12
_QUANTILES = np.array([0, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98])
_MOST_ROWS = 6000
_MOST_COLUMNS = 40  # the cost grows with its square
_MOST_CURVES = 48
_LEAST_SHOWING = 3.0  # standard deviations, for a curve to be used
_LUCK = 3.0  # of a curve's squared showing, by which its weight is shrunk


def coarse(column: Column, batch: Batch) -> Partition:
    """A cell for each common value, and a few ranges for the other numbers."""
    values, mass = distinct(column(batch), batch.weights)
    apart = (np.abs(values) >= 1e100) | (mass > mass.sum() / 20) | (len(values) <= _MOST_LISTED)
    listed = heaviest(values[apart], mass[apart], _MOST_LISTED)
    numbers, running = values[~apart], np.cumsum(mass[~apart])
    steps = numbers[np.searchsorted(running, running[-1] * _QUANTILES[1:])] if len(running) else []
    atoms = listed[listed < LABELS]
    edges = np.concatenate([[-INFINITE], steps, atoms, np.nextafter(atoms, np.inf)])
    return Partition(column, np.unique(edges), listed[listed >= LABELS])


def additive(margins: list[Tally], kept: Batch) -> Score | None:
    """An estimate of the privacy loss, from tallies of `coarse` columns and some of their runs."""
    telling = np.argsort([-_gap(each) for each in margins], kind="stable")[:_MOST_COLUMNS]
    margins = [margins[each] for each in np.sort(telling)]
    partitions = [each.partition for each in margins]
    rates = np.hstack([each.counts / each.runs[:, None] for each in margins])
    ends = np.cumsum([each.size for each in partitions])
    curves = _all_curves(partitions, np.split(rates.mean(axis=0), ends[:-1]))
    # While the loss is small, its logistic regression is this least-squares problem.
    runs = 1 / (1 / margins[0].runs).sum()
    weights = _sparse_fit(
        curves, runs * _covariance(partitions, kept), runs * (rates[0] - rates[1])
    )
    heights = weights @ curves
    # Three digits, so that an event's threshold is short to write.
    digits = 2 - int(np.floor(np.log10(np.abs(heights).max() or 1)))
    levels = np.split(heights.round(digits), ends[:-1])
    terms = tuple(_term(*each) for each in zip(partitions, levels, strict=True) if each[1].any())
    return Score(terms) if terms else None


def implied(score: Score, kept: Batch, runs: Any) -> Tally:
    """What so many runs would count, if the score were the loss. No run is left to judge it."""
    cells, losses = partition(score, kept), score(kept)
    losses = losses - np.average(losses, weights=kept.weights)
    chances = special.expit([losses, -losses]) * kept.weights
    weights = chances * (runs / chances.sum(axis=1))[:, None]
    return Tally(cells, cells.count(kept, weights), runs.copy(), watched=False)


def _gap(margin: Tally) -> float:
    """The greatest standardised gap between the inputs' distribution functions."""
    first, second = margin.counts.cumsum(axis=1) / margin.runs[:, None]
    mean = (first + second) / 2
    return float(((first - second) ** 2 / (mean * (1 - mean) + 1e-9)).max())


def _curves(of: Partition, mass: Floats) -> Iterator[tuple[Hashable, Floats]]:
    """Heights for the cells, each under a name that like curves of other columns share."""
    starts = np.concatenate([of.edges, of.labels, [np.inf]])
    single = np.concatenate([of.atoms, np.ones(len(of.labels), bool), [False]])
    for value in starts[single].tolist():
        yield ("is", value), starts == value
        if value < LABELS:
            yield ("above", value), (starts > value) & (starts < LABELS)
    spread = ~single & (starts < LABELS) & (mass > 0)
    if spread.sum() > 1:
        share = mass * spread / mass[spread].sum()
        rank = np.where(spread, np.cumsum(share) - share / 2, 0.5)
        normal = special.ndtri(rank)
        shapes = [normal, normal**2, *(rank > each for each in _QUANTILES[1:])]
        yield "spread", spread
        yield from enumerate((shape - shape @ share) * spread for shape in shapes)


def _all_curves(partitions: list[Partition], masses: list[Floats]) -> Floats:
    """A row for each curve, and for its sum over the first or the last columns of one kind.

    Entries of a sequence often leak alike, and together they show what none does alone.
    """
    alike, start, size = defaultdict(list), 0, sum(map(len, masses))
    for of, mass in zip(partitions, masses, strict=True):
        assert isinstance(of.feature, Column)
        for name, heights in _curves(of, mass):
            alike[of.feature.operation, name].append(row := np.zeros(size))
            row[start : start + of.size] = heights
        start += of.size
    rows = [np.zeros((1, size))]
    for each in map(np.array, alike.values()):
        rows += [each, each.cumsum(axis=0)[1:], each[::-1].cumsum(axis=0)[1:-1]]
    return np.vstack(rows)


def _covariance(partitions: list[Partition], kept: Batch) -> Floats:
    """Of the cells' indicators. A little is added, for what these outputs happen not to show."""
    rows, weights = kept.thinned(_MOST_ROWS)
    few, share = kept.take(rows), weights / weights.sum()
    inside = np.vstack([each.cells(few) == np.arange(each.size)[:, None] for each in partitions])
    scaled = (inside - (inside @ share)[:, None]).astype(np.float32)
    scaled *= np.sqrt(share)
    return scaled @ scaled.T + np.eye(len(inside)) * max(1 / weights.sum(), 1e-6)


def _sparse_fit(curves: Floats, precision: Floats, gaps: Floats) -> Floats:
    """Adds the curve that explains most of what is left, for as long as one stands out."""
    spread = curves @ precision
    showing = curves @ gaps
    left, variance = showing.copy(), np.einsum("ij,ij->i", curves, spread) + 1e-9
    chosen: list[int] = []
    penalties, factors = [], np.empty((0, len(left)))
    for _ in range(_MOST_CURVES):
        squares = left**2 / np.maximum(variance, 1e-9)
        squares[chosen] = 0
        if squares[top := int(squares.argmax())] < _LEAST_SHOWING**2:
            break
        chosen.append(top)
        penalties.append(variance[top] * _LUCK / (squares[top] - _LUCK))
        scale = np.sqrt(variance[top] + penalties[-1])
        factor = (curves @ spread[top] - factors[:, top] @ factors) / scale
        left, variance = left - factor * left[top] / scale, variance - factor**2
        factors = np.vstack([factors, factor])
    weights = np.zeros(len(left))
    system = curves[chosen] @ spread[chosen].T + np.diag(penalties)
    weights[chosen] = np.linalg.solve(system, showing[chosen])
    return weights


def _term(of: Partition, levels: Floats) -> Term:
    assert isinstance(of.feature, Column)
    heights, weights = levels[: len(of.edges)], levels[len(of.edges) : -1]
    steps = np.diff(heights, prepend=np.nan) != 0
    parts = of.labels[weights != 0], weights[weights != 0], of.edges[steps], heights[steps]
    cells, listed, knots, stepped = (tuple(each.tolist()) for each in parts)
    return Term(of.feature, cells, listed, knots, stepped, steps=True)
